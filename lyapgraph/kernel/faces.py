"""Any equilibrium: if it exists and cannot be invaded, it is stable and attracts every positive solution.

A solution is called positive here if it is so in the states that are positive at the equilibrium. The lemma of
`theorems.py` applies once each such solution is known to keep those states away from zero.
"""

from collections.abc import Sequence
from functools import lru_cache

from lyapgraph.algebra.calculus import STRICT
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.linear import Matrix, affine, jacobian
from lyapgraph.algebra.normal import cancel, factored, text, vanishes
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol, term
from lyapgraph.certificate.faces import Floor, Uninvaded
from lyapgraph.certificate.pieces import H, Integral, Piece
from lyapgraph.certificate.steps import Coordinate, Limit, Lyapunov, Step
from lyapgraph.kernel import flow
from lyapgraph.kernel.lyapunov import check_lyapunov
from lyapgraph.kernel.matrices import check_metzler
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.scope import AnyScope, Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import LIMITS, first_function, run, settle
from lyapgraph.kernel.system import require, show
from lyapgraph.kernel.threshold import assume_minors


def populated(scope: AnyScope, floors: Sequence[Floor]) -> AnyScope:
    """The closed region less where the total of a floor is zero, from which the other solutions stay away."""
    totals = [scope.read(floor.total) for floor in floors]
    closed = flow.close(scope, present=totals)
    for floor, form in zip(floors, totals, strict=True):
        slopes, constant = affine(form, scope.free) or ({}, ZERO)
        plain = slopes and not constant and all(map(scope.facts.positive, slopes.values()))
        require(plain, "persistence", "a total is not a sum of states")
        level, why = scope.constant(floor.level), f"{text(form)} may tend to 0"
        show(scope.facts, level, ">", "persistence", why)
        show(closed.facts.given(level - form), closed.rate(form), ">=", "persistence", why)
    flow.check_invariant(closed)
    return closed


@lru_cache(maxsize=8)
def confined(setting: CheckedSetting, floors: tuple[Floor, ...]) -> Scope:
    """The entire solutions in that region, once all of its solutions are known to stay in compact sets."""
    closed = populated(setting.open, floors)
    flow.check_bounded(closed, setting.data.bounds)
    return spread(closed)


def at_equilibrium(closed: Scope, zero: Sequence[str]) -> Scope:
    """The scope, with star(x) an equilibrium in it at which exactly the states `zero` vanish."""
    scope, empty = closed.copy(), dict.fromkeys(closed.system.some(zero), ZERO)
    for state in zero:
        require(state in scope.facts.weak, "threshold", f"{state} does not vanish at any equilibrium")
    for fact in scope.facts.on_states:
        require(fact.level < STRICT or substitute(fact.value, empty), "threshold", "a population vanishes")
    scope.known.update({starred(state): ZERO for state in zero})
    scope.facts = scope.facts.with_focus(zero).given_zero(map(scope.star, scope.field.values()))
    for value, relation in scope.system.region:
        scope.facts = scope.facts.given(scope.star(value), relation)
    scope.has_equilibrium = True
    return scope


def invasion_matrix(scope: Scope, zero: Sequence[str]) -> Matrix:
    """The block of the Jacobian in the states that vanish at the equilibrium. They stay zero together."""
    for state in zero:
        inflow = substitute(scope.field[state], dict.fromkeys(zero, ZERO))
        require(vanishes(inflow), "threshold", f"{state} has an inflow")
    matrix = jacobian(scope.field, zero, {x: scope.star(symbol(x)) for x in scope.field})
    check_metzler(scope.facts, matrix, "threshold")
    return matrix


def uninvaded(setting: CheckedSetting, argument: Uninvaded) -> Scope:
    """The entire solutions, around an equilibrium that meets the hypotheses of the theorem."""
    scope = at_equilibrium(confined(setting, tuple(argument.floors)), argument.zero)
    for value, relation in setting.on_equilibrium:
        require(value.symbols.isdisjoint(scope.known), "model", "a condition mentions a state that vanishes")
        scope.facts = scope.facts.given(value, relation)
    return assume_minors(scope, invasion_matrix(scope, argument.zero), argument.minors, ">")


def _has_pole(facts: Facts, p: Poly, state: str) -> bool:
    """Whether p, a function of one state, is at least a multiple of 1/state in size as that tends to zero."""
    if not p or p.symbols & facts.moving != {state}:
        return False
    facts, single = facts.without_states().with_signs(weak=[state]), factored(p)
    below = term(tuple((atom, -power) for monomial in single.terms for atom, power in monomial if power < 0))
    above = single * below
    if facts.undefined(above) is not None or facts.undefined(below) is not None:
        return False
    return vanishes(substitute(below, {state: ZERO})) and facts.nonzero(substitute(above, {state: ZERO}))


