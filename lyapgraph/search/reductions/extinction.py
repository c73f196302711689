"""Invaders that die out by comparison, so that the function need not have them."""

from collections.abc import Sequence

from lyapgraph.algebra.functions import UnsupportedError, derivative, divide
from lyapgraph.algebra.linear import jacobian
from lyapgraph.algebra.normal import compact, text
from lyapgraph.algebra.poly import Poly, symbol
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.steps import Limit
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.causes import Cause
from lyapgraph.search.conditions import has_star, solved
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import scalar_limit
from lyapgraph.search.weights.stability import stable_weights


def _solved(scope: Scope, p: Poly) -> Poly:
    """The value at the equilibrium, in the parameters where that is short: signs are then easier to see."""
    p = scope.star(p)
    value = solved(scope.facts, p, limit=6)
    return p if has_star(value) else value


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
