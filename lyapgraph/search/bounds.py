"""Why the solutions are bounded: totals first, then what they drive."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from lyapgraph.algebra.equations import reduced
from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import HALF, cancel, denominators, text
from lyapgraph.algebra.poly import ONE, ZERO, Monomial, Poly, kind_of, symbol, term, times, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.model import Bound, Ceiling, Majorant
from lyapgraph.kernel import flow
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.weights.stability import candidate_weights
from lyapgraph.structure.compartments import populations


def sum_text(weights: dict[str, Poly]) -> str:
    """A weighted total, in the order of its states."""
    shown = {state: text(weight * symbol(state)) for state, weight in weights.items()}
    return " + ".join(part if part[0] != "-" else f"({part})" for part in shown.values())


def ceiling(scope: Scope, state: str) -> tuple[Poly, Poly] | None:
    """(c, k) where the state's gains have the factor c - state, and at c it falls at the rate k*c or faster."""
    velocity = scope.velocity(state)
    groups = velocity.collected(scope.free)
    for monomial, gain in groups.items():
        damped = groups.get(times(monomial, ((state, 1),)))
        if monomial and state not in dict(monomial) and damped and scope.facts.positive(level := divide(-gain, damped)):
            alone = total(
                part.scaled(m) for m, part in groups.items() if term(m).symbols & scope.free.keys() <= {state}
            )
            return level, divide(-substitute(alone, {state: level}), level)
    return None


def _rate(scope: Scope, weights: dict[str, Poly]) -> Poly:
    """The derivative of a weighted total, without the terms that an assumed equality cancels."""
    rate = cancel(total(weight * scope.field[state] for state, weight in weights.items()))
    return scope.facts.without_zeros(rate) if scope.facts.equations.equations else rate


def majorised(scope: Scope, weights: dict[str, Poly], bounded: set[str]) -> Majorant:
    rate = _rate(scope, weights)
    kept = []
    for monomial, coefficient in rate.collected(scope.free).items():
        own = len(monomial) == 1 and monomial[0][0] in weights and monomial[0][1] > 0
        part = coefficient.scaled(monomial)
        if own or (flow.is_bounded(scope.facts, monomial, bounded) and not scope.facts.nonnegative(-part)):
            kept.append(part)
    return Majorant(sum_text(weights), str(total(kept)))


def unbounded_gains(scope: Scope, rate: Poly, bounded: set[str]) -> list[tuple[Monomial, Poly]]:
    """The terms of a rate that may be positive and unbounded, the most nonlinear first."""
    gains = [
        (monomial, coefficient)
        for monomial, coefficient in rate.collected(scope.free).items()
        if not flow.is_bounded(scope.facts, monomial, bounded)
        if any(kind_of(atom) == "exp" for atom, _ in monomial) or not scope.facts.nonnegative(-coefficient)
    ]
    return sorted(gains, key=lambda gain: -len(gain[0]))


def _covered(scope: Scope, state: str, bounded: set[str]) -> dict[str, Poly]:
    """The state, with the multiples of others whose losses cancel its unbounded gains."""
    weights = {state: ONE}
    for _ in range(0 if affine(scope.field[state], scope.free) else 12):
        rate = _rate(scope, weights)
        gains = unbounded_gains(scope, rate, bounded)
        for monomial, gain in gains[:1]:
            donors = sorted(term(monomial).symbols & scope.free.keys() - weights.keys())
            for donor in sorted(donors, key=lambda x: len(unbounded_gains(scope, scope.field[x], bounded))):
                loss = -scope.field[donor].collected(scope.free).get(monomial, ZERO)
                if loss and scope.facts.positive(share := divide(gain, loss)):
                    weights[donor] = ONE if len(monomial) == 1 and scope.facts.positive(1 - share) else share
                    break
            else:
                return weights
        if not gains:
            break
    return {x: weights[x] for x in scope.free if x in weights}


def _above(scope: Scope, monomial: Monomial, bounded: set[str]) -> Poly:
    """A term with the states left out of its denominators, or with the bound that the region puts on its state."""
    p = term(monomial)
    for atom in denominators(p):
        least = substitute(atom.args[0], dict.fromkeys(scope.free, ZERO))
        if scope.facts.positive(least) and scope.facts.nonnegative(atom.args[0] - least):
            p = divide(p * symbol(atom), least)
    for value, _ in scope.system.region:
        slopes = (affine(value, scope.free) or [{}])[0]
        for state in slopes.keys() - bounded:
            if p == symbol(state) and slopes.keys() - bounded == {state} and scope.facts.positive(-slopes[state]):
                return symbol(state) - divide(value, slopes[state])
    return p


