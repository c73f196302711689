"""Noticing, where no equilibrium is stable at the model's values, that solutions grow without bound."""

import numpy as np

from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import total
from lyapgraph.numerics.equilibria import Dynamics
from lyapgraph.numerics.floats import poly_value
from lyapgraph.numerics.simulation import Trajectory, default_start, horizon, integrate
from lyapgraph.reproduction.writing import listed
from lyapgraph.structure.compartments import populations


def unbounded_growth(dynamics: Dynamics) -> str | None:
    """A sentence on the states that keep growing along one solution, if some do."""
    if any(each.stable for each in dynamics.equilibria):
        return None
    start = dynamics.vector(default_start(dynamics))
    path = integrate(dynamics.field, start, 200 * horizon(dynamics, start), dynamics.scale, rough=True)
    growing = [x for x, size in zip(dynamics.states, dynamics.scale, strict=True) if _grows(path, x, size)]
    if not growing:
        return None
    first = max(growing, key=lambda x: path[x][-1])
    verb = "grow" + "s" * (len(growing) == 1)
    return (
        f"At the model's values {listed(growing)} {verb} without bound along a computed solution "
        f"({first} = {path[first][-1]:.2g} at t = {path.t[-1]:.3g}){_cause(dynamics, first)}."
    )


def _grows(path: Trajectory, state: str, size: float) -> bool:
    """Whether it is far above its scale, and its peak has risen by a good factor in each doubling of the time."""
    peaks = np.array([path[state][path.t <= path.t[-1] / 2**k].max() for k in (2, 1, 0)])
    exploded = path[state][-1] > 1e9 * max(size, path[state][0])
    return bool(exploded or (peaks[-1] > 30 * max(size, path[state][0]) and (peaks[1:] > 1.3 * peaks[:-1]).all()))


def _cause(dynamics: Dynamics, state: str) -> str:
    """Where the total of its population is linear: that the state adds more to it than it takes."""
    field = dynamics.structure.field
    members = next(group for group in populations(field) if state in group)
    form = affine(total(field[x] for x in members if x in dynamics.states), field)
    slope = form[0].get(state) if form else None
    if not slope or poly_value(slope, dynamics.known) <= 0:
        return ""
    gains = slope.gains()
    return f", since {text(gains)} > {text(gains - slope)}" if gains != slope and slope.symbols else ""
