"""The endemic claim: infection persists, and then every positive solution converges."""

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ONE
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.theorems import Persistence, Sublinear, Theorem
from lyapgraph.kernel import threshold
from lyapgraph.kernel.matrices import is_irreducible
from lyapgraph.search.causes import Cause
from lyapgraph.search.convergence import find_steps
from lyapgraph.search.obstacles import Stuck
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.reductions.restore import keep_positive
from lyapgraph.search.weights.stability import stable_weights


def persistence(known: Preliminaries) -> Persistence | Sublinear:
    if known.sublinear:
        infected = known.structure.system.infected
        proof = PartialProof(known.structure, known.plain.open)
        return Sublinear(proof.blocks(infected)[0], True)
    if len(known.transmitting) > 1:
        groups = " and ".join(f"({', '.join(group)})" for group in known.transmitting[:4])
        raise Stuck(Cause.REDUCIBLE, groups)
    core = (known.transmitting or known.blocks)[0]
    matrix, facts = known.checked.jacobian, known.checked.disease_free.facts
    if facts.weak & set(known.structure.system.parameters) and not is_irreducible(facts, threshold.block(matrix, core)):
        # A route that may be switched off, such as relapse at a rate >= 0, cannot be relied on.
        certain = {
            i: [j for j, entry in row.items() if facts.positive(entry)]
            for i, row in threshold.block(matrix, core).items()
        }
        core = components(certain)[0]
    inside = set(core)
    others = [state for state in matrix if state not in inside]
    weights = stable_weights(facts, threshold.block(matrix, others), "threshold") if others else {}
    keep_positive(closed := PartialProof(known.structure, known.checked.closed), core)
    shown = {state: text(weight) for state, weight in weights.items() if weight != ONE}
    return Persistence(core, shown, known.recovery(core), closed.steps)


def propose(known: Preliminaries) -> Theorem:
    setting, argument = known.setting, persistence(known)
    return Theorem(setting, argument, find_steps(known, argument.core))
