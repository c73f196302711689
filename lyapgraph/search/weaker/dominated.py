"""The disease-free claim under a stronger threshold: x' <= M x, with all hosts as susceptible as they can be."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.linear import Matrix, affine
from lyapgraph.algebra.normal import cancel, compact, denominators, text, vanishes
from lyapgraph.algebra.poly import ONE, ZERO, Atom, Monomial, Poly, over, symbol, term, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.theorems import Domination, Theorem
from lyapgraph.kernel import threshold
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.search.theorems.disease_free import capped, comparison
from lyapgraph.search.weights.linear_function import linear_weights
from lyapgraph.structure.compartments import populations

MAX_STATES, MAX_LENGTH = 12, 700


def _largest(facts: Facts, values: Iterable[Poly]) -> Poly:
    """A bound on each of some nonnegative values: the sum of those that are not shown to be below another."""
    kept: list[Poly] = []
    for value in values:
        if not any(facts.nonnegative(other - value) for other in kept):
            kept = [*(other for other in kept if not facts.nonnegative(value - other)), value]
    return total(kept)


def _caps(scope: Scope) -> Iterator[dict[str, Poly]]:
    """For each fact that bounds a sum of states, how large each could be by itself."""
    for fact in scope.facts.on_states:
        slopes, level = affine(fact.value, scope.free) or ({}, ZERO)
        if level and slopes and all(scope.facts.positive(-slope) for slope in slopes.values()):
            yield {state: divide(level, -slope) for state, slope in slopes.items()}


def _confine_totals(proof: PartialProof) -> None:
    """A ceiling for each population, and a floor for one by which a rate is divided."""
    divisors = [atom.symbols for x in proof.scope.free for atom in denominators(proof.scope.velocity(x))]
    for group in populations({x: proof.scope.velocity(x) for x in proof.scope.free}):
        scope, members = proof.scope, " + ".join(group)
        slopes, inflow = affine(total(map(scope.velocity, group)), scope.free) or ({}, ZERO)
        rates = sorted({-slopes[x] for x in group if x in slopes}, key=lambda p: (len(p), str(p))) if inflow else []
        if not any(set(group) <= set(cap) for cap in _caps(scope)):
            any(proof.attempt(scalar_limit(members, "<=", text(divide(inflow, rate)), rate)) for rate in rates[:2])
        if len(rates) > 1 and any(divisor.issuperset(group) for divisor in divisors):
            fastest = rates[0] + _largest(scope.facts, [rate - rates[0] for rate in rates])
            proof.attempt(scalar_limit(text(divide(inflow, fastest)), "<=", members, fastest))


def _ceiling(scope: Scope, p: Poly) -> Poly:
    """A constant above a polynomial in the states."""
    groups = p.collected(scope.free)
    constant, facts = groups.pop((), ZERO), scope.facts
    rising = {monomial: part for monomial, part in groups.items() if not facts.nonnegative(-part)}
    if any(len(monomial) > 1 or monomial[0][1] != 1 for monomial in rising):
        raise Stuck(Cause.UNBOUNDED_RATE)
    slopes, parts = {monomial[0][0]: part for monomial, part in rising.items()}, [constant]
    while slopes:
        cap = max(_caps(scope), key=lambda cap: (len(cap.keys() & slopes.keys()), -len(cap)), default={})
        if not (held := [x for x in slopes if x in cap]):
            raise Stuck(Cause.UNBOUNDED_RATE)
        parts.append(_largest(facts, [cancel(slopes.pop(x) * cap[x]) for x in held]))
    return total(parts)


def _bound(scope: Scope, above: Poly, below: Monomial) -> Poly:
    """A constant above a polynomial in the states times the inverse of an affine function of them."""
    if not below:
        return _ceiling(scope, above)
    if scope.facts.nonnegative(-above):
        return ZERO
    (atom, power), *others = below
    divisor = atom.args[0] if isinstance(atom, Atom) and atom.kind == "sum" else symbol(atom)
    if others or power != -1 or not (line := affine(divisor, scope.free)):
        raise Stuck(Cause.UNBOUNDED_RATE)
    slopes, constant = affine(above, scope.free) or ({}, above)
    if not constant and all(scope.facts.positive(line[0].get(x, ZERO)) for x in slopes) and len(line[0]) > 1:
        return _largest(scope.facts, [divide(slope, line[0][x]) for x, slope in slopes.items()])
    floors = [-found[1] for fact in scope.facts.on_states if (found := affine(fact.value, scope.free))]
    floors = [-_ceiling(scope, -divisor)] if line[1] else floors
    least = next((p for p in floors if scope.facts.positive(p) and scope.facts.nonnegative(divisor - p)), None)
    if least is None:
        raise Stuck(Cause.UNBOUNDED_RATE)
    return divide(_ceiling(scope, above), least)


def _split(scope: Scope, core: list[str]) -> tuple[Matrix, Matrix]:
    """M in two parts: the transitions, and the bounds on the rates at which each state infects."""
    moves: Matrix = {i: {} for i in core}
    gains: Matrix = {i: {} for i in core}
    for i in core:
        rates: dict[tuple[str, Monomial], Poly] = {}
        for monomial, part in scope.velocity(i).collected(scope.free).items():
            sources = [atom for atom, power in monomial if power > 0 and atom in core]
            if not sources:
                if not scope.facts.nonnegative(-part):
                    raise Stuck(Cause.UNBOUNDED_RATE)
                continue
            j = next((x for x in sources if x != i), i)
            rest = over(monomial, ((j, 1),))
            below = tuple(pair for pair in rest if pair[1] < 0 or isinstance(pair[0], Atom))
            rates[j, below] = rates.get((j, below), ZERO) + part * term(over(rest, below))
        for (j, below), rate in rates.items():
            linear = ZERO if below else rate.collected(scope.free).get((), ZERO)
            bound = compact(_bound(scope, rate - linear, below))
            # With the susceptibles written as N - I, a part of the infection term is linear.
            infection = total(term(m, v) for m, v in linear if v > 0 and term(m).symbols & bound.symbols and i == j)
            linear, bound = linear - infection, bound + infection
            if linear:
                moves[i][j] = linear
            if bound:
                gains[i][j] = gains[i].get(j, ZERO) + bound
    return moves, gains


def _thresholds(facts: Facts, moves: Matrix, gains: Matrix) -> tuple[list[str], dict[str, Poly]]:
    """Conditions that hold just when an irreducible M is stable, and the weights that then show it.

    Each force of infection becomes a state of its own, so that one force gives one number however it is shared out.
    """
    extended = {i: dict(row) for i, row in moves.items()}
    forces: Matrix = {}
    for i, row in gains.items():
        for name, other in forces.items() if row else ():
            share = divide(next(iter(row.values())), other[next(iter(row))]) if row.keys() == other.keys() else ZERO
            if all(vanishes(row[j] - share * other.get(j, ZERO)) for j in row):
                extended[i][name] = share
                break
        else:
            if row:
                forces[name := f"#{len(forces)}"], extended[i][name] = row, ONE
    conditions, kept, weights, margin = [], list(moves), dict.fromkeys(moves, ONE), ONE
    for name, row in forces.items():
        extended[name] = row | {name: -ONE}
        kept.append(name)
        weights = linear_weights(threshold.block(extended, kept), name)[1]
        parts = [compact(weights[i] * extended[i][name]) for i in moves if name in extended[i]]
        if (number := compact(total(parts))) and not facts.positive(1 - number):
            # A later number is divided by the margins of the earlier ones, which may not be positive as it is read.
            shown = min(text(number), " + ".join(map(text, parts)), key=len)
            conditions.append(f"{shown if margin == ONE else text(number * margin)} < {text(margin)}")
            margin = compact(margin * compact(1 - number))
    unit = weights[list(moves)[-1]]
    return conditions, {i: divide(weights[i], unit) for i in moves}


def propose(known: Preliminaries) -> Theorem:
    argument = comparison(known)
    core = list(argument.core)
    if len(core) > MAX_STATES:
        raise Stuck(Cause.MANY_INFECTED)
    proof = capped(known.start(), core)
    try:
        moves, gains = _split(proof.scope, core)
    except Stuck:
        _confine_totals(proof)
        moves, gains = _split(proof.scope, core)
    matrix = {i: {j: moves[i].get(j, ZERO) + gains[i].get(j, ZERO) for j in moves[i] | gains[i]} for i in core}
    conditions: list[str] = []
    weights: dict[str, Poly] = {}
    for group in components(matrix):
        group = [state for state in core if state in group]
        needed, found = _thresholds(
            known.plain.open.facts, threshold.block(moves, group), threshold.block(gains, group)
        )
        conditions += needed
        weights |= found
    if sum(map(len, conditions)) > MAX_LENGTH:
        raise Stuck(Cause.LONG_THRESHOLD)
    bound = Domination(
        {i: {j: text(entry) for j, entry in row.items()} for i, row in matrix.items()},
        {i: text(weights[i]) for i in core},
    )
    return Theorem(replace(known.setting, conditions=conditions), replace(argument, domination=bound), proof.steps)
