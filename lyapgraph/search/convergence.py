"""From a region to its equilibrium: reduce the model, construct a function, and follow LaSalle's argument."""

from collections.abc import Sequence
from dataclasses import replace

from lyapgraph.algebra.effort import allowance
from lyapgraph.certificate.steps import Lyapunov, Step
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.causes import Cause
from lyapgraph.search.constructions.plans import plans
from lyapgraph.search.lasalle import lasalle
from lyapgraph.search.obstacles import Obstacle, Stuck, obstacle_of
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.reductions.limits import cap_equilibrium, settle


def _most_telling(obstacles: Sequence[Obstacle], core: Sequence[str]) -> Stuck:
    """The attempt that came furthest. Whatever would mend any construction would remove it."""
    useful = [obstacle for obstacle in obstacles if obstacle.kind not in ("definition", "certificate")]
    if not useful:
        states = ", ".join(core[:8]) + ", ..." * (len(core) > 8)
        return Stuck(Cause.NO_CONSTRUCTION, states)
    best = min(useful, key=lambda each: (each.kind != "LaSalle", each.rejected or not each.remedies))
    remedies = [remedy for each in useful if not each.rejected for remedy in each.remedies]
    return Stuck(best if best.rejected else replace(best, remedies=remedies))


def _converge(start: PartialProof, core: Sequence[str]) -> PartialProof:
    """Fix the core and the states upstream of it."""
    obstacles, wasted = [], 0.0
    for proof, plan in plans(start, core):
        # After costly failures, only a plan that succeeds quickly is likely to succeed at all.
        work = proof.budget * plan.effort if wasted < 1.5 * proof.budget else proof.budget // 2
        try:
            with allowance(work) as meter, rejecting():
                states = proof.upstream(core)
                cap_equilibrium(proof, states)
                for step in plan.construct(proof, states):
                    try:
                        proof.take(step)
                    except Rejected as error:
                        obstacles.append(obstacle_of(error))
                        continue
                    conclude(proof, step, states)
                    return proof
        except Rejected as error:
            obstacles.append(obstacle_of(error, proof))
        wasted += work - meter.left
    raise _most_telling(obstacles, core)


def conclude(proof: PartialProof, step: Lyapunov, states: Sequence[str]) -> None:
    """Show that the states are at the equilibrium where the function just taken is constant, or raise Rejected."""
    lasalle(proof, step)
    settle(proof, [state for state in states if state in proof.scope.free])
    check_settled(proof.scope, states, "LaSalle")


def finish(proof: PartialProof, construct: bool = True) -> PartialProof:
    """Fix the states that were set aside, with a function of their own where they need one."""
    infected = set(proof.scope.system.infected)
    doubt = settle(proof)
    while proof.scope.free:
        group = proof.blocks()[0]
        if infected.isdisjoint(group) or not construct:
            raise Stuck(Cause.UNSETTLED, ", ".join(group), term=doubt, enough=[doubt] if doubt else ())
        proof = _converge(proof, [state for state in group if state in infected])
        doubt = settle(proof)
    return proof


def find_steps(known: Preliminaries, core: Sequence[str], zeros: Sequence[str] = ()) -> list[Step]:
    return finish(_converge(PartialProof(known.structure, known.checked.endemic_scope(zeros)), core)).steps
