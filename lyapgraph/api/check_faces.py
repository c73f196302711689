"""Which equilibrium a proof for `check` is about, where that is neither of the two usual ones."""

from contextlib import suppress

from lyapgraph.errors import AnalysisError
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.faces import given
from lyapgraph.search.faces.ground import Ground
from lyapgraph.search.preliminaries import Preliminaries


def suggested_zeros(known: Preliminaries, used: set[str]) -> list[str] | None:
    """The zeros that the form of a function suggests, unless they are those of the disease-free equilibrium."""
    structure = known.structure
    if all(f"star({x})" in used for x in structure.system.states if x in used):
        return None
    with suppress(Rejected), rejecting():
        zero = given.suggested(Ground.of(structure, known.checker), used)
        with suppress(AnalysisError):
            if zero and structure.disease_free and set(structure.system.infected) <= set(zero):
                return None
        return zero
    return None
