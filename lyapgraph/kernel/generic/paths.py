"""Strong connectivity for every size, from the pattern of the arcs."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from lyapgraph.kernel.generic.indices import (
    FIRST,
    Bindings,
    Case,
    Index,
    Member,
    Undecided,
    by_cases,
    index,
    match,
    member,
)
from lyapgraph.kernel.generic.scope import Scope
from lyapgraph.kernel.generic.syntax import Name, Pattern, Ranges
from lyapgraph.kernel.system import Kind, Rejected, require


class Arcs(NamedTuple):
    """Arcs between vertices for all the `ranges`; if there is a `link`, for those at which that entry is positive."""

    ranges: Ranges
    source: Name
    target: Name
    link: Name | None


def linked(scope: Scope, link: Name | None, bound: Bindings) -> Scope:
    """The scope in which the link is positive."""
    if link is None:
        return scope
    require(link.name in scope.system.data.irreducible and len(link.indices) == 2, "certificate", "a link is malformed")
    return scope.but(links=(member(link, bound),))


def _moved(vertex: Member, place: int, at: Index) -> Member:
    return Member(vertex.name, (*vertex.indices[:place], at, *vertex.indices[place + 1 :]))


def _fresh(case: Case, low: Index, high: Index) -> tuple[Case, Index]:
    """The case with a new variable in low..high, which must not be empty."""
    at = Index(f"%{len(case.most)}")
    return case.with_variable(at.variable).given(low, at).given(at, high), at


class _Digraph:
    def __init__(self, scope: Scope, vertices: Sequence[Pattern], arcs: Sequence[Arcs]) -> None:
        self.sizes, self.matrices = scope.system.sizes, scope.system.data.irreducible
        self.vertices, self.arcs = vertices, arcs

    def arc(self, case: Case, source: Member, target: Member, link: Member | None = None) -> bool:
        for each in self.arcs:
            if each.link is None or link is not None:
                at = match(case, each.ranges, self.sizes, (each.source, source), (each.target, target))
                if at is not None and (each.link is None or link and case.same(member(each.link, at), link)):
                    return True
        return False

    def run(self, case: Case, source: Member, target: Member) -> bool:
        """A chain: the two differ in one index, and each member between them has an arc to the next."""
        pairs = zip(source.indices, target.indices, strict=False)
        places = [place for place, (a, b) in enumerate(pairs) if a != b]
        chained = any(each.source.name == each.target.name == source.name == target.name for each in self.arcs)
        if not chained or len(places) != 1 or len(source.indices) != len(target.indices):
            return False
        first, last = source.indices[places[0]], target.indices[places[0]]
        if case.equal(first, last):
            return True
        step = 1 if case.at_most(first, last) else -1
        inner, at = _fresh(case, *(first, last.plus(-step))[::step])
        here, there = (_moved(source, places[0], at.plus(ahead)) for ahead in (0, step))
        return all(by_cases(inner, lambda case: self.arc(case, here, there)))

    def hop(self, case: Case, source: Member, target: Member) -> bool:
        """If each link of an irreducible matrix gives A[j] -> B[k], and B[k] leads to A[k], any A leads to any B."""
        for name, p, q in product(self.matrices, range(len(source.indices)), range(len(target.indices))):
            size = self.sizes[self.matrices[name]]
            inner, j = _fresh(case, FIRST, size)
            inner, k = _fresh(inner, FIRST, size)
            start, end, onward = _moved(source, p, j), _moved(target, q, k), _moved(source, p, k)

            def steps(link: Member, a: Member = start, b: Member = end, inner: Case = inner) -> bool:
                return all(by_cases(inner, lambda case: self.arc(case, a, b, link) or case.same(a, b)))

            if (
                (steps(Member(name, (k, j))) or steps(Member(name, (j, k))))
                and all(by_cases(inner, lambda case, a=end, b=onward: self.leads(case, a, b, hops=False)))  # type: ignore[misc]
                and case.within(FIRST, source.indices[p], size)
                and case.within(FIRST, target.indices[q], size)
            ):
                return True
        return False

    def _stops(self, case: Case, ends: Iterable[Member]) -> list[Member]:
        """Where a path may turn: the members whose indices are those of its ends, or the first or last there are."""
        own = [at for end in ends for at in end.indices]
        found = []
        for head in self.vertices:
            choices = []
            for each in head.ranges:
                choices.append(list(own))
                with suppress(Rejected):
                    choices[-1] += [index(each.low, self.sizes), index(each.high, self.sizes)]
            for chosen in product(*choices):
                values = dict(zip((each.variable for each in head.ranges), chosen, strict=True))
                found.append(case.member(member(head.target, {**self.sizes, **values})))
        return found

    def leads(self, case: Case, source: Member, target: Member, hops: bool = True) -> bool:
        """Whether there is a path. The case is divided only if none is found without that."""
        source, target = case.member(source), case.member(target)
        missing = dict.fromkeys([target, *self._stops(case, (source, target))])
        reached, questions = [source], []
        missing.pop(source, None)
        for vertex in reached:
            for other, test in product(list(missing), (self.arc, self.run, self.hop)[: 2 + hops]):
                if target not in missing:
                    return True
                try:
                    if other in missing and test(case, vertex, other):
                        del missing[other]
                        reached.append(other)
                except Undecided as question:
                    questions.append(question)
        if target in missing and questions:
            raise questions[0]
        return target not in missing or case.same(source, target)


def check_connected(
    scope: Scope, vertices: Sequence[Pattern], arcs: Sequence[Arcs], root: Name, kind: Kind, why: str
) -> None:
    """Every vertex leads to the root and back. The ends of the arcs must be vertices."""
    digraph, centre = _Digraph(scope, vertices, arcs), member(root, scope.system.sizes)
    for head in vertices:

        def both_ways(scope: Scope, bound: Bindings, head: Pattern = head) -> bool:
            vertex = member(head.target, bound)
            return digraph.leads(scope.case, vertex, centre) and digraph.leads(scope.case, centre, vertex)

        require(scope.always(head.ranges, both_ways), kind, why)
