"""The solutions exist, stay in the region, and are ultimately bounded."""

from collections.abc import Iterable

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import divisors, expand, text
from lyapgraph.algebra.poly import ZERO, Atom, Monomial, Poly, kind_of, raised, symbol, term, times, total
from lyapgraph.certificate.model import Bound, Ceiling
from lyapgraph.kernel.scope import AnyScope, Scope
from lyapgraph.kernel.system import Rejected, System, require, show, show_defined


def region_scope(system: System, omitted: Iterable[str] = (), conditions: Iterable[tuple[Poly, str]] = ()) -> Scope:
    """The positive states in the region, where the equations must be defined. Nothing depends on an omitted state."""
    left_out = frozenset(system.some(omitted))
    facts = system.facts
    for value, relation in conditions:
        facts = facts.given(value, relation)
    for value, relation in system.region:
        require(affine(value, system.names.states), "region", f"the boundary {text(value)} = 0 is not affine")
        facts = facts.given(value, relation)
    for kind, p in system.needs:
        show_defined(facts, kind, p, "the equations may be undefined")
    scope = Scope(system, [state for state in system.states if state not in left_out], facts)
    for p in (*scope.field.values(), *(value for value, _ in system.region)):
        require(left_out.isdisjoint(p.symbols), "model", "something depends on a state that is left out")
    require(left_out.isdisjoint(system.infected), "model", "an infected state is left out")
    return scope


def is_fractional(facts: Facts, atom: str) -> bool:
    """Whether an atom is x^p, for a state x and a constant p > 0: continuous at x = 0, but perhaps not smooth."""
    if not isinstance(atom, Atom) or atom.kind != "power":
        return False
    base, exponent = atom.args
    return str(base) in facts.moving and facts.moving.isdisjoint(exponent.symbols) and facts.positive(exponent)


def close(scope: AnyScope, smooth: bool = True, present: Iterable[Poly] = ()) -> AnyScope:
    """The scope with the boundary of the orthant, less where a population by which a rate is divided dies out.

    The field is continuously differentiable there, or if not `smooth`, continuous. The caller shows that the totals
    `present` stay positive.
    """
    scope = scope.copy()
    scope.facts = scope.facts.with_signs(weak=scope.field)
    for population in present:
        scope.facts = scope.facts.given(population, ">")
    closed = scope.facts
    for atom in divisors(*scope.field.values()):
        if kind_of(atom) in ("sum", "symbol") and not closed.nonzero(symbol(atom)):
            population = expand(symbol(atom))
            form = affine(population, scope.free)
            rate = closed.without_zeros(scope.rate(population))
            if form and closed.undefined(rate):
                # Infection moves individuals between classes of unequal weight, but does not change their number.
                rate = scope.rate(total(map(symbol, form[0])))
            why = f"the equations are undefined where {text(population)} = 0"
            if not form or form[1] or not all(map(closed.positive, form[0].values())) or closed.undefined(rate):
                raise Rejected("regularity", why, population, ">")
            extinct = _with_parts(scope, form[0])
            show(closed.at(extinct), substitute(rate, extinct), ">", "regularity", why + ", and it may tend to 0")
            scope.facts = scope.facts.given(population, ">")
    for state, p in scope.field.items():
        for monomial in p.terms:
            rest = term(tuple((a, k) for a, k in monomial if k < 0 or not is_fractional(closed, a)))
            if (bad := scope.facts.undefined(rest)) is not None:
                raise Rejected("smoothness", f"{text(bad)} in {state}' is not smooth on the boundary of the region")
    bases = {str(a.args[0]) for p in scope.field.values() for a in p.atoms() if is_fractional(closed, a)}
    for state in sorted(bases) if smooth else ():
        # The power is smooth where the state is positive, as it is at once if it has an inflow.
        if state in scope.facts.weak:
            why = f"a power of {state} is not smooth where {state} = 0, and it may stay there"
            show(*on_face(scope, state), ">", "smoothness", why)
            scope.facts = scope.facts.with_signs(positive=[state])
    return scope


def on_face(scope: Scope, state: str) -> tuple[Facts, Poly]:
    """The facts, and the state's derivative, where that state is zero."""
    zeros = _with_parts(scope, [state])
    return scope.facts.at(zeros), substitute(scope.velocity(state), zeros)


def _with_parts(scope: Scope, states: Iterable[str]) -> dict[str, Poly]:
    """Zero for these states, and for those that the region then leaves no room, as S + I <= N does where N = 0."""
    zeros = dict.fromkeys(states, ZERO)
    for value, _ in scope.system.region:
        slopes, constant = affine(substitute(scope.resolve(value), zeros), scope.free) or ({}, ZERO)
        if not constant and all(scope.facts.positive(-slope) for slope in slopes.values()):
            zeros |= dict.fromkeys(slopes, ZERO)
    return zeros


