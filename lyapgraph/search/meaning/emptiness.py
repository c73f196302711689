"""Claims that are true only because no parameter values lie on their side of the threshold."""

from contextlib import suppress

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.poly import starred
from lyapgraph.algebra.reach import components
from lyapgraph.kernel.system import Rejected, System, rejecting
from lyapgraph.kernel.threshold import minor
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.numerics.samples import sample_values
from lyapgraph.reproduction.m_matrix import is_m_matrix
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.weights.stability import stable_weights

_SAMPLES, _SMALL, _WORK = 16, 12, 30_000


def is_empty(known: Preliminaries, claim: str) -> bool:
    """Whether J is shown to be unstable for all parameter values, or for the endemic claim, to be stable."""
    with suppress(Rejected), allowance(_WORK), rejecting():
        if known.sublinear:
            return False
        matrix, facts = known.checked.jacobian, known.checked.disease_free.facts
        if len(matrix) > _SMALL:
            return claim == "disease_free" and _is_unstable(facts, matrix, [[state] for state in matrix])
        if _is_met(known.structure.system, matrix, stable=claim == "disease_free"):
            return False
        if claim == "endemic":
            return bool(stable_weights(facts, matrix, "threshold"))
        leading = [group[:size] for group in components(matrix) for size in range(2, len(group) + 1)]
        return _is_unstable(facts, matrix, [[state] for state in matrix] + leading)
    return False


def is_always_tied(known: Preliminaries) -> bool:
    """Whether the R0 of some component is shown to be 1 at all parameter values, which is then no rare tie."""
    with suppress(Rejected), allowance(_WORK), rejecting():
        matrix, facts = known.checked.jacobian, known.checked.disease_free.facts
        return any(facts.zero(minor(matrix, group)) for group in components(matrix))
    return False


def _is_met(system: System, matrix: Matrix, stable: bool) -> bool:
    """Whether some sample lies on that side. Nearly always one does, which spares the exact work."""
    arbitrary = dict.fromkeys(map(starred, system.states), 1.0)
    with suppress(*UNDEFINED):
        for values in sample_values(system, _SAMPLES):
            known = arbitrary | values
            negated = {i: {j: -poly_value(p, known) for j, p in row.items()} for i, row in matrix.items()}
            if is_m_matrix(negated, components(negated)) == stable:
                return True
    return False


def _is_unstable(facts: Facts, matrix: Matrix, minors: list[list[str]]) -> bool:
    """A Metzler matrix J is unstable if a principal minor of -J is negative."""
    return any(facts.positive(-minor(matrix, names)) for names in minors)
