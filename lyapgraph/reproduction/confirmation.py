"""R0 and its equilibrium lie outside the checker. Here they are held against the equations as written, in floats."""

from collections.abc import Mapping

import sympy
from flint import acb_mat

from lyapgraph.algebra.reach import components
from lyapgraph.numerics.samples import satisfies
from lyapgraph.numerics.tangent import Tangent, is_at_rest
from lyapgraph.reproduction.m_matrix import Numbers, is_m_matrix
from lyapgraph.reproduction.writing import listed
from lyapgraph.structure.structure import Structure

Equations = Mapping[sympy.Symbol, sympy.Expr]
_LARGEST_BLOCK = 30


def jacobian_at(equations: Equations, state: Mapping[str, float], known: Mapping[str, float]) -> Numbers:
    tangent = Tangent({**known, **state}, state)
    return {x.name: tangent(rate)[1] for x, rate in equations.items() if x.name in state}


def grows(matrix: Numbers, block: list[str], margin: float = 1e-7) -> bool | None:
    """Whether an eigenvalue of an irreducible block has a real part above the margin. None if it is too large."""
    if len(block) > _LARGEST_BLOCK:
        return None
    rows = [[matrix[i].get(j, 0.0) for j in block] for i in block]
    shift = margin * max(abs(entry) for row in rows for entry in row)
    if len(block) == 1:
        return rows[0][0] > shift
    if all(entry >= 0 for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j):
        return not is_m_matrix(
            {i: {j: shift * (i == j) - matrix[i].get(j, 0.0) for j in block} for i in block}, [block]
        )
    return any(float(value.real.mid()) > shift for value in acb_mat(rows).eig(algorithm="approx"))


def is_split_of(jacobian: Numbers, F: Numbers, V: Numbers) -> bool:
    """Whether F - V is the infected block of the Jacobian."""
    for i in F:
        size = max(map(abs, (*F[i].values(), *V[i].values())), default=0.0)
        for j in F.keys() & {*F[i], *V[i], *jacobian[i]}:
            if abs(F[i].get(j, 0.0) - V[i].get(j, 0.0) - jacobian[i].get(j, 0.0)) > 1e-6 * size + 1e-12 * (not size):
                return False
    return True


def is_radius(r0: float, F: Numbers, V: Numbers) -> bool:
    """Whether F/r - V is stable just above r = R0 and not just below, so that R0 - 1 has the sign of its growth."""

    def stable(r: float) -> bool:
        rest = {i: {j: V[i].get(j, 0.0) - F[i].get(j, 0.0) / r for j in (*F[i], *V[i])} for i in F}
        return is_m_matrix(rest, components(rest))

    if len(F) > 2 * _LARGEST_BLOCK:
        return True
    return stable(1e-6) if r0 == 0 else r0 > 0 and stable(r0 * 1.0001) and not stable(r0 * 0.9999)


def fault_of_equilibrium(
    structure: Structure, equations: Equations, state: Mapping[str, float], known: Mapping[str, float]
) -> str | None:
    """Why R0 means nothing at this state: it must be an equilibrium in the region that is stable without infection."""
    system, values = structure.system, {**known, **state}
    if negative := [x for x, value in state.items() if value < 0]:
        return f"the disease-free equilibrium does not exist, since {listed(negative)} would be negative there"
    if not satisfies(system.region, values):
        return "the disease-free equilibrium lies outside the region"
    for x, rate in equations.items():
        if state.get(x.name) and not is_at_rest(rate, state, known):
            return f"{x} does not stay at its disease-free value"
    healthy = {x: value for x, value in state.items() if x not in system.infected}
    jacobian = jacobian_at(equations, healthy, values)
    for block in components(jacobian):
        if grows(jacobian, block):
            absent = [x for x in block if not state[x]]
            if not absent:
                return f"the disease-free equilibrium is unstable even without infection, in {listed(block)}"
            region = ", ".join(f'"{x} > 0"' for x in absent[:4])
            return (
                f"{listed(absent)} can invade the equilibrium at which R0 is taken, even without infection. To take R0 "
                f"where {'it is' if len(absent) == 1 else 'they are'} present, say region = [{region}]"
            )
    return None
