"""The linear Lyapunov function of the matrix-theoretic method (Shuai and van den Driessche, 2013)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.reach import components, reached
from lyapgraph.errors import AnalysisError
from lyapgraph.reproduction.short_forms import shortest
from lyapgraph.reproduction.spectral import Root, Spectrum

if TYPE_CHECKING:
    import numpy as np


def symbolic_function(spectrum: Spectrum, root: Root, strict: bool) -> sympy.Expr | None:
    """u^T x with u^T = y^T W V^-1 and y the left Perron vector of M. None if it cannot be made strict this way."""
    r0 = spectrum.steps.define("R0", root.radius)
    y = {name: entry.xreplace({root.radius: r0}) for name, entry in zip(root.pivots, root.left, strict=True)}
    rest = reached(spectrum.arcs, root.pivots).difference(root.pivots)
    # Every cycle passes through the pivots, so y^T M = R0 y^T gives the other entries one by one.
    order = components({i: [j for j in arcs if j in rest] for i, arcs in spectrum.arcs.items() if i in rest})
    for (j,) in reversed(order):
        y[j] = sympy.Add(*(y[i] * to_sympy(spectrum.row(i)[j]) for i in y if j in spectrum.row(i))) / r0
    parts: dict[str, list[sympy.Expr]] = {}
    for name, weight in y.items():
        for state, p in spectrum.over_V(name).items():
            parts.setdefault(state, []).append(weight * to_sympy(shortest(p, spectrum.facts)))
    u = {state: sympy.Add(*each) for state, each in parts.items()}
    if strict:
        if len(u) < len(spectrum.sources) or len(spectrum.stages) < len(u):
            return None
        # Discounting each stage of progression a little makes every coefficient of the derivative negative.
        depth: dict[str, int] = {}
        for (state,) in spectrum.stages:
            depth[state] = max((depth[j] + 1 for j in spectrum.sources[state]), default=0)
        count = max(depth.values()) + 1
        u = {state: weight * (count - depth[state] + depth[state] * r0) / count for state, weight in u.items()}
    return sympy.Add(*(weight * sympy.Symbol(state) for state, weight in u.items()))


def spectral_radius(F: "np.ndarray", V: "np.ndarray") -> float:
    """R0 alone, from the rows of F that are not zero."""
    import numpy as np

    rows = np.flatnonzero(F.any(axis=1))
    return float(max(abs(np.linalg.eigvals(np.linalg.solve(V.T, F[rows].T)[rows])), default=0.0))


def perron_vectors(F: "np.ndarray", V: "np.ndarray") -> tuple[float, "np.ndarray", "np.ndarray"]:
    """R0, with u and v such that u^T F = R0 u^T V and F v = R0 V v."""
    import numpy as np

    found = []
    for matrix in (np.linalg.solve(V.T, F.T), np.linalg.solve(V, F)):
        values, vectors = np.linalg.eig(matrix)
        place = np.argmax(values.real)
        vector = abs(vectors[:, place])
        found.append(vector / vector.max())
    return float(values[place].real), found[0], found[1]


def numeric_function(
    infected: Sequence[sympy.Symbol], F: "np.ndarray", V: "np.ndarray", r0: float | None, strict: bool
) -> sympy.Expr:
    import numpy as np

    if r0 is None:
        raise AnalysisError("R0 does not exist at these values")
    if strict and r0 >= 1:
        raise AnalysisError(f"a strict function needs R0 < 1, and R0 = {r0:.6g} at these values")
    u = np.linalg.solve((V - F).T, np.ones(len(V))) if strict else perron_vectors(F, V)[1]
    return sympy.Add(*(sympy.Float(float(weight)) * x for weight, x in zip(u, infected, strict=True) if weight > 0))
