"""The steps that narrow a scope. Each shows something of every solution in it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix, affine
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import ONE, Poly, starred, symbol, total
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
from lyapgraph.kernel.lyapunov import check_lyapunov
from lyapgraph.kernel.matrices import check_stable
from lyapgraph.kernel.pieces import direction
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Kind, Rejected, require, show


def _forms(scope: Scope, step: Limit | Level | Restrict) -> dict[str, Poly]:
    """left - right for each pair of sides, which must be affine in the states."""
    forms = {str(i): scope.read(left) - scope.read(right) for i, (left, right) in enumerate(step.sides)}
    require(all(affine(form, scope.free) for form in forms.values()), "limit", "a relation is not affine")
    return forms


def limit(scope: Scope, step: Limit) -> None:
    """If g' = A g, or g_i' <= (A g)_i where g_i >= 0, for a stable Metzler A, then g = 0, or g <= 0.

    Otherwise g would be unbounded in the past. If the inequality is strict, so is g < 0. A single rate may depend on
    the state, since it is bounded away from zero on a compact set.
    """
    forms, relation, reverse = _forms(scope, step), step.relation, step.relation.replace("<", ">")
    require(relation in ("==", "<=", "<") and len(step.matrix) == len(forms), "limit", "a limit is malformed")
    read = scope.read if len(forms) == 1 else scope.constant
    matrix: Matrix = {
        i: {j: read(entry) for j, entry in row.items()} for i, row in zip(forms, step.matrix, strict=True)
    }
    weights = {str(i): scope.constant(weight) for i, weight in enumerate(step.weights)}
    check_stable(scope.facts, matrix, weights, "limit")
    for (i, form), (left, right) in zip(forms.items(), step.sides, strict=True):
        rate = scope.rate(form)
        slack = total(entry * forms[j] for j, entry in matrix[i].items()) - rate
        why = f"solutions are not shown to approach {left} {relation} {right}"
        if relation == "==":
            show(scope.facts, slack, "==", "limit", why)
        else:
            show(scope.facts.given(form), scope.facts.without_zeros(slack), reverse, "limit", why)

    if step.equilibrium_only:
        require(scope.has_equilibrium and relation != "==", "limit", "a limit is malformed")
        for form in forms.values():
            scope.facts = scope.facts.given(-scope.star(form), reverse)
        return
    scope.domain += [f"{left} {relation} {right}" for left, right in step.sides]
    if relation == "==":
        _use_equations(scope, list(forms.values()), step.remove, step.rates)
    else:
        for form in forms.values():
            scope.assume(-form, reverse)
        for state in step.remove:
            require(symbol(state) in forms.values() and state in scope.free, "limit", f"{state} may not vanish")
            scope.solve(symbol(state), state)  # it is >= 0 and <= 0


def level(scope: Scope, step: Level) -> None:
    """Use equations of the region. They must be invariant, or removing a state would change a derivative."""
    forms = list(_forms(scope, step).values())
    for form in forms:
        show(scope.facts, form, "==", "elimination", "an equation does not hold on the region")
    reduced = scope.copy()
    _use_equations(reduced, forms, step.remove, None)
    for form in forms:
        show(reduced.facts, reduced.resolve(scope.rate(form)), "==", "invariance", f"solutions leave {text(form)} = 0")
    _use_equations(scope, forms, step.remove, step.rates)


def _use_equations(scope: Scope, forms: list[Poly], remove: Sequence[str], new: Mapping[str, str] | None) -> None:
    """Remove one state for each form that vanishes. Or keep the states, with `new` rates that agree with the old."""
    reduced = scope if new is None else scope.copy()
    for form, state in zip(forms, remove, strict=True):
        reduced.solve(reduced.resolve(form), state)
    if new is not None:
        rates = {state: scope.read(source) for state, source in new.items()}
        for state, rate in rates.items():
            difference = reduced.resolve(rate) - reduced.velocity(state)
            show(reduced.facts, difference, "==", "elimination", f"the new equation for {state} is not the old one")
        scope.rewrite(rates)
        for form in forms:
            scope.facts = scope.facts.given(form, "==")


def coordinate(scope: Scope, step: Coordinate) -> None:
    """A new state, a positive affine function of the others. It replaces one, or enters their `rates`."""
    value = scope.read(step.value)
    require(affine(value, scope.free) and scope.has_equilibrium, "coordinate", "a new coordinate is not affine")
    for p in (value, scope.star(value)):
        show(scope.facts, p, ">", "coordinate", f"{text(value)} may not stay positive")
    scope.introduce(step.name, value)
    if step.rates is not None:
        _use_equations(scope, [symbol(step.name) - value], [step.name], step.rates)
        return
    # The new state's equilibrium equation takes the place of the old one's.
    replaced = step.replaces or ""
    old, new = scope.star(scope.field[replaced]), scope.star(scope.field[step.name])
    scope.facts = scope.facts.given_zero([new], instead_of=[old])
    scope.solve(symbol(step.name) - value, replaced)
    require(starred(replaced) in scope.known, "coordinate", "a new coordinate has no equilibrium value")


def deduce(scope: Scope, step: PieceVanishes | Steady) -> None:
    """An expression that vanishes, and is strictly monotone in a state, fixes that state.

    The expression is the zero of a piece of D' (`with` others, m - 1 and n - 1 give mn - 1), or the derivative of a
    relation that is already known.
    """
    if isinstance(step, PieceVanishes):
        zero = ONE
        for piece in (step.piece, *step.with_):
            require(piece in scope.zeros, "LaSalle", f"the piece {piece} does not enter D'")
            zero = zero * (scope.resolve(scope.zeros[piece](scope)) + 1)
        zero = cancel(zero - 1)
    else:
        steady = step.steady
        require(steady in scope.field and steady in scope.known, "LaSalle", f"{steady} is not known yet")
        zero = scope.velocity(steady) - scope.rate(scope.resolve(symbol(steady)))
    state, value = step.state, scope.read(step.value)
    why = f"D' = 0 is not shown to give {state} = {step.value}"
    require(state in scope.free and direction(scope.facts, zero, state, True), "LaSalle", why)
    show(scope.facts, value, ">=" if state in scope.facts.weak else ">", "LaSalle", why)
    show(scope.facts, substitute(zero, {state: value}), "==", "LaSalle", why)
    scope.pin({state: value})


def restrict(scope: Scope, step: Restrict) -> None:
    """Narrow the stated domain of a function, around the equilibrium. No claim of stability may use this."""
    relation, reverse = step.relation, step.relation.replace("<", ">")
    require(relation in ("<=", "<"), "domain", "a restriction is not an inequality")
    for form in _forms(scope, step).values():
        show(scope.facts, -scope.star(form), reverse, "domain", "the equilibrium is not in the domain")
        scope.facts = scope.facts.given(-form, reverse)
    scope.domain += [f"{left} {relation} {right}" for left, right in step.sides]


def take(scope: Scope, step: Step) -> None:
    """Narrow the scope by one step."""
    match step:
        case Limit():
            limit(scope, step)
        case Level():
            level(scope, step)
        case Coordinate():
            coordinate(scope, step)
        case Lyapunov():
            check_lyapunov(scope, step)
        case PieceVanishes() | Steady():
            deduce(scope, step)
        case Restrict():
            restrict(scope, step)
        case Memory():
            raise Rejected("certificate", "an integral over the past needs a model with delays")
        case _:
            assert_never(step)


LIMITS = (Limit, Level)
LASALLE = (*LIMITS, Coordinate, Lyapunov, PieceVanishes, Steady)


def run(scope: Scope, steps: Iterable[Step], allowed: tuple[type, ...]) -> Scope:
    """A copy of the scope, narrowed by the steps."""
    scope = scope.copy()
    for step in steps:
        require(isinstance(step, allowed), "certificate", f"the step {step.TAG[1]!r} is not allowed here")
        take(scope, step)
    return scope


def check_settled(scope: Scope, states: Iterable[str], kind: Kind) -> None:
    for state in states:
        require(scope.at_equilibrium(state), kind, f"{state} is not shown to tend to its equilibrium value")


def first_function(steps: Sequence[Step]) -> int:
    """The place of the first Lyapunov function, or the number of steps if there is none."""
    return next((place for place, step in enumerate(steps) if isinstance(step, Lyapunov)), len(steps))


def settle(scope: Scope, steps: Sequence[Step], states: Iterable[str]) -> list[str]:
    """The domain of the first function, once the steps leave the states at the equilibrium."""
    first = first_function(steps)
    before = run(scope, steps[:first], LASALLE)
    check_settled(run(before, steps[first:], LASALLE), states, "LaSalle")
    return before.domain
