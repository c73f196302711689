"""The elasticity (p/R0) dR0/dp of R0 to each parameter."""

import sympy

from lyapgraph.algebra.functions import derivative, gradient
from lyapgraph.algebra.poly import number, symbol, total
from lyapgraph.errors import AnalysisError
from lyapgraph.numerics.floats import poly_value
from lyapgraph.reproduction.linearisation import Linearisation
from lyapgraph.reproduction.perron import perron_vectors
from lyapgraph.reproduction.short_forms import nested
from lyapgraph.reproduction.threshold import Threshold


def elasticities(exact: Linearisation) -> dict[str, float]:
    """At the model's values, from dR0 = u (dF - R0 dV) v / (u V v) with the Perron vectors u and v."""
    F, V = exact.arrays()
    if not (r0 := exact.value()):
        raise AnalysisError("elasticities need a positive R0 at the model's values")
    known = exact.numbers()
    names = [name for name in exact.structure.system.parameters if name in known]
    _, u, v = perron_vectors(F, V)
    if exact.implicit or not u @ V @ v > 0:
        ends = {name: [exact.value({name: known[name] * (1 + h)}) for h in (1e-5, -1e-5)] for name in names}
        return {name: (up - down) / (2e-5 * r0) for name, (up, down) in ends.items() if up and down}
    place = {name: index for index, name in enumerate(exact.F)}
    slopes = dict.fromkeys(names, 0.0)
    for matrix, factor in ((exact.F, 1.0), (exact.V, -r0)):
        for i, row in matrix.items():
            for j, p in row.items():
                for name, slope in gradient(p, slopes).items():
                    slopes[name] += factor * u[place[i]] * v[place[j]] * poly_value(slope * symbol(name), known)
    scale = float(u @ V @ v) * r0
    return {name: round(float(slope) / scale, 12) + 0.0 for name, slope in slopes.items()}


def elasticity_formulas(threshold: Threshold) -> dict[str, sympy.Expr]:
    """In symbols, where a power of R0 is rational and short. Parameters that R0 does not depend on are left out."""
    power, exact = threshold.power, threshold.exact
    if not power or not exact.roots or len(str(power)) > 260:
        return {}
    ((factors, _),) = nested(power)  # writing out a named step can leave a sum
    found = {}
    for name in (name for name in exact.structure.system.parameters if name in power.symbols):
        parts = (derivative(symbol(atom), name) * symbol(name) * symbol(atom) ** -1 * k for atom, k in factors)
        p = total(parts) * number(exact.roots[0].period) ** -1
        found[name] = exact.written(p)
    return found
