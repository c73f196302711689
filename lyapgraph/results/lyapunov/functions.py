"""A certificate's Lyapunov function as SymPy objects, in the model's own states and parameters."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, count

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import compact
from lyapgraph.algebra.reach import components
from lyapgraph.algebra.reader import NAME
from lyapgraph.certificate.steps import Coordinate, Lyapunov, Step, Vertex
from lyapgraph.certificate.theorems import Domination, Function, Theorem
from lyapgraph.certificate.witnesses import GivenVertex
from lyapgraph.graph.cofactors import cofactors_of_arcs
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.kernel import threshold
from lyapgraph.kernel.matrices import is_irreducible
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.model.model import Model, has_delays
from lyapgraph.notation.formula import Formula, pruned
from lyapgraph.search.weights.linear_function import linear_weights
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.structure import structure_of

Let = Sequence[tuple[sympy.Symbol, sympy.Expr]]
"""Named values, each of which may use those before it."""
Vertices = Sequence[Vertex | GivenVertex]


def replaced(source: str, meanings: dict[str, str]) -> str:
    """A text with some names written out."""
    return re.sub(rf"(?<![\w.]){NAME}", lambda found: meanings.get(found[0], found[0]), source) if meanings else source


def level_meanings(model: Model) -> dict[str, str]:
    """A conserved total keeps the value that it has at the equilibrium on the same level."""
    structure = structure_of(model)
    return {str(n.limit): f"star({n.text})" for n in structure.totals if str(n.limit) in structure.levels}


def free_letter(model: Model, letters: Sequence[str], subscripts: Iterable[str] = ("",)) -> str:
    """The first letter that makes no name of the model with any of the subscripts, where "" is none."""
    taken = (delays_of if has_delays(model) else structure_of)(model).names
    endings = [f"_{each}" if each else "" for each in subscripts]
    choices = chain(letters, (letters[0] * repeats for repeats in count(2)))
    return next(letter for letter in choices if not any(letter + ending in taken for ending in endings))


class Digraph:
    """The vertices of a `Lyapunov` step, or of a proof as given, with the weights that are `stated` if any."""

    def __init__(
        self, model: Model, vertices: Vertices, stated: Mapping[str, str] | None, before: Sequence[Step] = ()
    ) -> None:
        self.model, self.vertices, self.stated = model, vertices, stated
        self._meanings = level_meanings(model)
        for step in before:
            if isinstance(step, Coordinate):
                self._meanings[step.name] = f"({replaced(step.value, self._meanings)})"
        self._expression: Callable[[str], sympy.Expr] = model.expression
        self._read: dict[str, sympy.Expr] = {}

    def read(self, source: str) -> sympy.Expr:
        if source not in self._read:
            self._read[source] = self._expression(replaced(source, self._meanings))
        return self._read[source]

    @cached_property
    def graph(self) -> LyapunovGraph:
        graph = LyapunovGraph()
        for vertex in self.vertices:
            graph.add_vertex(vertex.name, D=self.read(vertex.D))
        for vertex in self.vertices:
            for term in vertex.terms:
                graph.add_term(vertex.name, term.j, a=self.read(term.a), G=self.read(term.G))
        return graph

    @cached_property
    def cofactors(self) -> tuple[Let, dict[str, sympy.Expr]]:
        """Named values, and the cofactors up to one common factor."""
        arcs = ((vertex.name, term.j, self.read(term.a)) for vertex in self.vertices for term in vertex.terms)
        found = cofactors_of_arcs([vertex.name for vertex in self.vertices], list(arcs))
        let, weights = found.relative(structure_of(self.model).names)
        return let, {str(vertex): weight for vertex, weight in weights.items()}

    @cached_property
    def weights(self) -> tuple[Let, dict[str, sympy.Expr]]:
        if self.stated is not None:
            return (), {name: self.read(weight) for name, weight in self.stated.items()}
        return self.cofactors

    @cached_property
    def function(self) -> Formula:
        let, weights = self.weights
        parts = [weights[vertex.name] * self.read(vertex.D) for vertex in self.vertices]
        return Formula(sympy.Add(*parts), tuple(let))


def digraph_of(model: Model, theorem: Theorem | Function) -> Digraph | None:
    """The first Lyapunov function of a theorem."""
    for place, step in enumerate(theorem.steps):
        if isinstance(step, Lyapunov):
            return Digraph(model, step.vertices, step.weights, theorem.steps[:place])
    return None


def last_state(setting: CheckedSetting, matrix: Matrix) -> str | None:
    """The state whose weight in Q is 1, if the matrix is irreducible."""
    if not is_irreducible(setting.disease_free.facts, matrix):
        return None
    # Ending on a state that transmits leaves the transmission rates out of the weights, as papers do.
    field = setting.open.field
    transmits = {x for i in matrix for m in field[i].collected(field) if len(m) > 1 for x, k in m if k > 0}
    return next((x for x in reversed(matrix) if x in transmits), list(matrix)[-1])


def linear_function(model: Model, setting: CheckedSetting, core: Sequence[str]) -> Formula | None:
    """Q = q.x for a `core` that dies out by x' <= J x. A model whose R0 is never below 1 may have none."""
    structure = structure_of(model)
    matrix = threshold.block(setting.jacobian, core)
    last = last_state(setting, matrix)
    counts: dict[str, int] = {}

    def namer(stem: str) -> str:
        while True:
            counts[stem] = counts.get(stem, 0) + 1
            if (name := f"{stem}_{counts[stem]}") not in structure.names:
                return name

    try:
        steps, weights = linear_weights(matrix, last, namer)
    except ZeroDivisionError:
        return None
    let = [(sympy.Symbol(name), to_sympy(value)) for name, value in (*structure.levels.items(), *steps)]
    return pruned(let, sympy.Add(*(to_sympy(weight) * sympy.Symbol(state) for state, weight in weights.items())))


def dominated_function(model: Model, bound: Domination) -> Formula | None:
    """Q under a stronger threshold. Blocks that die out one after another have no single function."""
    if len(components(bound.matrix)) > 1:
        return None
    structure = structure_of(model)
    weights = {x: to_sympy(compact(structure.system.names.read(q).value)) for x, q in bound.weights.items()}
    levels = [(sympy.Symbol(name), to_sympy(value)) for name, value in structure.levels.items()]
    return pruned(levels, sympy.Add(*(weight * sympy.Symbol(x) for x, weight in weights.items())))