def check_invariant(scope: Scope) -> None:
    """Nagumo's condition: the field does not point outward on any face of the region."""
    for state in scope.field:
        if state in scope.facts.weak:
            show(*on_face(scope, state), ">=", "invariance", f"{state} may become negative")
    check_faces(scope, scope.system.region)


def check_faces(scope: Scope, faces: Iterable[tuple[Poly, str]]) -> None:
    for value, relation in faces:
        why = f"solutions may leave the region through {text(value)} = 0"
        slopes = affine(value, scope.free)[0]  # type: ignore[index]
        rate = scope.rate(value)
        for side in (1, -1) if relation == "==" else (1,):
            shown = scope.facts.given(value, "==").nonnegative(rate * side)
            for state in slopes:
                if not shown and scope.facts.nonzero(slopes[state]):
                    face = scope.copy()
                    face.solve(value, state)
                    shown = face.facts.nonnegative(face.resolve(rate * side))
            if not shown:
                raise Rejected("invariance", why, rate * side)


def bounded_by_region(scope: Scope) -> set[str]:
    bounded: set[str] = set()
    for value, relation in scope.system.region:
        slopes = affine(value, scope.free)[0]  # type: ignore[index]
        for side in (1, -1) if relation == "==" else (1,):
            if all(scope.facts.positive(-slope * side) for slope in slopes.values()):
                bounded.update(slopes)
    return bounded


def is_bounded(facts: Facts, monomial: Monomial, bounded: set[str]) -> bool:
    """Whether a monomial in the states is bounded where the states `bounded` are."""
    for atom, power in monomial:
        if isinstance(atom, Atom) and atom.kind == "sum" and power < 0:
            # A sum of nonnegative terms is at least each of them. A high power goes at once, or the cases multiply.
            count = max(1, -power - 3)
            rest = times(monomial, ((atom, count),))
            parts = atom.args[0].collected(facts.moving)
            return all(facts.nonnegative(c.scaled(m)) for m, c in parts.items()) and any(
                facts.positive(c) and is_bounded(facts, times(rest, raised(m, -count)), bounded)
                for m, c in parts.items()
                if all(kind_of(a) == "symbol" for a, _ in m)
            )
    for atom, power in monomial:
        kind, inside = kind_of(atom), symbol(atom).symbols & facts.moving
        if kind == "exp" and facts.nonnegative(atom.args[0] * -power):  # type: ignore[attr-defined]
            continue
        continuous = facts.with_signs(weak=inside).without_states().undefined(term(((atom, power),))) is None
        if not inside <= bounded or not (continuous or power > 0 and is_fractional(facts, atom)):
            return False
    return True


def check_bound(scope: Scope, step: Bound, bounded: set[str]) -> None:
    """Show that a weighted total is ultimately bounded, given that the states `bounded` are, and add its members."""
    form = scope.read(step.total)
    slopes, constant = affine(form, scope.free) or ({}, ZERO)
    require(slopes and not constant, "boundedness", "a total is not a sum of states")
    for slope in slopes.values():
        show(scope.facts, slope, ">", "boundedness", "a weight is not positive")
    why = f"{text(form)} may grow without bound"
    if isinstance(step, Ceiling):
        excess, rate = form - scope.constant(step.ceiling), scope.constant(step.rate)
        show(scope.facts, rate, ">", "boundedness", why)
        show(scope.facts.given(excess), -scope.rate(form) - rate * excess, ">=", "boundedness", why)
    else:
        # total' <= a bounded term + a polynomial in each member, with a negative leading coefficient
        majorant = scope.read(step.majorant)
        show(scope.facts, majorant - scope.rate(form), ">=", "boundedness", why)
        powers: dict[str, dict[int, Poly]] = {state: {} for state in slopes if state not in bounded}
        for monomial, coefficient in majorant.collected(scope.free).items():
            if len(monomial) == 1 and monomial[0][0] in powers and monomial[0][1] > 0:
                powers[monomial[0][0]][monomial[0][1]] = coefficient
            else:
                require(is_bounded(scope.facts, monomial, bounded), "boundedness", why)
        for found in powers.values():
            show(scope.facts, -total(found[k] for k in sorted(found)[-1:]), ">", "boundedness", why)
    bounded.update(slopes)


def check_bounded(scope: Scope, steps: Iterable[Bound] | None) -> None:
    bounded = bounded_by_region(scope)
    for step in steps or ():
        check_bound(scope, step, bounded)
    for state in scope.field:
        require(state in bounded, "boundedness", f"{state} is not shown to be bounded")
