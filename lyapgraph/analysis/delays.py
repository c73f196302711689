"""The equilibria and solutions of a model with delays. Their stability is never that of the equations without them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lyapgraph.errors import AnalysisError
from lyapgraph.numerics.delays import DelayField, quadrature
from lyapgraph.numerics.equilibria import Equilibrium, dynamics_of
from lyapgraph.numerics.simulation import Trajectory, check_until, checked_start, horizon, unsettled
from lyapgraph.structure.delays import Delays

_NEUTRAL = 1e-9


def mass_values(delays: Delays) -> dict[str, float]:
    """The survival factors that have no closed form, as far as the model's values give them."""
    found = {}
    for name, weight in delays.system.masses.items():
        try:
            found[name] = float(quadrature(weight, delays.system.age, delays.model.values, 200)[1].sum())
        except AnalysisError:
            continue
    return found


class DelayDynamics:
    """A model with delays at its values. `doubts` says why the stability of an equilibrium is not known."""

    def __init__(self, delays: Delays) -> None:
        self.delays, self.doubts = delays, list[str]()
        masses = mass_values(delays)
        for name, _ in delays.masses:
            if name.name not in masses and name in delays.undelayed.parameters:
                kernel = delays.system.masses[name.name].kernel
                needed = f"a formula for the kernel {kernel}" if kernel else "values for the parameters of the delays"
                raise AnalysisError(f"numerical results need {needed}")
        self._undelayed = dynamics_of(delays.undelayed, delays.model.values | masses)

    def _field(self, states: list[str]) -> DelayField:
        if self.delays.problem:
            raise AnalysisError(f"stability and solutions are not computed, since {self.delays.problem}")
        return DelayField(self.delays.system, self._undelayed.known, states)

    def _described(self, rest: Equilibrium) -> Equilibrium:
        """With the rightmost characteristic roots as its eigenvalues, or with `stable` None."""
        try:
            roots = self._field(self._undelayed.states).roots(rest.state)
        except AnalysisError as error:
            if str(error) not in self.doubts:
                self.doubts.append(str(error))
            return replace(rest, stable=None, eigenvalues=())  # type: ignore[arg-type]
        size = abs(roots).max(initial=0)
        for _ in self._undelayed.field.conservation[1]:
            roots = np.delete(roots, abs(roots).argmin())  # each conserved total has a root at zero
        stable = rest.isolated and bool((roots.real < -_NEUTRAL * size).all())
        return replace(rest, stable=stable, eigenvalues=tuple(map(complex, roots)))

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        return list(map(self._described, self._undelayed.equilibria))

    def simulate(self, start: Mapping[Any, Any] | None, until: float | None) -> Trajectory:
        """The solution that has been at `start` for all earlier times."""
        check_until(until)
        dynamics = self._undelayed
        field, state = self._field(dynamics.structure.system.states), checked_start(dynamics, start)
        if not (start or dynamics.initial):
            # A state that starts at zero may stay there, and hide an oscillation.
            largest = {x: max((rest.state[x] for rest in dynamics.equilibria), default=0) for x in dynamics.states}
            seeded = {x: state[x] or 0.01 * largest[x] for x in dynamics.states}
            state |= seeded if dynamics.in_region(dynamics.vector(seeded)) else {}
        points = [dynamics.vector(each) for each in (state, *(rest.state for rest in dynamics.equilibria))]
        fastest = max(abs(dynamics.field.eigenvalues(x)).max(initial=0) for x in points)
        end = until or max(horizon(dynamics, points[0], self.equilibria), 5 * field.longest)
        path = field.solve(state, end, fastest)
        if until or path.stopped:
            return path
        kept = max(int(1.2 * unsettled(path, dynamics.states).max(initial=0)), len(path.t) // 5)
        return Trajectory(path.t[:kept], {name: each[:kept] for name, each in path.state.items()})
