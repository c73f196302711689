"""Cofactors for weights with symbols."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import sympy

from lyapgraph.graph.cofactors.circuit import Circuit, Node
from lyapgraph.graph.cofactors.elimination import eliminate, substitute
from lyapgraph.graph.cofactors.expansion import expand
from lyapgraph.graph.cofactors.mapping import MOST_TERMS, Cofactors, Relative
from lyapgraph.graph.cofactors.names import Namer, namer, tags
from lyapgraph.graph.cofactors.trees import log_tree_counts, rooted_trees
from lyapgraph.graph.display import Lines, Page, equations
from lyapgraph.graph.terms import Rows, Vertex, converted
from lyapgraph.notation.formula import Formula, Steps, pruned
from lyapgraph.notation.writing import names_of

# Up to this many rooted trees, their sum is shorter than the elimination written out, and has no denominators.
_FEW_TREES = 130
# Up to this many vertices, and trees at each, a person writes the cofactors out.
_SHOWN_WHOLE, _SHOWN_TREES = 6, 4


class SymbolicCofactors(Cofactors):
    """Cofactors as subtraction-free steps in the weights. SymPy expressions are made only when they are asked for."""

    def __init__(self, vertices: Sequence[Vertex], rows: Rows) -> None:
        self._rows = rows
        self._circuit = circuit = Circuit()
        self._removals, left = eliminate(converted(rows, circuit.given), circuit)
        self._root = left[0] if len(left) == 1 else None
        self._ratios = substitute(self._removals, {left[0]: circuit.one}, circuit) if len(left) == 1 else {}
        self._over_trees: dict[int, sympy.Expr] = {}
        super().__init__(vertices, self._ratios, rows)

    @cached_property
    def _nodes(self) -> dict[int, Node]:
        if self._root is None:
            return {}
        pivots = [step.pivot for step in self._removals]
        last = self._circuit.product_of([self._circuit.one, *pivots], ("c", self._root))
        return substitute(self._removals, {self._root: last}, self._circuit)

    def _weights(self) -> list[sympy.Expr]:
        return [a for row in self._rows for parts in row.values() for a in parts]

    def _namer(self, taken: Iterable[str] = ()) -> Namer:
        return namer(list(self), names_of(*self._weights()).union(taken))

    def _by_vertex(self, nodes: dict[int, Node], values: list[sympy.Expr]) -> dict[Vertex, sympy.Expr]:
        found = dict(zip(nodes, values, strict=True))
        return {vertex: found.get(k, sympy.S.Zero) for vertex, k in self._position.items()}

    @cached_property
    def _written_out(self) -> dict[int, sympy.Expr]:
        return dict(zip(self._nodes, self._circuit.written_out(list(self._nodes.values())), strict=True))

    @cached_property
    def _log_most_trees(self) -> float:
        """The logarithm of the most trees at any one root, or infinity if no root has any."""
        return max(log_tree_counts([dict.fromkeys(row, 1) for row in self._rows]).values(), default=math.inf)

    @cached_property
    def _has_few_trees(self) -> bool:
        if not any(step.divided or len(step.column) > 1 for step in self._removals) or len(self) > _FEW_TREES:
            return False
        return self._log_most_trees <= math.log(_FEW_TREES)

    def _cofactor(self, k: int) -> sympy.Expr:
        if k not in self._ratios:
            return sympy.S.Zero
        return self._sum_over_trees(k) if self._has_few_trees else self._written_out[k]

    def _sum_over_trees(self, k: int) -> sympy.Expr:
        if k not in self._over_trees:
            merged = [{j: [(sympy.Add(*parts),)] for j, parts in row.items()} for row in self._rows]
            self._over_trees[k] = sympy.Add(*(sympy.Mul(*tree) for tree in rooted_trees(merged, k)))
        return self._over_trees[k]

    @cached_property
    def _named(self) -> tuple[Steps, dict[Vertex, sympy.Expr]]:
        steps, names = self._circuit.named(list(self._nodes.values()), self._namer(), name_results=True)
        return steps, self._by_vertex(self._nodes, names)

    @property
    def steps(self) -> Steps:
        return self._named[0]

    def formula(self, vertex: Vertex) -> Formula:
        self._index(vertex)
        steps, names = self._named
        needed = pruned(steps, names[vertex]).let
        # The last step is the cofactor's own.
        return Formula(needed[-1][1], needed[:-1]) if needed else Formula(names[vertex])

    def normalized(self) -> dict[Vertex, sympy.Expr]:
        self._require_a_tree()
        if self._has_few_trees:
            whole = sympy.Add(*self.values())
            return {vertex: value / whole for vertex, value in self.items()}
        total = self._circuit.total(list(self._ratios.values()), None)
        shares = [self._circuit.quotient(ratio, total, None) for ratio in self._ratios.values()]
        return self._by_vertex(self._ratios, self._circuit.written_out(shares))

    def relative(self, taken: Iterable[str] = ()) -> Relative:
        self._require_a_tree()
        steps, values = self._circuit.named(list(self._ratios.values()), self._namer(taken))
        return steps, self._by_vertex(self._ratios, values)

    def expanded(self, limit: int = MOST_TERMS) -> dict[Vertex, sympy.Expr]:
        return dict(zip(self, expand(self._rows, limit), strict=True))

    def _is_short(self) -> bool:
        """Whether a person would write the cofactors out."""
        return len(self) <= _SHOWN_WHOLE and self._log_most_trees <= math.log(_SHOWN_TREES + 0.5)

    def _lines(self) -> Lines:
        name = self._namer()
        if self._is_short():
            return [(name(("c", k)), sympy.factor_terms(self._sum_over_trees(k))) for k in range(len(self))]
        return [*self.steps, *((name(("c", k)), sympy.S.Zero) for k in range(len(self)) if k not in self._ratios)]

    def _write(self, page: Page) -> None:
        if (lines := self._lines_in_arc_names()) is None:
            equations(page, self._lines())
            return
        page.write.leading = {left for left, _ in lines if left.name.startswith("c_")}
        equations(page, lines)
        page.say("Here {} is the total weight of the arcs {}.", page.write.name("a_i_j"), page.route("ji"))

    def _lines_in_arc_names(self) -> Lines | None:
        """Long cofactors in the names a_ij, in which their structure can be seen, unless a weight uses such a name."""
        weights = self._weights()
        if self._is_short() or all(a.is_Atom for a in weights):
            return None
        tag = tags(list(self))
        rows = [{j: [sympy.Symbol(f"a_{tag[i]}_{tag[j]}")] for j in row} for i, row in enumerate(self._rows)]
        lines = SymbolicCofactors(list(self), rows)._lines()
        return lines if names_of(*weights).isdisjoint(names_of(*(part for line in lines for part in line))) else None
