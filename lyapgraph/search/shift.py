"""S' = ... - beta*S*I +- c*I is mass action in S -+ c/beta."""

from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ZERO, Poly, symbol, term, times
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.limits import scalar_limit
from lyapgraph.search.totals import susceptibles
from lyapgraph.search.trace import Trace


def _offset(scope: Scope, state: str) -> Poly | None:
    groups = scope.velocity(state).collected(scope.free)
    for monomial, gain in groups.items():
        loss = groups.get(times(monomial, ((state, 1),)))
        if monomial and loss and state not in term(monomial).symbols:
            return divide(-gain, loss)
    return None


def shift_by(trace: Trace, state: str, offset: Poly) -> bool:
    """Go over to state - offset, first showing that it becomes positive where that is not plain."""
    value = symbol(state) - offset
    if not trace.scope.facts.positive(value):
        rate = -trace.scope.velocity(state).collected(trace.scope.free).get(((state, 1),), ZERO)
        if not trace.attempt(scalar_limit(text(offset), "<", state, rate)):
            return False
    stem, _, index = state.partition("[")
    name = trace.fresh(("X" if len(susceptibles(trace.scope)) == 1 else f"X_{stem}") + (f"[{index}" if index else ""))
    shown = f"{state} + {text(-offset)}" if trace.scope.facts.positive(-offset) else f"{state} - ({text(offset)})"
    return trace.attempt({"rule": "coordinate", "name": name, "value": shown, "replaces": state})


def shift(trace: Trace) -> bool:
    """Shift each susceptible state that calls for it. Returns whether any did."""
    shifted = False
    for state in sorted(susceptibles(trace.scope)):
        if (offset := _offset(trace.scope, state)) is not None:
            shifted |= shift_by(trace, state, offset)
    return shifted