def _loosened(scope: Scope, state: str, bounded: set[str]) -> Scope:
    """The scope with larger gains for a state, but for those that another state loses."""
    lost = {m for x in scope.free if x != state for m in scope.field[x].collected(scope.free) if len(m) > 1}
    parts = []
    for monomial, coefficient in scope.field[state].collected(scope.free).items():
        gain = Poly({m: value for m, value in coefficient if value > 0 and monomial not in lost})
        parts += [gain * _above(scope, monomial, bounded), (coefficient - gain).scaled(monomial)]
    (scope := scope.copy()).field[state] = cancel(total(parts))
    return scope


def _mutualists(scope: Scope, states: Sequence[str]) -> Iterator[tuple[dict[str, Poly], Scope]]:
    """Weights for two states that gain from their product, with x*y replaced by the larger (t*x^2 + y^2/t)/2."""
    for x, y in combinations(states, 2):
        product = symbol(x) * symbol(y)
        rows = {each: scope.field[each].collected(scope.free) for each in (x, y)}
        gains = {each: row.get(next(iter(product.terms)), ZERO) for each, row in rows.items()}
        losses = {each: -row.get(((each, 2),), ZERO) for each, row in rows.items()}
        if all(map(scope.facts.positive, (*gains.values(), *losses.values()))):
            t = divide(losses[x] + gains[y], gains[x] + losses[y])
            excess = (t * symbol(x) ** 2 + divide(symbol(y) ** 2, t)) * HALF - product
            (loose := scope.copy()).field.update(
                {each: cancel(scope.field[each] + gains[each] * excess) for each in rows}
            )
            yield {x: gains[y], y: gains[x]}, loose


def _proposals(scope: Scope, bounded: set[str]) -> Iterator[Bound]:
    assumed = scope.facts.equations.solution(stars=False)
    for group in reversed(populations({state: reduced(p, assumed) for state, p in scope.field.items()})):
        if not bounded.issuperset(group):
            yield majorised(scope, dict.fromkeys(group, ONE), bounded)
    before = len(bounded)
    for state in scope.free:
        line = affine(scope.field[state], scope.free)
        # An affine equation waits for the states that drive it, or is bounded together with them below.
        if state not in bounded and not (
            line and any(x != state and x not in bounded and max(c.terms.values()) > 0 for x, c in line[0].items())
        ):
            yield majorised(scope, _covered(scope, state, bounded), bounded)
    if len(bounded) > before:
        return
    left = [state for state in scope.free if state not in bounded]
    for group in components({x: [y for y in left if y in scope.field[x].symbols] for x in left}):
        rows = {x: scope.field[x].collected(scope.free) for x in group}
        matrix = {x: {y: row[((y, 1),)] for y in group if ((y, 1),) in row} for x, row in rows.items()}
        for weights in candidate_weights(matrix) if len(group) > 1 else ():
            yield majorised(scope, weights, bounded)
            if bounded.issuperset(group):
                break
    for state in left:
        if state not in bounded and (found := ceiling(scope, state)):
            yield Ceiling(state, text(found[0]), text(found[1]))
    # Where no total bounds a state as its terms stand, larger gains may be easier to bound.
    for state in left if len(bounded) == before else ():
        if state not in bounded and (loose := _loosened(scope, state, bounded)).field != scope.field:
            yield majorised(loose, _covered(loose, state, bounded), bounded)
    for weights, loose in _mutualists(scope, left) if len(bounded) == before and len(left) <= 8 else ():
        yield majorised(loose, weights, bounded)


def unbounded(states: Sequence[str], doubts: Sequence[Poly] = ()) -> Stuck:
    verb = "stays" if len(states) == 1 else "stay"
    return Stuck(Cause.UNBOUNDED, ", ".join(states[:6]), verb, enough=doubts)


def find_bounds(scope: Scope) -> list[Bound]:
    """Steps that bound every state of the closed scope."""
    bounded = flow.bounded_by_region(scope)
    steps: list[Bound] = []
    while len(bounded) < len(scope.free):
        before = len(bounded)
        failures: list[Rejected] = []
        for step in _proposals(scope, bounded):
            try:
                with rejecting():
                    flow.check_bound(scope, step, bounded)
                steps.append(step)
            except Rejected as error:
                failures.append(error)
        if len(bounded) == before:
            left = [state for state in scope.free if state not in bounded]
            on_parameters = [e.term for e in failures if e.term and scope.is_constant(e.term)]
            doubts = sorted((p for p in on_parameters if not scope.facts.nonnegative(-p)), key=len)[:1]
            raise unbounded(left, doubts)
    return steps
