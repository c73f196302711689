"""Solutions at the model's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lyapgraph.errors import InputError
from lyapgraph.language.names import normalized
from lyapgraph.numerics.equilibria import Dynamics, Equilibrium
from lyapgraph.numerics.vector_field import VectorField

_MAX_STEPS = 12_000


@dataclass(frozen=True)
class Trajectory:
    """`state[name]` holds a state's values at the times `t`. `stopped` says why they end early, if they do."""

    t: np.ndarray
    state: dict[str, np.ndarray]
    stopped: str | None = None

    def __getitem__(self, name: Any) -> np.ndarray:
        return self.state[str(name)]


def unsettled(path: Trajectory, states: list[str]) -> np.ndarray:
    """The steps at which one of the states is still visibly off its last value."""
    values = np.array([path[name] for name in states])
    return np.flatnonzero((abs(values - values[:, -1:]) > 0.004 * abs(values).max(axis=1, keepdims=True)).any(axis=0))


def default_start(dynamics: Dynamics) -> dict[str, float]:
    """The model's initial state; or else a little infection in a population that had none."""
    infected = dynamics.infected
    if dynamics.initial:
        rest = dynamics.disease_free if dynamics.disease_free is not None else np.zeros(len(infected))
        for each in dynamics.structure.totals:
            if not each.rate and not dynamics.initial.keys().isdisjoint(each.members):
                rest = rest * ~np.isin(dynamics.states, each.members)
        return dict(zip(dynamics.states, rest.tolist(), strict=True)) | dynamics.initial
    if dynamics.disease_free is None:
        x = dynamics.on_levels(dynamics.scale * np.where(infected, 0.01, 0.5))
        return dict(zip(dynamics.states, x.tolist(), strict=True))
    sizes = [dynamics.vector(each.state) for each in dynamics.equilibria if each.kind != "disease_free"]
    typical = np.max([*sizes, 0 * dynamics.scale], axis=0)
    seed = 0.01 * np.where(typical > 0, typical, 0.1 * dynamics.scale) * infected
    for _ in range(20):
        # The first infected are taken from the others, so that they fit in a simplex.
        x = dynamics.on_levels(dynamics.disease_free + seed, closed=True)
        if dynamics.in_region(x) or dynamics.in_region(x := x * 0.98):
            break
        seed /= 2
    return dict(zip(dynamics.states, x.tolist(), strict=True))


def checked_start(dynamics: Dynamics, start: Mapping[Any, Any] | None) -> dict[str, float]:
    """The default start, changed by `start`."""
    given = {}
    for key, value in (start or {}).items():
        if (name := normalized(key)) not in dynamics.structure.system.names.states:
            raise InputError(f"the starting state names {name}, which is not a state")
        try:
            given[name] = float(value)
        except (TypeError, ValueError):
            given[name] = np.nan
        if not 0 <= given[name] < np.inf:
            raise InputError(f"the starting value of {name} must be a number that is not negative, not {value!r}")
    return given if given.keys() >= set(dynamics.states) else default_start(dynamics) | given


def check_until(until: object) -> None:
    if until is not None and not (isinstance(until, int | float | np.number) and 0 < until < np.inf):
        raise InputError(f"`until` must be a positive time, not {until!r}")


def horizon(dynamics: Dynamics, x: np.ndarray, equilibria: Sequence[Equilibrium] = ()) -> float:
    """Long enough to leave an unstable equilibrium and to reach a stable one. Delays give other `equilibria`."""
    spectra = [np.array(each.eigenvalues) for each in equilibria or dynamics.equilibria if each.eigenvalues]
    times = []
    for values in spectra or [dynamics.field.eigenvalues(x)]:
        rates = values[abs(values.real) > 1e-11 * abs(values).max(initial=0)]
        if len(rates):
            turning = abs(rates[0].imag)
            times.append(min(12 / abs(rates[0].real), 150 / turning if turning else np.inf))
    return float(2 * sum(times) or 10.0)


def integrate(field: VectorField, x: np.ndarray, until: float, sizes: np.ndarray, rough: bool = False) -> Trajectory:
    from scipy.integrate import LSODA

    # A state that starts positive is followed to relative accuracy, since epidemics return from very deep troughs.
    floor = np.where(x > 0, 1e-30, 1e-12) * sizes
    solver = LSODA(
        lambda _, y: np.nan_to_num(field(y), nan=0.0) if np.isfinite(y).all() else y,
        0.0,
        x,
        until,
        max_step=until / 300,
        rtol=1e-6 if rough else 1e-9,
        atol=floor,
        jac=lambda _, y: np.nan_to_num(field.jacobian(y), nan=0.0, posinf=0.0, neginf=0.0),
    )
    times, points, stopped = [0.0], [x], None
    if not np.isfinite(field(x)).all():
        stopped = "the equations are undefined at the start"
    while solver.status == "running" and not stopped:
        if solver.step() or not np.isfinite(solver.y).all() or len(times) > _MAX_STEPS / (5 if rough else 1):
            stopped = f"the integration could not go beyond t = {times[-1]:.4g}"
            break
        times.append(solver.t)
        points.append(solver.y.copy())
        if (abs(solver.y) > 1e12 * np.maximum(sizes, x.max())).any():
            stopped = f"the solution grows without bound, and was stopped at t = {solver.t:.4g}"
    return Trajectory(np.array(times), dict(zip(field.states, np.array(points).T, strict=True)), stopped)


def simulate(dynamics: Dynamics, start: Mapping[Any, Any] | None = None, until: float | None = None) -> Trajectory:
    """With no `until`, the solution is followed until it has settled."""
    check_until(until)
    state, system = checked_start(dynamics, start), dynamics.structure.system
    field = VectorField(system.field, dynamics.known) if dynamics.structure.omitted else dynamics.field
    x = np.array([state.get(name, 0.0) for name in field.states], dtype=float)
    scale = dict(zip(dynamics.states, dynamics.scale, strict=True))
    sizes = np.array([scale.get(name, dynamics.scale.max()) for name in field.states])
    path = integrate(field, x, until or horizon(dynamics, dynamics.vector(state)), sizes)
    if until or path.stopped:
        return path
    end = 1.2 * path.t[unsettled(path, dynamics.states)].max(initial=0) or path.t[-1]
    return integrate(field, x, end, sizes) if end < 0.9 * path.t[-1] else path
