"""R0 for a model with delays: that of its equations without them, in which the survival factors stay."""

from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.reproduction.linearisation import linearisation_of
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.structure.delays import Delays
from lyapgraph.structure.structure import structure_of


def _delayed_loss(delays: Delays) -> str | None:
    """An infected state whose past is not shown to raise the rates of the infected, to first order."""
    system, structure = delays.system, structure_of(delays.undelayed)
    infected, rest = structure.system.infected, structure.disease_free.values
    facts = system.undelayed.facts
    for state in infected:
        for past, slope in gradient(system.lagged.field[state], set(system.copies(infected))).items():
            if not facts.nonnegative(substitute(system.now(slope), rest)):
                return f"{delays.spelled(past)} may lower the growth of {state}"
    return None


def with_delays(delays: Delays, r0: NextGeneration | None) -> tuple[NextGeneration | None, str | None]:
    """R0 with each survival factor as a named step, or else why that of the other model is no threshold here.

    A linear system whose delayed terms are gains is stable with its delays exactly if it is so without them.
    """
    if r0 is None:
        return None, None
    if delays.problem:
        infected = {*structure_of(delays.undelayed).system.infected}
        if any(delays.has_past(state) for state in infected):
            return None, f"no R0 is given, since {delays.problem}"
    elif why := _delayed_loss(delays):
        return None, f"this model has no R0, since {why}: stability then depends on the delay"
    return NextGeneration(linearisation_of(delays.undelayed), delays.masses), None
