"""What is said of a model with delays, in words."""

from collections.abc import Sequence

from lyapgraph.results import reasons
from lyapgraph.search.delays.blame import DelayedTerm
from lyapgraph.search.obstacles import Obstacle
from lyapgraph.structure.delays import Delays

_MOST_TERMS = 4


def is_unbounded(delays: Delays) -> bool:
    """Whether some distributed delay has an infinite range."""
    return any(delay.weight and delay.weight.high is None for delay in delays.system.delays.values())


def histories(delays: Delays) -> str:
    if is_unbounded(delays):
        return (
            "A solution starts from a continuous history on (-oo, 0] that stays in a compact part of the region. It is"
            " positive if that part has only positive states. Stability is in the supremum norm."
        )
    return (
        "A solution starts from a continuous history in the region, as long as the longest delay. It is positive if it"
        " is so at t = 0. Stability is in the supremum norm."
    )


def generality(delays: Delays) -> str:
    kernels = delays.system.kernels
    mean = " and a finite mean" * is_unbounded(delays)
    every = f", and for every {', '.join(kernels)} >= 0 with integral 1 over its range{mean}" * bool(kernels)
    return f"The theorems hold for all delays{every}."


def of_latent(states: Sequence[str]) -> str | None:
    if not states:
        return None
    subject = f"{states[0]} is an integral" if len(states) == 1 else f"{', '.join(states)} are integrals"
    return f"{subject} of the past on which nothing depends, and so left out of the claim"


def of_terms(delays: Delays, terms: Sequence[DelayedTerm]) -> str:
    shown = [
        f"{delays.term_text(each.value)} in {' and '.join(state + chr(39) for state in each.states[:_MOST_TERMS])}"
        for each in terms[:_MOST_TERMS]
    ]
    more = f" and {len(terms) - _MOST_TERMS} more" * (len(terms) > _MOST_TERMS)
    return f"the delayed term{'s' * (len(terms) > 1)} {'; '.join(shown)}{more}"


def of_failed_lift(delays: Delays, terms: Sequence[DelayedTerm], obstacle: Obstacle) -> str:
    why = delays.spelled(reasons.of_obstacle(obstacle))
    return f"{of_terms(delays, terms)} stop{'s' * (len(terms) == 1)} the proof: {why}" if terms else why


def without_delays(statement: str) -> str:
    return f"For a different model, with the delays taken out of the arguments, {statement}"
