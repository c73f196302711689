"""The table of a model's equilibria: a theorem for each face, in terms of named invasion numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, islice, pairwise
from typing import TypeVar

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.normal import vanishes
from lyapgraph.certificate.faces import Complete, Number, Uninvaded
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.errors import AnalysisError, LyapgraphError
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.complete import covers
from lyapgraph.kernel.invasion import faces
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.notation.text import to_text
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.search.conditions import conditions_for, relation_text
from lyapgraph.search.faces import theorem
from lyapgraph.search.faces.confinement import Confinement
from lyapgraph.search.faces.thresholds import Face, existence
from lyapgraph.search.obstacles import Obstacle, Stuck
from lyapgraph.structure.structure import Structure

MAX_FACES = 70
T = TypeVar("T")


def _work(structure: Structure) -> int:
    return min(250_000 + 4000 * structure.system.size, 600_000)


class Table:
    """`faces` go from the most zeros to the fewest, and the `open` ones need a theorem. `r0` is the model's own."""

    def __init__(self, confinement: Confinement, r0: NextGeneration | None = None) -> None:
        self.confinement, self.structure, self.r0, self.faces = confinement, confinement.structure, r0, list[Face]()
        found = list(islice(faces(confinement.closed), MAX_FACES + 1))
        self.too_many = len(found) > MAX_FACES
        for zero in () if self.too_many else found:
            with suppress(Rejected), rejecting():
                self.faces.append(Face(confinement.closed, zero))
        self.faces.sort(key=lambda face: (-len(face.zero), [x in face.zero for x in confinement.closed.field]))
        self.has_only_the_claims = self.is_ordinary and len(self.faces) == 2
        self.open = [face for face in self.faces if self.has_only_the_claims or face.exclusion() is None]
        self.obstacles: dict[tuple[str, ...], dict[theorem.Route, Obstacle]] = {}
        self._patience: float = _work(self.structure) * (0.2 if self.is_ordinary else 3)

    @classmethod
    def of(cls, structure: Structure, checker: Checker, r0: NextGeneration | None = None) -> Table | None:
        """Under a condition, if the solutions are bounded only so. None if that is not shown in the allowed work."""
        with allowance(2 * _work(structure)), suppress(Rejected), rejecting():
            try:
                return cls(Confinement.of(structure, checker), r0)
            except Stuck as error:
                for remedy in error.obstacle.remedies[:1]:
                    if wanted := conditions_for(remedy, structure.system.facts):
                        return cls(Confinement.of(structure, checker, [relation_text(p) for p in wanted]), r0)
        return None

    def wanting(self, known: Sequence[Theorem]) -> list[Face]:
        """The open faces about which the theorems that are `known` do not say all."""
        infected, general = self.structure.system.infected, [each for each in known if not each.conditions]
        return [
            face
            for face in self.open
            if not face.is_tied
            and not any(
                covers(each, face.zero, infected) or each.claim == "endemic" and not face.zero for each in general
            )
        ]

    @cached_property
    def _disease_free(self) -> Face | None:
        with suppress(AnalysisError):
            rest = self.structure.disease_free.values
            return next((f for f in self.faces if f.zero == [x for x in f.scope.field if not rest[x]]), None)
        return None

    @cached_property
    def is_ordinary(self) -> bool:
        """Whether infection only spreads from face to face, so that the claims have made the likely attempts."""
        infected = self.structure.system.infected
        pairs = pairwise(set(face.zero) for face in self.faces)
        nested = all(larger > smaller and not (larger - smaller).isdisjoint(infected) for larger, smaller in pairs)
        return nested and self.faces[:1] == [self._disease_free] and not self.confinement.floors

    def _is_basic(self, face: Face, group: Sequence[str]) -> bool:
        """Whether the model's R0 is this group's threshold for all values: F and V must have their signs throughout."""
        if self.r0 is None or any(needs != [] for needs in self.r0._needs) or face is not self._disease_free:
            return False
        spreading = [each for each in face.groups if set(each) <= set(self.structure.system.infected)]
        return spreading == [group] and "R0" not in self.structure.names

    def _basic(self, number: Number) -> Number:
        """R0 has one formula, so another that only shares its threshold is not shown."""
        read, source, own = self.confinement.closed.names.read, number.closed or number.value, self.r0 and self.r0.r0
        with suppress(LyapgraphError):
            if (
                source
                and own
                and len(own.let) <= 6
                and vanishes(read(source).value - read(to_text(own.inline())).value)
            ):
                return number
        return replace(number, value=None, closed=None)

    @cached_property
    def numbers(self) -> list[Number]:
        """Those that some theorem may need, in the order of the faces. R0 is kept for the infected, if any are."""
        structure, wanted = self.structure, [face.zero for face in self.open]
        stems = ("R", "R_", "Rinv", "R_inv_")
        stem = next((s for s in stems if structure.names.isdisjoint(f"{s}{k}" for k in range(1, 10))), stems[-1])
        needed = []
        for face in self.faces:
            below = [zero for zero in wanted if set(zero) <= set(face.zero)]
            below = [zero for zero in below if zero == face.zero or face.exclusion(within=zero) is None]
            needed += [(face, g) for g in face.groups if any(zero == face.zero or g[0] not in zero for zero in below)]
        peers = len(needed) > 1 and needed[0][0] is needed[1][0]
        start = peers or bool(structure.system.infected) or stem != "R" or "R0" in structure.names
        names = (name for k in count(start) if (name := f"{stem}{k}") not in structure.names)
        for face, group in needed:
            basic = self._is_basic(face, group)
            number = Number("R0" if basic else next(names), group, face.zero)
            with allowance(_work(structure) // 2):
                number = face.with_formulas(number)
            face.numbers.append(self._basic(number) if basic else number)
        return [number for face in self.faces for number in face.numbers]

    def stated(self, accepted: Accepted, face: Face) -> Accepted:
        """The theorem with thresholds in place of its hypotheses, as far as the checker confirms them."""
        found, own = accepted.theorem, [number for number in self.numbers if number.at == face.zero]
        assert isinstance(found, Theorem) and isinstance(found.argument, Uninvaded)
        for exists in (existence(self.confinement, face.zero, self.faces), None):
            with suppress(Rejected):
                argument = replace(found.argument, numbers=own, existence=exists)
                return self.confinement.checker.theorem(replace(found, argument=argument))
        return accepted

    def _patiently(self, search: Callable[[], T]) -> T | None:
        """The result, unless the work runs out. Searches that fail draw on one allowance, which so ends them all."""
        found, work = None, min(_work(self.structure), self._patience)
        with allowance(work) as meter, suppress(Rejected), rejecting():
            found = search() if work > 0 else None
        self._patience -= 0 if isinstance(found, Accepted) else work - max(meter.left, 0)
        return found

    def prove(self, face: Face) -> Accepted | None:
        for route in theorem.ROUTES:
            found = self._patiently(partial(theorem.attempt, self.confinement, face.zero, route))
            if isinstance(found, Accepted):
                return self.stated(found, face)
            if found:
                self.obstacles.setdefault(tuple(face.zero), {})[route] = found
        return None

    def relax(self, face: Face) -> Iterator[Accepted]:
        """Theorems under conditions, for a face that `prove` has left."""
        for route, obstacle in self.obstacles.get(tuple(face.zero), {}).items():
            if found := self._patiently(partial(theorem.conditional, self.confinement, face.zero, route, obstacle)):
                yield self.stated(found, face)

    def completion(self) -> Complete:
        excluded = [exclusion for face in self.faces if (exclusion := face.exclusion())]
        return Complete(self.confinement.setting.data, self.confinement.inside(()), self.confinement.floors, excluded)
