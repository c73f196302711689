"""The matrix-theoretic method: x' <= (F - V)x on a set that all solutions approach."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import denominators
from lyapgraph.algebra.poly import symbol, total
from lyapgraph.certificate.pieces import Sign
from lyapgraph.certificate.steps import Step
from lyapgraph.certificate.theorems import Comparison, Decline, Theorem
from lyapgraph.kernel import threshold
from lyapgraph.kernel.matrices import is_irreducible
from lyapgraph.kernel.positivity import infected_scope
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected
from lyapgraph.search.bounds import sum_text
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.digraph import single_vertex
from lyapgraph.search.inequality.general import nonnegative
from lyapgraph.search.inequality.volterra import Calculus
from lyapgraph.search.lasalle import lasalle
from lyapgraph.search.obstacles import Obstacle, Remedy, Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.reductions import totals
from lyapgraph.search.reductions.limits import cap_susceptibles, raise_floors, settle
from lyapgraph.search.weights.linear_function import linear_weights
from lyapgraph.search.weights.stability import minors_of

Domain = Literal["region", "capped", "reduced", "floored"]


def capped(start: PartialProof, core: Sequence[str], strict: bool = False) -> PartialProof:
    """The usual domain: the totals that the rates use at their limits, and the susceptibles capped."""
    proof = start.fork()
    totals.hold(proof, totals.used(proof))
    cap_susceptibles(proof, core, strict)
    return proof


def domains(start: PartialProof, core: Sequence[str], strict: bool = False) -> Iterator[tuple[Domain, PartialProof]]:
    """Attracting sets, from the largest."""
    hosts = totals.susceptibles(start.scope)
    divisors = [atom for state in core for atom in denominators(start.scope.field[state])]
    if not hosts or start.scope.system.region or any(not atom.symbols.isdisjoint(hosts) for atom in divisors):
        yield "region", start
    yield "capped", capped(start, core, strict)
    proof = start.fork()
    totals.eliminate(proof, totals.available(proof), proof.scope.free.keys() - hosts)
    totals.use_region(proof)
    settle(proof, [state for state in proof.scope.free if state not in proof.scope.system.infected])
    cap_susceptibles(proof, core, strict)
    yield "reduced", proof
    proof = capped(start, core, strict)
    if raise_floors(proof, [x for x in proof.upstream(core) if x not in hosts and proof.scope.star(symbol(x))]):
        yield "floored", proof


def decline(start: PartialProof, matrix: Matrix) -> list[Step]:
    """Steps after which the states of the matrix grow no faster than their linear part."""
    obstacles: dict[Domain, Obstacle] = {}
    for domain, proof in domains(start, list(matrix)):
        try:
            threshold.remainders(proof.scope, matrix)
            return proof.steps
        except Rejected as error:
            remedies = [Remedy([error.term], proof)] if error.term else []
            obstacles[domain] = Obstacle(error.kind, Cause.HYPOTHESIS, [error.why], error.term, remedies=remedies)
    usual = obstacles["capped"]
    caps = cap_susceptibles(start.fork(), list(matrix))
    raise Stuck(replace(usual, remedies=[*usual.remedies, Remedy(caps)]) if caps else usual)


def _at_threshold(start: PartialProof, matrix: Matrix) -> list[Step] | None:
    if not is_irreducible(start.scope.facts, matrix):
        return None
    try:
        present = PartialProof(start.structure, infected_scope(start.scope, list(matrix)))
    except Rejected:
        return None
    for _, proof in domains(present, list(matrix), strict=True):
        if threshold.declines_strictly(proof.scope, matrix):
            return proof.steps
    return None


def _by_linear_function(known: Preliminaries, matrix: Matrix, recovery: Sequence[Step]) -> Theorem | None:
    """Where some x_i' exceeds its linear part, a weighted sum may still not: the weights are those of Q."""
    if len(matrix) > 5:
        return None
    minors = minors_of(matrix)
    start = capped(known.below_threshold(minors), list(matrix))
    calculus = Calculus(start.scope)
    for last in reversed(matrix):
        _, weights = linear_weights(matrix, last)
        function = total(weight * symbol(state) for state, weight in weights.items())
        proof = start.fork()
        try:
            shown = sum_text(weights)
            slack = nonnegative(calculus, -proof.scope.rate(function), "threshold", "Q may increase")
            proof.take(step := single_vertex(shown, [Sign(shown)], slack))
            lasalle(proof, step)
            check_settled(proof.scope, matrix, "LaSalle")
        except Rejected:
            continue
        return Theorem(known.setting, Decline(list(matrix), recovery, minors), proof.steps)
    return None


def comparison(known: Preliminaries) -> Comparison:
    """The core that is to die out, and how all else then settles."""
    if known.sublinear:
        raise Stuck(Cause.NOT_SMOOTH)
    return Comparison(known.core, known.recovery(known.core))


def propose(known: Preliminaries) -> Theorem:
    argument = comparison(known)
    matrix, start = threshold.block(known.checked.jacobian, argument.core), known.start()
    try:
        steps = decline(start, matrix)
    except Stuck:
        with allowance(start.budget // 2), suppress(ZeroDivisionError):
            if found := _by_linear_function(known, matrix, argument.recovery):
                return found
        raise
    with allowance(start.budget):
        argument = replace(argument, at_threshold=_at_threshold(start, matrix))
    return Theorem(known.setting, argument, steps)
