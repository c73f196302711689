"""S' = ... - beta*S*I +- c*I is mass action in S -+ c/beta."""

from collections.abc import Sequence

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly, symbol, term, times
from lyapgraph.certificate.steps import Coordinate
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.partial_proof import PartialProof
from lyapgraph.search.reductions.limits import floor_limit
from lyapgraph.search.reductions.totals import susceptibles


def _offset(scope: Scope, state: str) -> Poly | None:
    groups = scope.velocity(state).collected(scope.free)
    for monomial, gain in groups.items():
        loss = groups.get(times(monomial, ((state, 1),)))
        if monomial and loss and state not in term(monomial).symbols:
            return divide(-gain, loss)
    return None


def shift_by(proof: PartialProof, state: str, offset: Poly) -> bool:
    """Go over to state - offset, first showing that it becomes positive where that is not plain."""
    scope = proof.scope
    if not (scope.facts.positive(symbol(state) - offset) or proof.attempt(floor_limit(scope, offset, "<", state))):
        return False
    stem, _, index = state.partition("[")
    name = proof.fresh(("X" if len(susceptibles(proof.scope)) == 1 else f"X_{stem}") + (f"[{index}" if index else ""))
    shown = f"{state} + {text(-offset)}" if proof.scope.facts.positive(-offset) else f"{state} - ({text(offset)})"
    return proof.attempt(Coordinate(name, shown, replaces=state))


def shift(proof: PartialProof, core: Sequence[str]) -> bool:
    """Shift each susceptible state that calls for it. Returns whether any did."""
    shifted = False
    for state in sorted(susceptibles(proof.scope)):
        if (offset := _offset(proof.scope, state)) is not None:
            shifted |= shift_by(proof, state, offset)
    return shifted