def is_barrier(scope: Scope, piece: Piece, state: str) -> bool:
    """Whether a piece tends to infinity as the state tends to zero."""
    if not isinstance(piece, H | Integral):
        return False
    steep = factored(scope.read(piece.of)) ** -1 if isinstance(piece, H) else scope.read(piece.integrand)
    weight = scope.read(piece.coefficient)
    return _has_pole(scope.facts, steep, state) and scope.is_constant(weight) and scope.facts.positive(weight)


def with_barriers(scope: Scope, step: Lyapunov, active: Sequence[str], states: Sequence[str]) -> list[str]:
    """Those of the states in which D has a barrier, at one of the `active` vertices."""
    pieces = [piece for vertex in step.vertices if vertex.name in active for piece in vertex.nonnegative]
    return [x for x in states if x in scope.free and any(is_barrier(scope, piece, x) for piece in pieces)]


def approaches(steps: Sequence[Step]) -> bool:
    """Whether the steps leave a set that the solutions only tend to."""
    return any(isinstance(step, Limit) and not step.equilibrium_only for step in steps)


def exposed(scope: Scope) -> list[str]:
    """The states that are positive at the equilibrium, and are not yet known to stay away from zero."""
    return [x for x in scope.free if x in scope.facts.weak and scope.star(symbol(x))]


def present(setting: CheckedSetting, argument: Uninvaded) -> Scope:
    """The states that are positive where the equilibrium is."""
    scope = uninvaded(setting, argument)
    scope.facts = scope.facts.with_signs(positive=exposed(scope))
    return scope


def _with_strict(facts: Facts, others: Facts) -> Facts:
    for fact in others.on_states:
        facts = facts.given(fact.value, ">") if fact.level == STRICT else facts
    return facts


def _check_error(start: Scope, near: Scope, step: Lyapunov) -> None:
    """The true D' differs from that on the limit set by a term that is Lipschitz up to the faces."""
    facts = _with_strict(start.facts, near.facts).with_signs(positive=start.facts.weak - near.facts.weak)
    for vertex in step.vertices:
        for state, slope in gradient(near.resolve(near.names.read(vertex.D).value), near.free).items():
            error = cancel(slope * cancel(start.field[state] - near.velocity(state)))
            why = f"{state} may tend to 0 while the solution approaches the set on which D decreases"
            require(facts.undefined(error) is None, "persistence", why)


def keep_away(start: Scope, before: Sequence[Step], step: Lyapunov) -> Scope:
    """The scope after the steps, for the limit sets of the positive solutions.

    D is bounded along such a solution, so the states in which it has a barrier stay away from zero. If the steps
    `before` it are limits, the solution approaches them exponentially and soon meets the strict inequalities among
    them. Those alone must give D' <= 0. The error in D' is then exponentially small, and D is still bounded.
    """
    late = approaches(before)
    limit = spread(run(start, before, LIMITS)) if late else start
    states = exposed(limit)
    inside = limit.copy()
    inside.facts = limit.facts.with_signs(positive=states)
    scope = inside.copy() if late else run(inside, before, (*LIMITS, Coordinate))
    facts = scope.facts
    if late and states:
        scope.facts = _with_strict(facts.without_states(), facts)
        for state in scope.free:
            require(scope.facts.undefined(scope.velocity(state)) is None, "persistence", f"{state}' may be undefined")
        _check_error(start, limit, step)
    kept = with_barriers(scope, step, check_lyapunov(scope, step), states)
    clear = limit.copy()
    clear.facts = limit.facts.with_signs(positive=kept)
    left = exposed(spread(clear))
    require(not left, "persistence", f"neither an inflow nor D keeps {', '.join(left)} away from 0")
    scope.facts = facts
    return scope


def check_uninvaded(setting: CheckedSetting, argument: Uninvaded, steps: Sequence[Step]) -> list[str]:
    """The domain of the first function, once the steps leave only the equilibrium."""
    scope = uninvaded(setting, argument)
    first = first_function(steps)
    if first == len(steps) or not exposed(scope) or not isinstance(step := steps[first], Lyapunov):
        return settle(scope, steps, setting.open.field)
    scope = keep_away(scope, steps[:first], step)
    settle(scope, steps[first + 1 :], setting.open.field)
    return scope.domain
