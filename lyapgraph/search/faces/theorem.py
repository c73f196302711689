"""The theorem on one face: for all parameter values, or else under the inequalities that its bounds ask for."""

from collections.abc import Sequence
from typing import Literal, get_args

from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import Poly, starred, symbol
from lyapgraph.certificate.steps import Lyapunov, Steady
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.kernel import faces
from lyapgraph.kernel.positivity import spread
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.search.causes import Cause
from lyapgraph.search.conditions import can_hold, conditions_for, relation_text
from lyapgraph.search.faces import plans
from lyapgraph.search.faces.confinement import Confinement
from lyapgraph.search.lasalle import lasalle
from lyapgraph.search.obstacles import Obstacle, Remedy, Stuck, obstacle_of, stuck_at
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.extinction import extinguish
from lyapgraph.search.reductions.limits import cap_equilibrium, settle

Route = Literal["directly", "after extinction"]
"""The function has the states that vanish, or they are first shown to die out."""
ROUTES: tuple[Route, ...] = get_args(Route)
_ROUNDS, _MOST_CONDITIONS, _LONGEST = 3, 4, 600


def keep_positive(proof: PartialProof) -> list[str]:
    """Take the states as positive that the function will keep so. Returns those that it must hold."""
    scope, held = spread(proof.scope), []
    for group in proof.blocks():
        if exposed := [x for x in faces.exposed(scope) if x in group]:
            held += exposed
            scope.facts = scope.facts.with_signs(positive=exposed)
            scope = spread(scope)
    proof.scope = scope
    return held


def _first_block(proof: PartialProof) -> list[str]:
    blocks, scope = proof.blocks(), proof.scope
    return next((group for group in blocks if not all(affine(scope.velocity(x), scope.free) for x in group)), blocks[0])


def _steady(proof: PartialProof) -> bool:
    """Fix a state by the derivative of one that is known, even if others enter that as positive factors."""
    scope = proof.scope
    for steady in (x for x in scope.field if x in scope.known):
        zero = scope.velocity(steady) - scope.rate(scope.resolve(symbol(steady)))
        states = [x for x in scope.free if x in zero.symbols]
        if len(states) <= 3 and any(proof.attempt(Steady(steady, x, text(scope.star(symbol(x))))) for x in states):
            return True
    return False


def conclude(proof: PartialProof, step: Lyapunov) -> None:
    """Fix all the states that follow from the function just taken."""
    lasalle(proof, step)
    settle(proof)
    while proof.scope.free and _steady(proof):
        settle(proof)


def _descend(start: PartialProof, states: Sequence[str]) -> PartialProof:
    """The proof after a function of the states, and all that follows from it."""
    obstacles = []
    try:
        for step in plans.functions(start, states):
            try:
                (proof := start.fork()).take(step)
                conclude(proof, step)
                check_settled(proof.scope, states, "LaSalle")
                return proof
            except Rejected as error:
                obstacles.append(obstacle_of(error))
    except Stuck as error:
        obstacles.append(error.obstacle.after(start))
    raise stuck_at(obstacles) if obstacles else Stuck(Cause.NO_FUNCTION)


def _converge(proof: PartialProof) -> PartialProof:
    held = keep_positive(proof)
    while proof.scope.free:
        states = proof.upstream(held or _first_block(proof))
        cap_equilibrium(proof, states)
        proof, held = _descend(proof, states), []
    return proof


def attempt(confinement: Confinement, zero: Sequence[str], route: Route) -> Accepted | Obstacle:
    obstacles = [Obstacle.of(Cause.NO_FUNCTION)]
    start = None
    try:
        with rejecting():
            argument = confinement.hypotheses(zero)
            start = PartialProof(confinement.structure, faces.uninvaded(confinement.setting, argument))
            for proof in plans.reduced(start, confinement.floors) if zero or route == "directly" else ():
                if route == "after extinction":
                    extinguish(proof, zero)
                try:
                    with rejecting():
                        theorem = Theorem(confinement.setting.data, argument, _converge(proof).steps)
                        return confinement.checker.theorem(theorem)
                except Rejected as error:
                    obstacles.append(obstacle_of(error))
    except Rejected as error:
        obstacles.append(obstacle_of(error, start))
    return stuck_at(obstacles).obstacle


def _conditions(confinement: Confinement, remedy: Remedy) -> Sequence[Poly]:
    """The plainest inequalities that give the remedy; else its own, if they are between constants."""
    facts, doubts = confinement.closed.facts, [cancel(p) for p in remedy.nonnegative]
    known = {*confinement.closed.names.parameters, *map(starred, confinement.closed.field)}
    plain = all(p.symbols <= known and len(str(p)) < _LONGEST and not facts.nonnegative(-p) for p in doubts)
    return conditions_for(remedy, facts) or (doubts if plain else [])


def conditional(
    confinement: Confinement, zero: Sequence[str], route: Route, obstacle: Obstacle, needed: tuple[Poly, ...] = ()
) -> Accepted | None:
    """A theorem under the inequalities that the failed steps ask for, if some parameters are found to meet them."""
    tried: list[tuple[Poly, ...]] = []
    for remedy in obstacle.remedies:
        wanted = tuple(dict.fromkeys((*needed, *_conditions(confinement, remedy))))
        if not len(needed) < len(wanted) <= _MOST_CONDITIONS or wanted in tried or len(tried) == _ROUNDS:
            continue
        tried.append(wanted)
        try:
            with rejecting():
                narrower = confinement.assuming([relation_text(p) for p in wanted])
                if not can_hold(faces.uninvaded(narrower.setting, narrower.hypotheses(zero)).facts):
                    continue
        except Rejected:
            continue
        found = attempt(narrower, zero, route)
        if accepted := conditional(confinement, zero, route, found, wanted) if isinstance(found, Obstacle) else found:
            return accepted
    return None
