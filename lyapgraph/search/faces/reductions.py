"""Limits that come before the function: totals that settle, and invaders that die out by comparison."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from lyapgraph.algebra import equations
from lyapgraph.algebra.functions import UnsupportedError, derivative, divide
from lyapgraph.algebra.linear import affine, jacobian
from lyapgraph.algebra.normal import cancel, compact, factored, text
from lyapgraph.algebra.poly import ZERO, Poly, mentions, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.steps import Coordinate, Limit
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions import totals
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.search.stability import stable_weights
from lyapgraph.structure.compartments import populations
from lyapgraph.structure.structure import Total


def logistic_totals(proof: PartialProof, floors: Sequence[Floor]) -> Iterator[Total]:
    """The totals N with N' = -r*(N - K), where r is a positive function of the state."""
    scope = proof.scope
    for floor in floors:
        form, level = scope.read(floor.total), scope.read(floor.level)
        rate = compact(divide(scope.rate(form), level - form))
        if scope.facts.undefined(rate) is None and scope.facts.positive(rate):
            yield Total(tuple(x for x in scope.free if x in form.symbols), rate, level)


def _held(p: Poly, n: Total, states: frozenset[str]) -> Poly:
    """p with the total at its limit wherever it is a factor of the terms that share their parameters."""
    whole = next(iter(factored(n.form).terms))[0][0]
    parts = []
    for part in p.grouped(lambda m: tuple(pair for pair in m if not mentions(pair[0], states))).values():
        ((power, rest),) = factored(part).by_power(whole).items()
        parts.append(rest * factored(n.limit) ** power if power < 0 or len(n.members) > 1 else part)
    return cancel(total(parts))


def _with_births(scope: Scope, p: Poly, n: Total, state: str) -> Poly:
    """p with what a member gains alike from all the others written as a gain from the total, less its own part."""
    terms = p.collected(scope.free)
    first, *others = (terms.get(((x, 1),), ZERO) for x in n.members if x != state)
    shared = Poly({m: v for m, v in first if v > 0 and all(other.terms.get(m) == v for other in others)})
    return cancel(p - shared * (n.form - n.limit))


def hold(proof: PartialProof, found: Sequence[Total]) -> None:
    """Put logistic totals at their limits in the rates, and keep all the states."""
    for n in found:
        scope = proof.scope
        step = replace(scalar_limit(n.text, "==", text(n.limit), n.rate), remove=n.members[:1])
        rates = {x: _held(scope.velocity(x), n, scope.facts.moving) for x in scope.free}
        for state in (x for x in n.members if len(n.members) > 1 and x not in scope.system.infected):
            rates[state] = _with_births(scope, rates[state], n, state)
        changed = {x: str(rate) for x, rate in rates.items() if rate != scope.velocity(x)}
        proof.attempt(step if len(n.members) == 1 else replace(step, rates=changed))


def by_totals(proof: PartialProof) -> bool:
    """Replace each population's one susceptible state by the total, where the infected return to it."""
    scope, before = proof.scope, len(proof.steps)
    for group in populations({x: scope.velocity(x) for x in scope.free}):
        rows = {x: scope.velocity(x).collected(scope.free) for x in group}
        hosts = [x for x in group if any(len(m) > 1 and scope.facts.positive(-c) for m, c in rows[x].items())]
        returns = len(hosts) == 1 and any(((x, 1),) in rows[hosts[0]] for x in group if x != hosts[0])
        if returns and affine(total(map(scope.velocity, group)), scope.free):
            proof.attempt(Coordinate(proof.total_name(group), " + ".join(group), replaces=hosts[0]))
    return len(proof.steps) > before


def reduced(start: PartialProof, floors: Sequence[Floor]) -> Iterator[PartialProof]:
    """The model with the totals that its rates use at their limits; then with the susceptibles expressed by them."""
    logistic, held = list(logistic_totals(start, floors)), start.fork()
    totals.hold(held, totals.used(held))
    hold(held, logistic)
    yield held
    if returning := totals.returning(start):
        proof = start.fork()
        totals.hold(proof, [n for n in totals.used(proof) if n not in returning])
        totals.eliminate(proof, returning, totals.susceptibles(proof.scope))
        hold(proof, logistic)
        yield proof
    if by_totals(proof := held.fork()):
        yield proof


def _solved(scope: Scope, p: Poly) -> Poly:
    """The value at the equilibrium, in the parameters where that is short: signs are then easier to see."""
    p = scope.star(p)
    with suppress(TooLargeError, ZeroDivisionError):
        value = equations.reduced(p, scope.facts.equations.solution(stars=True), 6)
        return p if any(map(equations.is_star, value.symbols)) else value
    return p


def _cap(proof: PartialProof, state: str) -> None:
    """Keep a state at or below its value at the equilibrium, if the others only lower it."""
    scope = proof.scope
    velocity, rest = scope.velocity(state), _solved(scope, symbol(state))
    for rate in (divide(velocity, symbol(state)) * rest, velocity):
        try:
            slope = _solved(scope, derivative(rate, state))
        except (UnsupportedError, ZeroDivisionError):
            continue
        if proof.attempt(scalar_limit(state, "<=", text(rest), -slope)):
            return


def _die(proof: PartialProof, group: Sequence[str]) -> None:
    """The group grows no faster than at the equilibrium; or it is one state, whose rate per head is negative."""
    scope, sides = proof.scope, [(state, "0") for state in group]
    point = {x: _solved(scope, symbol(x)) for x in scope.free}
    matrix = jacobian({x: scope.velocity(x) for x in group}, group, point)
    rows = [{str(group.index(j)): text(entry) for j, entry in matrix[i].items()} for i in group]
    weights = stable_weights(scope.facts, matrix, "limit") if len(group) > 1 else {}
    if len(group) == 1:
        per_head = compact(divide(scope.velocity(group[0]), symbol(group[0])))
        if proof.attempt(Limit(sides, "==", [{"0": text(per_head)}], remove=group)):
            return
    if not proof.attempt(Limit(sides, "<=", rows, list(map(text, weights.values())), remove=group)):
        doubt = -per_head if len(group) == 1 else None
        raise Stuck(Cause.MAY_SURVIVE, ", ".join(group), term=doubt, enough=[doubt] if doubt else ())


def _die_under_caps(proof: PartialProof, group: Sequence[str], zero: Sequence[str]) -> None:
    try:
        _die(proof, group)
    except Rejected as error:
        capped = proof.fork()
        for block in proof.blocks(x for x in proof.upstream(group) if x not in zero):
            for state in block:
                _cap(capped, state)
        try:
            _die(capped, group)
        except Rejected:
            raise error from None
        proof.scope, proof.steps = capped.scope, capped.steps


def extinguish(proof: PartialProof, zero: Sequence[str]) -> None:
    """Let the vanishing states die out block by block, under ceilings on those that feed them if need be."""
    scope, left = proof.scope, [x for x in zero if x in proof.scope.free]
    point = {x: scope.star(symbol(x)) for x in scope.free}
    groups = components(jacobian({x: scope.velocity(x) for x in left}, left, point))
    while groups:
        failures = []
        for group in groups:
            try:
                _die_under_caps(proof, group, zero)
            except Rejected as error:
                failures.append(error)
        if len(failures) == len(groups):
            raise failures[0]
        groups = [group for group in groups if group[0] in proof.scope.free]
