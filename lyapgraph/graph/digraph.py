"""The weighted digraph of a system of bounds D_i' <= sum_j a_ij G_ij."""

import os
from collections.abc import Iterable, Mapping
from math import log
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import sympy

from lyapgraph.errors import GraphError, TooLargeError
from lyapgraph.graph import connectivity
from lyapgraph.graph.cofactors import cofactors_of_arcs
from lyapgraph.graph.cofactors.mapping import Cofactors
from lyapgraph.graph.cofactors.trees import count_text, log_tree_counts, rooted_trees
from lyapgraph.graph.display import Page, listing, page_for, state_order
from lyapgraph.graph.inputs import networkx_terms
from lyapgraph.graph.slips import hints, twin_vertices
from lyapgraph.graph.terms import Rows, Term, Vertex, as_expression, is_arc, listed, to_rows, weights_of
from lyapgraph.notation.long_expressions import weighted_sum

if TYPE_CHECKING:
    import graphviz
    import networkx

    from lyapgraph.graph.cycles.condition import CycleReport
    from lyapgraph.graph.cycles.sums import CycleSums
    from lyapgraph.graph.identities import BalanceReport, Identities


class LyapunovGraph:
    """Functions D_i with bounds D_i' <= sum_j a_ij G_ij, in which the term a_ij G_ij is the arc j -> i.

    If every a_ij >= 0 and the G_ij sum to at most 0 along every directed cycle, then D = sum_i c_i D_i has D' <= 0,
    where c_i is the cofactor of the Laplacian's i-th diagonal entry (Li and Shuai, 2010). A symbol with no
    assumptions counts as positive.

    >>> x, y, p, q = sympy.symbols("x y p q")
    >>> graph = LyapunovGraph()
    >>> graph.add_vertex(1, D=x**2)
    >>> graph.add_vertex(2, D=y**2)
    >>> graph.add_term(1, 2, a=p, G=x*y)
    >>> graph.add_term(2, 1, a=q, G=-x*y)
    >>> bool(graph.check_cycles()), graph.lyapunov()
    (True, p*y**2 + q*x**2)
    """

    def __init__(
        self,
        vertices: Mapping[Vertex, Any] | None = None,
        terms: Iterable[tuple[Vertex, Vertex, Any, Any]] = (),
        weights: Mapping[Vertex, Any] | None = None,
    ) -> None:
        self._functions: dict[Vertex, sympy.Expr | None] = {}
        self._claimed: dict[Vertex, sympy.Expr] = {}
        self._terms: list[Term] = []
        if not all(isinstance(each, Mapping | None) for each in (vertices, weights)):
            raise GraphError("vertices must be a dictionary {vertex: D}, and weights a dictionary {vertex: c}")
        for v, D in (vertices or {}).items():
            self.add_vertex(v, D)
        for term in terms:
            if not isinstance(term, tuple | list) or len(term) not in (3, 4):
                raise GraphError(f"each term must be (i, j, a, G), not {term!r}")
            self.add_term(*term)
        for v, c in (weights or {}).items():
            self._require_vertex(v)
            self.add_vertex(v, c=c)

    @property
    def vertices(self) -> Mapping[Vertex, sympy.Expr | None]:
        """{vertex: D}, in the order of their first mention. D is None where none was given."""
        return MappingProxyType(self._functions)

    @property
    def weights(self) -> Mapping[Vertex, sympy.Expr]:
        """{vertex: c}, for the vertices whose weight somebody claims."""
        return MappingProxyType(self._claimed)

    @property
    def terms(self) -> list[Term]:
        """Each Term(i, j, a, G), in the order in which they were added."""
        return list(self._terms)

    def add_vertex(self, v: Vertex, D: Any = None, c: Any = None) -> None:
        """Add the vertex, or change it: its function `D` and its claimed weight `c`. What is not given is kept."""
        _require_hashable(v)
        function = self._functions.get(v) if D is None else as_expression(D, f"D of vertex {v}")
        if c is not None:
            self._claimed[v] = as_expression(c, f"the weight of vertex {v}")
        self._functions[v] = function

    def add_term(self, i: Vertex, j: Vertex, a: Any, G: Any = 0) -> None:
        """Add a*G to the bound on D_i', which is the arc j -> i. Loops and parallel terms are allowed."""
        _require_hashable(i, j)
        self._terms.append(Term(i, j, as_expression(a, f"a[{i}, {j}]"), as_expression(G, f"G[{i}, {j}]")))
        self._functions.setdefault(i)
        self._functions.setdefault(j)

    def remove_term(self, i: Vertex, j: Vertex, a: Any = None, G: Any = None) -> None:
        """Remove every term (i, j); or, given `a` or `G`, the first that has them."""
        found = [
            n
            for n, term in enumerate(self._terms)
            if (term.i, term.j) == (i, j) and (a is None or term.a == a) and (G is None or term.G == G)
        ]
        if not found:
            raise GraphError(f"the digraph has no such term ({i!r}, {j!r})")
        for n in reversed(found if a is None and G is None else found[:1]):
            del self._terms[n]

    def remove_vertex(self, v: Vertex) -> None:
        """Remove the vertex and every term at it."""
        self._require_vertex(v)
        del self._functions[v]
        self._claimed.pop(v, None)
        self._terms = [term for term in self._terms if v not in (term.i, term.j)]

    def copy(self) -> "LyapunovGraph":
        """A digraph that can be edited without changing this one."""
        other = type(self)()
        other._functions, other._claimed, other._terms = dict(self._functions), dict(self._claimed), self.terms
        return other

    __copy__ = copy

    @classmethod
    def from_networkx(cls, graph: "networkx.DiGraph") -> "LyapunovGraph":
        """Read the edge j -> i as the term (i, j), from the attributes "weight" (or "a") and "G"; and "D" and "c"."""
        terms, result = networkx_terms(graph), cls()
        for v, data in graph.nodes(data=True):
            result.add_vertex(v, data.get("D"), data.get("c"))
        for term in terms:
            result.add_term(*term)
        return result

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """An edge j -> i for each term, with the attributes "weight" and "G". Nodes have "D" and "c" where known."""
        import networkx

        graph = networkx.MultiDiGraph()
        for v, D in self._functions.items():
            attributes = {"D": D, "c": self._claimed.get(v)}
            graph.add_node(v, **{key: value for key, value in attributes.items() if value is not None})
        for i, j, a, G in self._terms:
            graph.add_edge(j, i, weight=a, G=G)
        return graph

    def _require_vertex(self, v: Vertex) -> None:
        _require_hashable(v)
        if v not in self._functions:
            raise GraphError(f"the digraph has no vertex {v!r}")

    def _arcs(self) -> list[Term]:
        return [term for term in self._terms if is_arc(term.i, term.j, term.a)]

    def _rows(self) -> Rows:
        return to_rows(self._functions, (term[:3] for term in self._terms))

    def components(self) -> list[list[Vertex]]:
        """The strong components, upstream first. A strongly connected digraph has one."""
        vertices = list(self._functions)
        return [[vertices[k] for k in part] for part in connectivity.strong_components(self._rows())]

    def cofactors(self) -> Cofactors:
        """The cofactors c_i; see `lyapgraph.cofactors`."""
        found = cofactors_of_arcs(list(self._functions), [term[:3] for term in self._terms])
        found._functions, found._terms = dict(self._functions), self.terms
        return found

    def trees(self, root: Vertex, limit: int = 20_000) -> list[list[Term]]:
        """The spanning trees whose arcs point away from `root`. More than `limit` are refused at once."""
        self._require_vertex(root)
        position = {v: k for k, v in enumerate(self._functions)}
        rows: Rows = [{} for _ in position]
        for term in self._arcs():
            if term.i != term.j:
                rows[position[term.i]].setdefault(position[term.j], []).append((term,))
        size = log_tree_counts([{j: len(terms) for j, terms in row.items()} for row in rows]).get(position[root], 0.0)
        if size > log(max(limit, 0) + 0.5):
            raise TooLargeError(f"{count_text(size)} spanning trees have the root {root}, and the limit is {limit:,}")
        return [list(tree) for tree in rooted_trees(rows, position[root])]

    def cycles(self, limit: int = 10_000) -> list[tuple[Vertex, ...]]:
        """The simple directed cycles, each as its vertices along the arcs. More than `limit` are refused at once."""
        from lyapgraph.graph.cycles.listing import simple_cycles

        return simple_cycles(list(self._functions), self._arcs(), limit)

    def identities(self) -> "Identities":
        """The equations in the c_i at the vertices of in-degree or out-degree 1, and the weights they leave open."""
        from lyapgraph.graph.identities import find_identities

        return find_identities(list(self._functions), self._rows(), state_order(self._functions.values(), self._terms))

    def check_balance(self, weights: Mapping[Vertex, Any] | None = None) -> "BalanceReport":
        """Test c_i sum_k a_ik = sum_k c_k a_ki at each vertex, for the given weights or else the claimed ones."""
        from lyapgraph.graph.identities import check_balance

        if isinstance(weights, Cofactors):
            # Polynomials cancel far sooner than nested quotients do.
            weights = weights.expanded(limit=20_000)
        return check_balance(weights_of(self._functions, self._claimed if weights is None else weights), self._rows())

    def check_cycles(self, limit: int = 2_000) -> "CycleReport":
        """A report that is true only when the G_ij are shown to sum to at most 0 along every directed cycle.

        A potential shows it without listing the cycles. If none is found, up to `limit` cycles are tried one by one.
        """
        from lyapgraph.graph.cycles.condition import check_cycles

        return check_cycles(list(self._functions), self._arcs(), limit)

    def cycle_sums(self, limit: int = 2_000) -> "CycleSums":
        """Each simple cycle with the sum of its G_ij, and any potential found. More than `limit` are refused."""
        from lyapgraph.graph.cycles.sums import cycle_sums

        return cycle_sums(list(self._functions), self._arcs(), limit)

    def lyapunov(self, weights: Mapping[Vertex, Any] | None = None) -> sympy.Expr:
        """D = sum_i c_i D_i, with the cofactors unless other weights are given. `check_cycles` decides if D' <= 0."""
        if missing := [v for v, D in self._functions.items() if D is None]:
            advice = twin_vertices(self._functions) or "give it with add_vertex(v, D=...)"
            raise GraphError(f"vertex {listed(missing)} has no function: {advice}")
        if weights is None:
            weights = found = self.cofactors()
            if found.explanation:
                raise GraphError(found.explanation)
        return weighted_sum([(c, self._functions[v]) for v, c in weights_of(self._functions, weights).items()])

    def to_dot(self, highlight: Iterable[Any] | None = None, labels: str | None = "names") -> "graphviz.Digraph":
        """The figure for Graphviz; see `draw`."""
        from lyapgraph.graph.drawing import to_dot

        return to_dot(list(self._functions), self._terms, highlight, labels)

    def draw(self, path: str | os.PathLike[str], highlight: Any = None, labels: str | None = "names") -> Path:
        """Write the figure as .svg, .png, .pdf, .dot or .tex.

        `highlight` is a cycle (its vertices along the arcs), a tree or other list of terms, or a cycle report. Arcs
        are labelled with their "names" a_ij, with the "weights" themselves, or with None.
        """
        from lyapgraph.figures.output import save

        return save(self.to_dot(highlight, labels), path)

    def __repr__(self) -> str:
        return f"<LyapunovGraph: {len(self._functions)} vertices, {len(self._terms)} terms>"

    def __str__(self) -> str:
        page = page_for(Page, self._functions.values(), self._terms)
        page.say(f"{repr(self).strip('<>')}. It claims these bounds:")
        listing(page, self._functions, self._claimed, self._terms)
        return "\n".join([str(page), *hints(self._functions, self._terms)])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from lyapgraph.graph.source import graph_source, show_source

        show_source(printer, graph_source(self._functions, self._claimed, self._terms) or repr(self))

    def _repr_svg_(self) -> str:
        from lyapgraph.figures.output import svg

        return svg(self.to_dot())

    def _repr_html_(self) -> str:
        from lyapgraph.figures.output import image

        return image(self.to_dot(), repr(self).strip("<>"))


def _require_hashable(*vertices: Vertex) -> None:
    for v in vertices:
        try:
            hash(v)
        except TypeError:
            raise GraphError(f"a vertex must be hashable, and {v!r} is not") from None
        if v is None:
            raise GraphError("None cannot be a vertex")
