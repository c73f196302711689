"""What cofactors offer in every arithmetic."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy

from lyapgraph.errors import GraphError
from lyapgraph.graph import connectivity
from lyapgraph.graph.cofactors.names import namer
from lyapgraph.graph.display import Page, Shown, equations, page_for
from lyapgraph.graph.slips import hints
from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.formula import Formula, Steps

Relative = tuple[Steps, dict[Vertex, sympy.Expr]]

# The complete digraph on 7 vertices has 117,649 rooted trees, and that on 8 has 2,097,152.
MOST_TERMS = 500_000


class Cofactors(Shown, Mapping[Vertex, Any]):
    """The cofactor of each vertex. If the digraph is not strongly connected some are 0, and `explanation` says why."""

    def __init__(self, vertices: Iterable[Vertex], present: Collection[int], rows: Sequence[Collection[int]]) -> None:
        self._position = {vertex: k for k, vertex in enumerate(vertices)}
        self._present = present
        self.explanation = None if len(present) == len(self) else connectivity.explain(list(self), rows)
        # A digraph sets these to its own, for the order of its states and its hints on the page.
        self._functions: Mapping[Vertex, sympy.Expr | None] = {}
        self._terms: Sequence[Term] = ()

    def __iter__(self) -> Iterator[Vertex]:
        return iter(self._position)

    def __len__(self) -> int:
        return len(self._position)

    def __contains__(self, vertex: object) -> bool:
        return vertex in self._position

    def __getitem__(self, vertex: Vertex) -> Any:
        return self._cofactor(self._index(vertex))

    def _index(self, vertex: Vertex) -> int:
        if vertex not in self._position:
            raise _NoSuchVertex(f"the digraph has no vertex {vertex!r}")
        return self._position[vertex]

    @abstractmethod
    def _cofactor(self, k: int) -> Any: ...

    def _require_a_tree(self) -> None:
        if not self._present:
            raise GraphError(self.explanation)

    @property
    def steps(self) -> Steps:
        """(name, value) pairs that define the symbolic cofactors, each name before its use. Numbers need none."""
        return ()

    def formula(self, vertex: Vertex) -> Formula:
        """One cofactor with the steps that it needs."""
        return Formula(sympy.S(self[vertex]))

    @abstractmethod
    def normalized(self) -> dict[Vertex, Any]:
        """The cofactors scaled to sum to 1."""

    @abstractmethod
    def relative(self, taken: Iterable[str] = ()) -> Relative:
        """The cofactors up to one common factor, as (steps, {vertex: weight}). No step has a name in `taken`."""

    def expanded(self, limit: int = MOST_TERMS) -> dict[Vertex, Any]:
        """Each cofactor as a sum over its spanning trees. More than `limit` terms in all are refused at once."""
        return dict(self)

    def log(self, normalized: bool = False) -> dict[Vertex, Any]:
        """The natural logarithms, which a float can hold when the cofactors themselves are too large or too small."""
        values = self.normalized() if normalized else self
        return {vertex: sympy.log(value) if value else -sympy.oo for vertex, value in values.items()}

    def _page(self, kind: type[Page]) -> Page:
        page = page_for(kind, self._functions.values(), self._terms)
        self._write(page)
        for note in (self.explanation, *hints(self._functions, self._terms)):
            page.say(note)
        return page

    def _write(self, page: Page) -> None:
        name = namer(list(self), ())
        equations(page, [(name(("c", k)), self._shown(k)) for k in range(len(self))])

    def _shown(self, k: int) -> sympy.Expr:
        return self._cofactor(k)


class _NoSuchVertex(GraphError, KeyError):
    __str__ = Exception.__str__
