"""The arguments that hold with delays. Any other is rejected.

The lemma of the ordinary theorems carries over, since bounded solutions have compact sets of histories.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from flint import ctx

from lyapgraph.algebra.poly import Poly, symbol
from lyapgraph.certificate import witnesses
from lyapgraph.certificate.delays import Lift
from lyapgraph.certificate.faces import Complete, Uninvaded
from lyapgraph.certificate.model import Equations, Setting
from lyapgraph.certificate.steps import Level, Lyapunov, Memory, Restrict, Step
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Theorem
from lyapgraph.certificate.witnesses import AgainstClaim, AgainstProof, Witness
from lyapgraph.kernel import faces, threshold
from lyapgraph.kernel.complete import check_complete
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.setting import DelaySetting, check_decline, check_recovery, linear_parts, remainders
from lyapgraph.kernel.delays.steps import LASALLE, LIMITS, function, run
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.positivity import check_positive
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import check_settled, first_function
from lyapgraph.kernel.system import Rejected, rejecting, require
from lyapgraph.kernel.theorems import Accepted, accept

_KNOWN: dict[type, str] = {
    Theorem: "setting argument steps lift",
    Function: "equilibrium setting steps minors face",
    Setting: "omitted conditions bounds disease_free",
    Comparison: "core recovery at_threshold",
    Decline: "core recovery minors",
    Persistence: "core others recovery inside",
    Uninvaded: "zero minors floors numbers existence",
}
"""The kinds and keys whose meaning with delays is settled below."""
_OF_EQUILIBRIA = (witnesses.SecondEquilibrium, witnesses.TwoEquilibria, witnesses.NoEquilibrium)
_OF_RATES = (
    witnesses.BoundFails,
    witnesses.NegativeArc,
    witnesses.PositiveCycle,
    witnesses.Unbalanced,
    witnesses.Increasing,
)


def check_known(*parts: Any) -> None:
    for part in parts:
        known = type(part) in _KNOWN and all(
            each.name in _KNOWN[type(part)].split() or not getattr(part, each.name) for each in fields(part)
        )
        require(known, "certificate", "this kind of argument is not known to hold with delays")


def _settle(scope: PastScope, steps: Sequence[Step], states: Sequence[str]) -> list[str]:
    """The domain of the first function, once the steps leave the states at the equilibrium."""
    before = run(scope, steps[: first_function(steps)], LASALLE)
    check_settled(run(before, steps[first_function(steps) :], LASALLE), states, "LaSalle")
    return before.domain


def _die_out(setting: DelaySetting, argument: Comparison | Decline, lift: Lift) -> list[str]:
    start, core = setting.disease_free(lift.bounds), argument.core
    check_recovery(start, core, lift.recovery)
    if isinstance(argument, Decline):
        ordinary = setting.undelayed
        scope = start.around(threshold.assume_minors(ordinary.disease_free, ordinary.jacobian, argument.minors, ">"))
        return _settle(scope, lift.steps, core)
    linear, scope = linear_parts(start, core), run(start, lift.steps, LIMITS)
    check_decline(scope, linear)
    if argument.at_threshold is not None:
        # Q = q.x plus the integrals of the delayed gains decreases strictly unless the core vanishes.
        present = run(start.with_infection(core), lift.at_threshold or (), LIMITS)
        strict = any(map(present.facts.positive, remainders(present, linear).values()))
        require(strict, "threshold", "at R0 = 1 the infection may stay")
    return scope.domain


def _persist(setting: DelaySetting, argument: Persistence, lift: Lift) -> list[str]:
    """The core invades the only entire solution without it, whatever the delays, and so persists uniformly."""
    start = setting.disease_free(lift.bounds)
    linear_parts(start, argument.core)
    check_recovery(start, argument.core, lift.recovery)
    inside = run(scope := setting.confined(lift.bounds), lift.inside, LIMITS)
    require(inside.free == scope.free, "persistence", "a state is removed before it is shown to be positive")
    check_positive(inside.with_infection(argument.core), scope.states)
    return _settle(setting.endemic, lift.steps, scope.states)


def uninvaded(setting: DelaySetting, argument: Uninvaded, lift: Lift) -> tuple[PastScope, list[str]]:
    """The entire solutions around the equilibrium, and the states that only a function can keep away from zero."""
    scope = setting.confined(lift.bounds, argument.floors).around(faces.uninvaded(setting.undelayed, argument))
    require(scope.facts.weak.issuperset(argument.zero), "threshold", "a state that is to vanish has an inflow")
    return scope, [x for x in scope.states if x in scope.facts.weak and scope.star(symbol(x))]


def _keep_away(setting: DelaySetting, argument: Uninvaded, lift: Lift) -> list[str]:
    """D does not increase along any positive solution, so the states in which it has a barrier stay away from zero."""
    start, exposed = uninvaded(setting, argument, lift)
    first, steps = first_function(lift.steps), lift.steps
    if not exposed:
        return _settle(start, steps, start.states)
    if first == len(steps) or not isinstance(step := steps[first], Lyapunov):
        raise Rejected("persistence", "there is no function")
    scope = start.copy()
    scope.facts = start.facts.with_signs(positive=[*exposed, *setting.delays.copies(exposed)])
    scope = run(scope, steps[:first], (Level, Memory))
    before = scope.copy()
    kept = faces.with_barriers(before, step, function(scope, step), exposed)
    left = [x for x in exposed if x in start.with_positive(kept).facts.weak]
    require(not left, "persistence", f"neither an inflow nor D keeps {', '.join(left)} away from 0")
    check_settled(run(scope, steps[first + 1 :], LASALLE), scope.states, "LaSalle")
    return scope.domain


class DelayChecker:
    """Checks theorems and counterexamples about one model with delays."""

    def __init__(self, data: Equations) -> None:
        self.delays = DelaySystem(data)
        self._settings: dict[str, DelaySetting] = {}
        self._attracting: list[set[str]] = []  # the zeros of the equilibria that attract unless they can be invaded

    def setting(self, data: Setting) -> DelaySetting:
        if (key := repr(data)) not in self._settings:
            check_known(data)
            self._settings[key] = DelaySetting(self.delays, CheckedSetting(self.delays.undelayed, data))
        return self._settings[key]

    def theorem(self, theorem: Theorem | Function) -> Accepted:
        """The checker's word on it, or Rejected."""
        with rejecting():
            check_known(theorem)
            setting = self.setting(theorem.setting)
            if isinstance(theorem, Function):
                check_known(*filter(None, [theorem.face]))
                require(first_function(theorem.steps) == len(theorem.steps) - 1, "function", "D is not the last step")
                scope = run(setting.function_scope(theorem), theorem.steps, (*LIMITS, Restrict, Lyapunov))
                return Accepted(theorem, scope.domain)
            argument, lift = theorem.argument, theorem.lift
            check_known(argument)
            if lift is None:
                raise Rejected("certificate", "the model has delays, and this theorem is about equations without them")
            accept(setting.undelayed, replace(theorem, lift=None))
            if isinstance(argument, Comparison | Decline):
                return Accepted(theorem, _die_out(setting, argument, lift))
            if isinstance(argument, Persistence):
                return Accepted(theorem, _persist(setting, argument, lift))
            assert isinstance(argument, Uninvaded)
            domain = _keep_away(setting, argument, lift)
            self._attracting += [set(argument.zero)] * (not theorem.conditions)
            return Accepted(theorem, domain)

    def complete(self, complete: Complete, accepted: Sequence[Accepted]) -> list[Poly]:
        """Whether the thresholds of the accepted theorems cover all values is a question about equilibria alone."""
        with rejecting():
            theorems = [each.theorem for each in accepted if isinstance(each.theorem, Theorem)]
            return check_complete(self.setting(complete.setting).undelayed, complete, theorems)

    def _attracts(self, witness: AgainstClaim) -> bool:
        """Whether an accepted theorem is about the witness's equilibrium, which attracts without the delays."""
        from lyapgraph.kernel.witness.balls import PRECISION
        from lyapgraph.kernel.witness.instance import Instance

        if not isinstance(witness.behaviour, witnesses.BoundaryAttractor):
            return False
        with rejecting(), ctx.workprec(PRECISION):
            model = Instance(self.delays.undelayed, witness.values, witness.functions)
            point = model.equilibrium(witness.behaviour.equilibrium, "closure").numbers
            zero = {x for x in model.states if not point[x] > 0}
            # On a level set the witness sees only a part of the Jacobian.
            plain = not model.levels and all(point[x] == 0 for x in zero)
        return plain and zero in self._attracting

    def counterexample(self, witness: Witness) -> str:
        """What is said of equilibria carries over, and so does a derivative along a constant history.

        A mass with no closed form cannot be given a value.
        """
        from lyapgraph.kernel.witness import check_witness

        about_equilibria = isinstance(witness, AgainstClaim) and (
            isinstance(witness.behaviour, _OF_EQUILIBRIA) or self._attracts(witness)
        )
        about_rates = isinstance(witness, AgainstProof) and isinstance(witness.fault, _OF_RATES)
        require(
            (about_equilibria or about_rates) and not self.delays.masses,
            "witness",
            "this counterexample may not hold with delays",
        )
        with rejecting():
            # The rates are defined, and the delays make sense, at all the values that the model allows.
            self.setting(Setting((), ()))
        return check_witness(self.delays.undelayed, witness)
