"""Invasion numbers, and what follows from the existence of an equilibrium that cannot be invaded.

The bounds give a compact, convex, invariant set. Add e*(p - x) to the field, for a positive point p of it. Brouwer's
theorem gives a positive equilibrium, and as e tends to 0 these tend to an equilibrium at which no block of the
vanishing states is unstable (Hofbauer 1990). The same holds within each face.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import assert_never

from lyapgraph.algebra.calculus import STRICT
from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Poly, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.faces import Exclusion, Existence, Impossible, Invaded, Number, Uninvaded
from lyapgraph.kernel.faces import at_equilibrium, confined, invasion_matrix
from lyapgraph.kernel.matrices import check_stable, is_irreducible
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import is_new, require, show
from lyapgraph.kernel.threshold import block, minor


def faces(scope: Scope, zero: Sequence[str] = ()) -> Iterator[list[str]]:
    """Every set of states, from `zero` on, that may be the zeros of an equilibrium: none of them has an inflow."""
    scope, empty = spread(scope), dict.fromkeys(zero, ZERO)
    extinct = any(fact.level == STRICT and not substitute(fact.value, empty) for fact in scope.facts.on_states)
    if extinct or not scope.facts.weak.issuperset(zero):
        return
    state = next((x for x in scope.field if x in scope.facts.weak and x not in empty), None)
    if state is None:
        yield [x for x in scope.field if x in empty]
        return
    yield from faces(scope, [*zero, state])
    scope.facts = scope.facts.with_signs(positive=[state])
    yield from faces(scope, zero)


def check_number(scope: Scope, matrix: Matrix, number: Number) -> None:
    """If the leading minors of -J before the last are positive, the last has the sign of 1 minus the number."""
    if number.value is None:
        require(number.closed is None, "threshold", f"{number.name} has no formula")
        return
    states, value, why = number.block, scope.constant(number.value), f"{number.name} is not shown to be a threshold"
    for size in range(1, len(states)):
        show(scope.facts, minor(matrix, states[:size]), ">", "threshold", why)
    scale = divide(minor(matrix, states), 1 - value)
    require(scope.facts.undefined(scale) is None, "threshold", why)
    show(scope.facts, scale, ">", "threshold", why)
    if number.closed is not None:
        show(scope.facts, value - scope.constant(number.closed), "==", "threshold", why)


def check_numbers(closed: Scope, zero: Sequence[str], invaders: Sequence[str], numbers: Sequence[Number]) -> None:
    """At an equilibrium with these zeros, the block of the `invaders` grows as the largest of the numbers says."""
    scope = at_equilibrium(closed, zero)
    matrix = invasion_matrix(scope, zero)
    groups = [set(group) for group in components(block(matrix, invaders))] if invaders else []
    for number in numbers:
        fits = set(number.at) == set(zero) and set(scope.system.some(number.block)) in groups
        require(fits, "threshold", f"{number.name} belongs to other states or to another equilibrium")
        groups.remove(set(number.block))
        check_number(scope, matrix, number)
    for group in groups:
        check_stable(scope.facts, block(matrix, sorted(group)), {}, "threshold")


def check_excluded(closed: Scope, exclusion: Exclusion, invaders: Iterable[str]) -> Poly | None:
    """An equilibrium with these zeros is open to some of the `invaders`, or there is none unless the result is 0."""
    scope = at_equilibrium(closed, exclusion.zero)
    match exclusion:
        case Impossible():
            plain = scope.copy()
            plain.facts = closed.facts
            value = plain.constant(exclusion.vanishes)
            vanishes = value in scope.facts.equations.equations or scope.facts.zero(value)
            require(vanishes, "threshold", f"{text(value)} need not vanish at the equilibrium")
            return None if closed.facts.nonzero(value) else value
        case Invaded():
            # An irreducible block is unstable if a positive sum of its states does not fall, and may grow.
            weights = {state: scope.constant(weight) for state, weight in exclusion.weights.items()}
            why = f"{', '.join(weights)} may fail to invade"
            require(set(invaders).issuperset(weights), "threshold", why)
            matrix = block(invasion_matrix(scope, exclusion.zero), list(weights))
            columns = [total(weight * matrix[i].get(j, ZERO) for i, weight in weights.items()) for j in weights]
            require(all(map(scope.facts.positive, weights.values())), "threshold", why)
            require(all(map(scope.facts.nonnegative, columns)), "threshold", why)
            require(any(map(scope.facts.positive, columns)) and is_irreducible(scope.facts, matrix), "threshold", why)
            return None
    assert_never(exclusion)


def check_inside(closed: Scope, zero: Sequence[str], inside: Mapping[str, str]) -> None:
    """The region has a point at which exactly these states vanish. A state that is not listed is 1."""
    facts = closed.facts
    point = {x: ZERO if x in zero else closed.constant(inside.get(x, "1")) for x in closed.field}
    for state, value in point.items():
        require(value.symbols <= set(closed.system.parameters), "region", "a point is not explicit")
        show(facts, value, "==" if state in zero else ">", "region", "a point is not positive")
    for value, relation in closed.system.region:
        show(facts, substitute(value, point), relation, "region", "a point may lie outside the region")


def check_existence(closed: Scope, zero: Sequence[str], existence: Existence) -> None:
    check_inside(closed, zero, existence.inside)
    covered = [set(zero)]
    for exclusion in existence.excluded:
        tie = check_excluded(closed, exclusion, set(exclusion.zero).difference(zero))
        require(tie is None, "threshold", "an equilibrium on the boundary may exist")
        covered.append(set(exclusion.zero))
    for numbers in existence.invasions:
        require(numbers and set(zero) < set(numbers[0].at), "threshold", "an invasion is not on the boundary")
        check_numbers(closed, numbers[0].at, [x for x in numbers[0].at if x not in zero], numbers)
        covered.append(set(numbers[0].at))
    for face in faces(closed, zero):
        require(set(face) in covered, "threshold", f"nothing is said of an equilibrium without {', '.join(face)}")


def check_thresholds(setting: CheckedSetting, argument: Uninvaded) -> None:
    """The thresholds in which a theorem is stated give its hypotheses."""
    closed = confined(setting, tuple(argument.floors))
    invasions = argument.existence.invasions if argument.existence else ()
    numbers = [*(argument.numbers or ()), *(number for each in invasions for number in each)]
    require(len({number.name for number in numbers}) == len(numbers), "threshold", "two numbers have one name")
    require(all(is_new(x.name, setting.system.names) for x in numbers), "threshold", "a number has no new name")
    if argument.numbers is not None:
        check_numbers(closed, argument.zero, argument.zero, argument.numbers)
    if argument.existence is not None:
        check_existence(closed, argument.zero, argument.existence)
