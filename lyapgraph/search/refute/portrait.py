"""The equilibria at one set of values, and the counterexamples that they give."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.poly import Poly, starred, symbol
from lyapgraph.certificate import witnesses
from lyapgraph.kernel.system import Rejected
from lyapgraph.kernel.witness import check_witness
from lyapgraph.kernel.witness.balls import FAILURES
from lyapgraph.numerics.newton import TINY
from lyapgraph.reproduction.next_generation import next_generation
from lyapgraph.search.refute.combination import combinations
from lyapgraph.search.refute.exact import Exact
from lyapgraph.search.refute.exits import Exits
from lyapgraph.search.refute.precision import is_at_rest
from lyapgraph.search.refute.refutation import Refutation
from lyapgraph.search.refute.space import Face, Space

MAX_TRIES = 4


class Candidate(NamedTuple):
    """What may contradict the claim, and the point that shows it. `evidence` says what the floats alone suggest."""

    behaviour: witnesses.Behaviour
    point: np.ndarray
    evidence: str = ""


class Portrait:
    """The model at the values of a point whose reference is the disease-free equilibrium."""

    def __init__(self, space: Space, point: np.ndarray, claim: witnesses.ClaimName, exits: Exits) -> None:
        self.space, self.claim, self.exits = space, claim, exits
        self.exact = Exact(space, point)
        self.point = self.exact.point
        self.rest = space.at_reference(self.point[:, None])[:, 0]

    @cached_property
    def faces(self) -> list[Face]:
        space = self.space
        empty = [x for x in space.states if self.rest[space.row[x]] == TINY]
        return space.faces([(), space.system.infected, empty, space.states], self.exact.model.field)

    @cached_property
    def equilibria(self) -> list[np.ndarray]:
        """The different equilibria that are found: those with fewest zeros first, and of those the stable ones."""
        space, point = self.space, self.point[:, None]
        faces = self.faces
        each = max(2, min(24, space.width // len(faces)))
        masks = [space.mask(face).repeat(each if face else max(each, min(60, space.width)), axis=1) for face in faces]
        zero = np.hstack([point[space.state] <= TINY, *masks])
        starts = space.with_starts(point.repeat(zero.shape[1], axis=1), 3.0)
        if frozenset(x for x in space.states if self.point[space.row[x]] <= TINY) in faces:
            starts[:, 0] = self.point
        else:
            zero[:, 0] = False
        points, found = space.settle(starts, zero)
        points = points[:, found]
        order = np.lexsort((space.growth(points)[1].round(3), (points[space.state] == TINY).sum(axis=0)))
        different: list[np.ndarray] = []
        for candidate in points.T[order]:
            if all(self._differ(candidate, other) for other in different):
                different.append(candidate)
        return different

    @cached_property
    def reference(self) -> witnesses.Equilibrium:
        return self.exact.equilibrium(self.rest)

    @cached_property
    def _same_level(self) -> list[Poly]:
        """The equations that put a state on the reference's level of each total that the region leaves free."""
        model = self.exact.model
        return [form - substitute(form, model.expressions(self.reference.exact)) for form in model.conserved]

    def _differ(self, first: np.ndarray, second: np.ndarray) -> bool:
        return bool(abs(np.log(first / second)[self.space.state]).max() > 1e-4)

    def _growth(self, point: np.ndarray) -> float:
        return float(self.space.growth(point[:, None])[1][0])

    def _is_positive(self, point: np.ndarray) -> bool:
        return bool((point[self.space.state] > TINY).all())

    def _at(
        self, kind: Callable[[witnesses.Equilibrium], witnesses.Behaviour], point: np.ndarray, evidence: str = ""
    ) -> Iterator[Candidate]:
        with suppress(*FAILURES):
            level = self._same_level if kind is witnesses.SecondEquilibrium else ()
            yield Candidate(kind(self.exact.equilibrium(point, level)), point, evidence)

    def _against_disease_free(self) -> Iterator[Candidate]:
        others = [point for point in self.equilibria if self._differ(point, self.rest)]
        for point in others[: 2 * MAX_TRIES]:
            evidence = "a positive equilibrium exists" if self._is_positive(point) else ""
            yield from self._at(witnesses.SecondEquilibrium, point, evidence)
        if self._growth(self.rest) > 0:
            yield Candidate(witnesses.Unstable(self.exact.inside), self.rest)
        space = self.space
        hostless = [face for face in self.faces if (self.rest[space.state, None][space.mask(face)] > TINY).any()]
        for face in hostless[::-1][:MAX_TRIES]:
            start = space.with_starts(self.point[:, None])
            start[space.state] = np.where(space.mask(face), TINY, start[space.state])
            start = space.region.solve(start, 0.1)[0][:, 0]
            state = self.exact.state(start, [*map(symbol, sorted(face)), *self._same_level], 2)
            yield Candidate(witnesses.InvariantFace(state), start)

    def _against_endemic(self) -> Iterator[Candidate]:
        space, exact = self.space, self.exact
        healthy = [x for x in self.equilibria if all(x[space.row[name]] == TINY for name in space.system.infected)]
        for point in healthy if space.structure.disease_free.implicit else ():
            point = point.copy()
            point[space.stars] = point[space.state]
            if self._growth(point) < 0 and self._is_like_reference(point):
                return  # R0 is below 1 at another disease-free equilibrium, so the claim may not apply.
        positive = [point for point in self.equilibria if self._is_positive(point)]
        for other in positive[1:MAX_TRIES]:
            yield from self._at(partial(witnesses.TwoEquilibria, other=exact.equilibrium(other)), positive[0])
        for point in positive[:MAX_TRIES]:
            if self._growth(point) > 0:
                evidence = "a positive equilibrium is unstable" if self._growth(point) > 1e-4 else ""
                yield from self._at(partial(witnesses.Unstable, exact.inside), point, evidence)
        attractors = [point for point in self.equilibria if not self._is_positive(point) and self._growth(point) < 0]
        if not positive:
            with suppress(*FAILURES):
                for combination in combinations(exact.model):
                    yield Candidate(combination, attractors[0] if attractors else self.rest)
        for point in attractors[:MAX_TRIES]:
            evidence = "an equilibrium on the boundary attracts" if self._growth(point) < -1e-4 else ""
            yield from self._at(partial(witnesses.BoundaryAttractor, exact.inside), point, evidence)

    def _is_like_reference(self, point: np.ndarray) -> bool:
        state = self.space.state
        return bool(((point[state] == TINY) == (self.rest[state] == TINY)).all())

    def _leaving(self) -> Iterator[Candidate]:
        space = self.space
        for face, points in self.exits.search(self.point[:, None].repeat(min(12, space.width), axis=1)):
            for point in islice(points.T, 2):
                for digits in (1, 2, 4, 9):
                    state = self.exact.state(point, [self.exact.model.fix(face)], digits)
                    short = point.copy()
                    short[space.state] = [float(self.exact.model.rational(state[x])) for x in space.states]
                    if self.exits.within_limits(short):
                        yield Candidate(witnesses.LeavesRegion(state), short)

    def refutations(self) -> Iterator[Refutation]:
        """Each candidate that the checker accepts, and as evidence each clear one that it does not."""
        exact, endemic = self.exact, self.claim == "endemic"
        for candidate in chain(self._against_endemic() if endemic else self._against_disease_free(), self._leaving()):
            behaviour = candidate.behaviour
            witness = witnesses.AgainstClaim(self.claim, exact.values, self.reference, behaviour, exact.functions)
            try:
                summary = check_witness(self.space.system, witness)
            except Rejected:
                plausible = candidate.evidence and not exact.model.conserved and self._may_be_on_side()
                if plausible and is_at_rest(exact, candidate.point):
                    summary = f"at these values R0 {'>' if endemic else '<'} 1 and {candidate.evidence}"
                    yield self._described(None, f"unconfirmed numerical evidence: {summary}", candidate)
            else:
                yield self._described(witness, summary, candidate)

    def _may_be_on_side(self) -> bool:
        """Whether the checker accepts the side of the threshold, or cannot say because the incidence is sublinear."""
        try:
            self.exact.model.disease_free(self.reference, 1 if self.claim == "endemic" else -1)
        except Rejected as error:
            return error.kind == "definition" and self.claim == "endemic"
        return True

    def _r0(self) -> float | None:
        """R0, where the model has one and it lies on the side of the threshold that the claim is about."""
        space = self.space
        if not space.has_closed_reference(self.point):
            return None
        with suppress(*FAILURES):
            values = space.named(self.point, [*space.constants, *map(starred, space.states)])
            value = next_generation(space.model).value_at(values)
            if value is not None and value != 1 and (value > 1) == (self.claim == "endemic"):
                return value
        return None

    def _described(self, witness: witnesses.AgainstClaim | None, summary: str, candidate: Candidate) -> Refutation:
        space, exact, behaviour = self.space, self.exact, candidate.behaviour
        found = exact.counterexample(behaviour.TAG[1])
        found["state"] = exact.floats(space.named(candidate.point, space.states))
        found["disease_free"] = exact.floats(space.named(self.rest, space.states))
        for key, each in witnesses.equilibria(behaviour).items() if witness else ():
            found[key] = exact.floats(exact.model.equilibrium(each, "closure").numbers)
        if witness and isinstance(behaviour, witnesses.InvariantFace | witnesses.LeavesRegion):
            found["state"] = exact.floats(exact.model.state(behaviour.state).numbers)
        found["state"] = found.get("equilibrium", found["state"])
        if isinstance(behaviour, witnesses.Unstable | witnesses.BoundaryAttractor):
            value = space.growth(candidate.point[:, None])[0][0]
            found["eigenvalue"] = {"real": float(value.real), "imaginary": abs(float(value.imag))}
            if value.real > 0:
                summary += f" (eigenvalue {value.real:.3g}{f' ± {abs(value.imag):.3g}i' if value.imag else ''})"
        if (r0 := self._r0()) is not None:
            found["r0"] = r0
            digits = next(k for k in range(2 if r0 < 1 else 3, 18) if float(f"{r0:.{k}g}") != 1)
            summary = summary.replace("R0 > 1" if r0 > 1 else "R0 < 1", f"R0 = {r0:.{digits}g}", 1)
        return Refutation(witness, summary, found)
