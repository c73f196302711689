"""A theorem's argument once more, with the delays: its steps are kept where they hold, and its functions lifted."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import assert_never

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.normal import denominators, text
from lyapgraph.algebra.poly import Poly, symbol, total
from lyapgraph.certificate.delays import Lift
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.steps import (
    Coordinate,
    Level,
    Limit,
    Lyapunov,
    Memory,
    PieceVanishes,
    Restrict,
    Steady,
    Step,
)
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Theorem
from lyapgraph.kernel import threshold
from lyapgraph.kernel.delays import flow
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.setting import DelaySetting, check_decline, linear_parts, remainders, without
from lyapgraph.kernel.delays.theorems import check_known, uninvaded
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.plans import plans
from lyapgraph.search.delays.bounds import find_bounds
from lyapgraph.search.delays.functional import Given, lift_function
from lyapgraph.search.delays.latent import latent_classes, weights_of
from lyapgraph.search.delays.proof import PastDeductions, PastProof
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import cap_equilibrium, cap_susceptibles, settle
from lyapgraph.structure.structure import Structure


def _held(scope: PastScope, step: Limit | Level) -> dict[str, str]:
    """The rates with each divisor that the step makes constant, now or in the past, at its value."""
    reduced = scope.copy()
    for (left, right), state in zip(step.sides, step.remove, strict=True):
        reduced.solve(reduced.read(left) - reduced.read(right), state)

    def held(rate: Poly) -> Poly:
        for atom in denominators(rate):
            if not scope.is_constant(symbol(atom)) and reduced.is_constant(
                level := reduced.resolve(symbol(atom) ** -1)
            ):
                rate = total(
                    part * (level**-k if k < 0 else symbol(atom) ** k) for k, part in rate.by_power(atom).items()
                )
        return rate

    return {
        x: str(new) for x in scope.states if x in scope.free and (new := held(scope.velocity(x))) != scope.velocity(x)
    }


def _cap_with_latent(proof: PastProof, step: Limit) -> None:
    """Take the ceiling for the total that also counts those who are on their way between its members."""
    if len(step.sides) == 1 and step.relation != "==":
        ((left, right),) = step.sides
        classes = latent_classes(proof.scope, weights_of(proof.scope, left))
        members = [left, *(text(weight * symbol(integral.name)) for integral, weight in classes)]
        proof.take(*(integral for integral, _ in classes), replace(step, sides=[(" + ".join(members), right)]))


def _repeat(proof: PastProof, steps: Iterable[Step], given: Given | None = None) -> None:
    """Take the steps that hold with the delays too. The first function gets the integrals that are `given`."""
    for step in steps:
        match step:
            case Lyapunov():
                if any(not proof.scope.is_constant(proof.scope.read(vertex.D)) for vertex in step.vertices):
                    PastDeductions(proof, lift_function(proof, step, given)).exhaust()
                given = None
            case Coordinate():
                raise Stuck(Cause.NEW_COORDINATE, step.value)
            case Restrict():
                proof.take(step)
            case Limit() | Level():
                if all(state in proof.scope.free for state in step.remove):
                    with suppress(Rejected), rejecting():
                        held = step if step.rates is None else replace(step, rates=_held(proof.scope, step))
                        if not proof.attempt(held) and isinstance(step, Limit):
                            _cap_with_latent(proof, step)
            case PieceVanishes() | Steady() | Memory():
                pass  # these are found anew
            case _:
                assert_never(step)


class Lifter:
    """Lifts theorems in one setting."""

    def __init__(self, structure: Structure, setting: DelaySetting, given: Given | None = None) -> None:
        self.structure, self.setting, self.given = structure, setting, given

    def _repeated(self, scope: PastScope, steps: Iterable[Step], given: Given | None = None) -> PastProof:
        _repeat(proof := PastProof(self.structure, scope), steps, given)
        return proof

    def _settled(
        self, scope: PastScope, steps: Sequence[Step], states: Sequence[str], given: Given | None = None
    ) -> list[Step]:
        proof = self._repeated(scope, steps, given)
        if any(state in proof.scope.free for state in states):
            settle(proof)
        check_settled(proof.scope, states, "LaSalle")
        return proof.steps

    def _until(
        self, scope: PastScope, steps: Sequence[Step], core: Sequence[str], goal: Callable[[PastScope], None]
    ) -> list[Step]:
        """The steps, or else caps on the susceptibles, after which the goal raises no objection."""
        proof = self._repeated(scope, steps)
        try:
            goal(proof.scope)
        except Rejected:
            with suppress(Rejected), rejecting():
                cap_susceptibles(capped := PastProof(self.structure, scope), core, strict=True)
                goal(capped.scope)
                return capped.steps
            raise
        return proof.steps

    def _recovery(self, start: PastScope, argument: Comparison | Decline | Persistence) -> list[Step]:
        try:
            return self._settled(without(start, argument.core), argument.recovery, start.states)
        except Rejected as error:
            raise Stuck(Cause.NO_RECOVERY, error.why) from None

    def _at_threshold(self, start: PastScope, argument: Comparison, steps: Sequence[Step]) -> list[Step] | None:
        linear = linear_parts(start, argument.core)

        def strict(scope: PastScope) -> None:
            if not any(map(scope.facts.positive, remainders(scope, linear).values())):
                raise Stuck(Cause.MAY_STAY_AT_THRESHOLD)

        for each in () if argument.at_threshold is None else (argument.at_threshold, steps):
            with suppress(Rejected):
                return self._until(start.with_infection(argument.core), each, argument.core, strict)
        return None

    def _others(self, core: Sequence[str]) -> Iterator[list[Step]]:
        """The steps of the other constructions for the equations without delays."""
        for proof, plan in plans(PartialProof(self.structure, self.setting.undelayed.endemic_scope()), core):
            function = None
            with allowance(proof.budget // 3), suppress(Rejected), rejecting():
                cap_equilibrium(proof, states := proof.upstream(core))
                function = next(plan.construct(proof, states), None)
            if function and not any(isinstance(step, Coordinate) for step in proof.steps):
                yield [*proof.steps, function]

    def _converge(self, steps: Sequence[Step], core: Sequence[str]) -> list[Step]:
        """The first function that lifts need not be the one that was found first."""
        scope = self.setting.endemic
        try:
            return self._settled(scope, steps, scope.states, self.given)
        except Rejected:
            with allowance(PastProof(self.structure, scope).budget):
                for other in self._others(core) if self.given is None else ():
                    with suppress(Rejected), rejecting():
                        return self._settled(scope, other, scope.states)
            raise

    def function(self, function: Function) -> Function:
        """The function as a functional, or Rejected."""
        *before, last = function.steps
        assert isinstance(last, Lyapunov)
        lift_function(proof := self._repeated(self.setting.function_scope(function), before), last, self.given)
        return replace(function, steps=proof.steps)

    def _lift_of(self, theorem: Theorem) -> Lift:
        setting, argument, steps = self.setting, theorem.argument, theorem.steps
        floors = argument.floors if isinstance(argument, Uninvaded) else ()
        bounds = find_bounds(flow.close(setting.open, floors), theorem.setting.bounds or ())
        if isinstance(argument, Uninvaded):
            scope, exposed = uninvaded(setting, argument, Lift(bounds, ()))
            scope.facts = scope.facts.with_signs(positive=[*exposed, *scope.delays.copies(exposed)])
            return Lift(bounds, self._settled(scope, steps, scope.states, self.given))
        assert isinstance(argument, Comparison | Decline | Persistence)  # check_known has rejected any other
        start = setting.disease_free(bounds)
        recovery = self._recovery(start, argument)
        match argument:
            case Persistence():
                inside = self._repeated(setting.confined(bounds), argument.inside).steps
                return Lift(bounds, self._converge(steps, argument.core), recovery, inside=inside)
            case Decline():
                ordinary = setting.undelayed
                below = threshold.assume_minors(ordinary.disease_free, ordinary.jacobian, argument.minors, ">")
                return Lift(bounds, self._settled(start.around(below), steps, argument.core, self.given), recovery)
            case Comparison():
                linear = linear_parts(start, argument.core)
                found = self._until(start, steps, argument.core, lambda scope: check_decline(scope, linear))
                return Lift(bounds, found, recovery, self._at_threshold(start, argument, steps))
        assert_never(argument)

    def lift(self, theorem: Theorem) -> Theorem:
        """The theorem with its lift, or Rejected. It leaves out R0 = 1 if that does not lift."""
        check_known(theorem, argument := theorem.argument)
        lift = self._lift_of(theorem)
        if isinstance(argument, Comparison) and lift.at_threshold is None:
            argument = replace(argument, at_threshold=None)
        return replace(theorem, argument=argument, lift=lift)
