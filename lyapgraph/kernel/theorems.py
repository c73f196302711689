"""The arguments, and the hypotheses of the theorems that they rest on: see docs/guarantees.md.

One lemma serves all. If every solution stays in a compact set, and the equilibrium is the only solution that does so
for all past and future time, then the equilibrium is stable and attracts every solution.
"""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.poly import ZERO
from lyapgraph.algebra.reach import reached
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.steps import Coordinate, Lyapunov, Restrict, Step
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Spillover, Sublinear, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.kernel import flow, threshold
from lyapgraph.kernel.faces import check_uninvaded, present, uninvaded
from lyapgraph.kernel.invasion import check_thresholds
from lyapgraph.kernel.matrices import is_irreducible
from lyapgraph.kernel.positivity import check_positive, check_sublinear, infected_scope
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import LIMITS, first_function, run, settle
from lyapgraph.kernel.system import Rejected, require, show


class Accepted(NamedTuple):
    """The checker's word on a theorem, whose function decreases on `domain`. Nothing else makes a verdict `proved`.

    It is about the model in which the parameters `special_case` are 0.
    """

    theorem: Theorem | Function
    domain: list[str]
    special_case: Sequence[str] = ()


def _die_out(setting: CheckedSetting, argument: Comparison | Decline, steps: Sequence[Step]) -> list[str]:
    """If R0 < 1 the core dies out, since x' <= J x or by a given function; and then all else settles."""
    require(not setting.on_equilibrium, "model", "a condition mentions an endemic equilibrium")
    core = setting.system.some(argument.core)
    matrix = threshold.block(setting.jacobian, core)
    setting.check_recovery(core, argument.recovery, setting.open.field)
    if isinstance(argument, Decline):
        scope = threshold.assume_minors(setting.disease_free, setting.jacobian, argument.minors, ">")
        return settle(scope, steps, core)
    scope = run(setting.disease_free, steps, LIMITS)
    bound = threshold.dominating(setting.disease_free, core, argument.domination) if argument.domination else matrix
    threshold.remainders(scope, bound)
    if argument.at_threshold is not None:
        require(argument.domination is None, "threshold", "a stronger threshold does not cover R0 = 1")
        # Q = q.x with q > 0 and q J <= 0 decreases strictly unless the core vanishes.
        require(is_irreducible(scope.facts, matrix), "threshold", "the next-generation matrix is reducible")
        present = run(infected_scope(setting.disease_free, core), argument.at_threshold, LIMITS)
        require(threshold.declines_strictly(present, matrix), "threshold", "at R0 = 1 the infection may stay")
    return scope.domain


def persist(setting: CheckedSetting, argument: Persistence | Spillover) -> list[str]:
    """If the core's block of J is unstable the core persists uniformly, and so an equilibrium has it present.

    Returns the states that die out meanwhile.
    """
    system, scope = setting.system, setting.closed
    core = system.some(argument.core)
    weights = argument.others if isinstance(argument, Persistence) else None
    absent = system.some(argument.absent if isinstance(argument, Spillover) else ())
    threshold.check_invasion(setting.disease_free, setting.jacobian, core, weights)
    # One component persists whatever goes on downstream of it, where it may not be the only infection.
    upstream = reached({state: p.symbols for state, p in scope.field.items()}, core) if weights is None else scope.field
    setting.check_recovery(system.some([*absent, *core]), argument.recovery, [x for x in scope.field if x in upstream])
    if isinstance(argument, Spillover) and absent:
        limits = run(setting.disease_free, argument.decline or (), LIMITS)
        threshold.remainders(limits, threshold.block(setting.jacobian, absent))
    scope = scope.copy()
    scope.pin(dict.fromkeys(absent, ZERO))
    for state in system.some(argument.vanishing or ()) if isinstance(argument, Spillover) else ():
        require(state in scope.free and state not in core, "persistence", f"{state} is repeated")
        show(scope.facts, substitute(scope.velocity(state), {state: ZERO}), "==", "limit", f"{state} has an inflow")
        decay = -scope.velocity(state)
        show(scope.facts.with_signs(positive=[state]), decay, ">", "limit", f"{state} may not die out")
        scope.pin({state: ZERO})
    inside = run(scope, argument.inside, LIMITS)
    require(inside.free == scope.free, "persistence", "a state is removed before it is shown to be positive")
    check_positive(infected_scope(inside, core), inside.free)
    return list(scope.known)


def persist_sublinearly(setting: CheckedSetting, argument: Sublinear) -> None:
    require(not setting.system.region, "region", "sublinear incidence is covered on the whole orthant only")
    scope, core = flow.close(setting.open, smooth=False), setting.system.some(argument.core)
    check_sublinear(scope, core)
    check_positive(infected_scope(scope, core), scope.free)
    flow.check_bounded(scope, setting.data.bounds)


def check_strict_region(scope: Scope) -> None:
    """The equilibrium satisfies the region's strict inequalities, which the scopes take as weak ones."""
    for value in scope.system.strict:
        why = "the equilibrium may lie on the edge of the region, which a strict inequality leaves out"
        show(scope.facts, scope.star(value), ">", "region", why)


def _converge(setting: CheckedSetting, zeros: Sequence[str], steps: Sequence[Step]) -> list[str]:
    """The domain, once the steps leave only the equilibrium among the solutions that are positive but for `zeros`."""
    check_strict_region(start := setting.endemic_scope(zeros))
    return settle(start, steps, setting.open.field)


def _decrease(setting: CheckedSetting, function: Function) -> list[str]:
    scope = present(setting, function.face) if function.face else setting.function_scope(function)
    require(first_function(function.steps) == len(function.steps) - 1, "function", "D is not the last step")
    return run(scope, function.steps, (*LIMITS, Coordinate, Restrict, Lyapunov)).domain


def accept(setting: CheckedSetting, theorem: Theorem | Function) -> Accepted:
    """Check a theorem in its setting, or raise Rejected."""
    if isinstance(theorem, Function):
        return Accepted(theorem, _decrease(setting, theorem))
    match argument := theorem.argument:
        case Comparison() | Decline():
            domain = _die_out(setting, argument, theorem.steps)
        case Persistence() | Spillover():
            domain = _converge(setting, persist(setting, argument), theorem.steps)
        case Sublinear():
            persist_sublinearly(setting, argument)
            domain = _converge(setting, (), theorem.steps)
        case Uninvaded():
            check_thresholds(setting, argument)
            if setting.system.strict:
                check_strict_region(uninvaded(setting, argument))
            domain = check_uninvaded(setting, argument, theorem.steps)
        case AtValues():
            raise Rejected("certificate", "a theorem at given values is not allowed here")
        case _:
            assert_never(argument)
    return Accepted(theorem, domain)
