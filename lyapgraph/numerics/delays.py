"""A model with delays at given values: its characteristic roots, and its solutions.

A distributed delay becomes a weighted sum of discrete ones, by Gauss's quadrature.
"""

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.functions import gradient
from lyapgraph.errors import AnalysisError
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.delays.weights import Weight
from lyapgraph.numerics.batch import Batch, require_values
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.numerics.simulation import Trajectory

Rule = tuple[np.ndarray, np.ndarray]
"""Lags or ages, and the weight of each."""
_TAIL = 1e-13
_MOST_ROWS, _MOST_ROOTS = 1600, 8
_POINTS, _MOST_STEPS = 1200, 60_000


def _range(weight: Weight, age: str, known: Mapping[str, float]) -> tuple[float, float]:
    """An infinite range ends where the weight has fallen to nothing."""
    low = poly_value(weight.low, known)
    if weight.high is not None:
        return low, poly_value(weight.high, known)
    ages = low + np.geomspace(1e-9, 1e9, 1500)
    mass = np.nan_to_num(Batch([weight.factor], [age], known).at(ages[:, None])[:, 0] * (ages - low))
    return low, float(ages[np.flatnonzero(mass > _TAIL * mass.max())[-1]])


def quadrature(weight: Weight, age: str, known: Mapping[str, float], count: int) -> Rule:
    if weight.kernel:
        example = f"{weight.kernel}(s) = a*exp(-a*s)"
        raise AnalysisError(f"stability and solutions need a formula for the kernel {weight.kernel}, as in {example}")
    require_values([weight.factor, weight.low, *filter(None, [weight.high])], known, [age])
    (nodes, sizes), (low, high) = np.polynomial.legendre.leggauss(count), _range(weight, age, known)
    ages = low + (high - low) * (nodes + 1) / 2
    return ages, sizes * (high - low) / 2 * Batch([weight.factor], [age], known).at(ages[:, None])[:, 0]


def _interpolation(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The value at each point of each Lagrange polynomial on Chebyshev's nodes, by the barycentric formula."""
    signs = (-1.0) ** np.arange(len(nodes)) * np.r_[0.5, np.ones(len(nodes) - 2), 0.5]
    gaps = points[:, None] - nodes
    rows = signs / np.where(gaps == 0, 1e-300, gaps)
    return rows / rows.sum(axis=1, keepdims=True)


def _differentiation(nodes: np.ndarray) -> np.ndarray:
    signs = (-1.0) ** np.arange(len(nodes)) * np.r_[2, np.ones(len(nodes) - 2), 2]
    matrix = np.outer(signs, 1 / signs) / (nodes[:, None] - nodes + np.eye(len(nodes)))
    return matrix - np.diag(matrix.sum(axis=1))


class DelayField:
    """The rates of the `states`. Raises AnalysisError, on use, if a value or a kernel's formula is missing."""

    def __init__(self, system: DelaySystem, known: Mapping[str, float], states: list[str]) -> None:
        self.system, self.known, self.states = system, dict(known), states
        used = frozenset().union(*(system.lagged.field[x].symbols for x in states))
        self.delays = {label: each for label, each in system.delays.items() if not used.isdisjoint(each.past.values())}

    def rules(self, count: int) -> dict[str, Rule]:
        """The lags of each delay, with weights that add up to 1."""
        found, age = {}, self.system.age
        for label, delay in self.delays.items():
            ages, sizes = (
                quadrature(delay.weight, age, self.known, count) if delay.weight else (np.zeros(1), np.ones(1))
            )
            require_values([delay.lag], self.known, [age])
            lags = np.array([poly_value(delay.lag, {**self.known, age: each}) for each in ages])
            if not (lags.min() >= 0 and sizes.sum() > 0):
                raise AnalysisError("a delay is negative at these values")
            found[label] = lags, sizes / sizes.sum()
        return found

    @cached_property
    def longest(self) -> float:
        return max((float(lags.max()) for lags, _ in self.rules(40).values()), default=0.0)

    def _slopes(self, state: Mapping[str, float]) -> dict[str | None, np.ndarray]:
        """The Jacobian in the present states, under None, and in those at each delay."""
        system, place = self.system, {x: i for i, x in enumerate(self.states)}
        point = {**self.known, **state, **{past: state[x] for past, x in system.present.items() if x in state}}
        found = {label: np.zeros((len(place), len(place))) for label in (None, *self.delays)}
        for x, row in place.items():
            for name, slope in gradient(system.lagged.field[x], system.lagged.facts.moving).items():
                try:
                    found[system.delay_of.get(name)][row, place[system.present.get(name, name)]] = poly_value(
                        slope, point
                    )
                except UNDEFINED:
                    raise AnalysisError("the Jacobian is undefined at an equilibrium") from None
        return found

    def roots(self, state: Mapping[str, float]) -> np.ndarray:
        """The rightmost roots of the characteristic equation at an equilibrium, the rightmost first.

        They are eigenvalues of the generator of the linear flow, collocated at Chebyshev's nodes (Breda, Maset and
        Vermiglio, 2005). No root in the right half-plane is larger than the spectral radius of the Jacobians' sizes,
        so that says how many nodes resolve all such roots.
        """
        slopes, n = self._slopes(state), len(self.states)
        delayed = [j for j in range(n) if any(slopes[label][:, j].any() for label in self.delays)]
        if not self.longest or not delayed:
            return np.sort_complex(np.linalg.eigvals(sum(slopes.values())))[::-1]
        radius = abs(np.linalg.eigvals(sum(map(abs, slopes.values())))).max()
        count = int(min(0.75 * radius * self.longest, _MOST_ROWS)) + 30
        if n + len(delayed) * count > _MOST_ROWS:
            raise AnalysisError("the delays are too long, beside the rates, for the characteristic roots to be found")
        rules = self.rules(count + 20)
        reach = max(lags.max() for lags, _ in rules.values())
        nodes = reach * (np.cos(np.pi * np.arange(count + 1) / count) - 1) / 2
        # The unknowns are the present state, and then the delayed states at each earlier node.
        choose = np.eye(n)[delayed]
        top = sum(
            np.kron(sizes @ _interpolation(nodes, -lags), slopes[x][:, delayed]) for x, (lags, sizes) in rules.items()
        )
        rows = np.vstack([top, np.kron(_differentiation(nodes)[1:], np.eye(len(delayed)))])
        matrix = np.hstack([rows[:, : len(delayed)] @ choose, rows[:, len(delayed) :]])
        matrix[:n, :n] += slopes[None]
        found = np.sort_complex(np.linalg.eigvals(matrix))[::-1]
        # Roots far to the left are not resolved, and under an infinite range they come from cutting it short.
        endless = any(each.weight and each.weight.high is None for each in self.delays.values())
        resolved = (abs(found) * reach < 1.5 * count) & (found.real * reach > (-10 if endless else -20))
        return found[resolved][: max(n, _MOST_ROOTS)]

    def _equations(self, y: Any, t: Any) -> list[Any]:
        import symengine

        system, place = self.system, {x: i for i, x in enumerate(self.states)}
        numbers = {symengine.Symbol(name): value for name, value in self.known.items() if name not in place}
        now, rules = {symengine.Symbol(x): y(i) for x, i in place.items()}, self.rules(32)
        rates = []
        for state in self.states:
            require_values([system.lagged.field[state]], self.known, system.lagged.facts.moving)
            rate = symengine.sympify(to_sympy(system.lagged.field[state])).subs(numbers)
            for label, (lags, sizes) in rules.items():
                pasts = {symengine.Symbol(self.delays[label].past[x]): i for x, i in place.items()}
                if not rate.free_symbols.isdisjoint(pasts):
                    shifted = (
                        {past: y(i, t - float(lag)) if lag else y(i) for past, i in pasts.items()} for lag in lags
                    )
                    rate = sum(float(size) * rate.subs(each) for size, each in zip(sizes, shifted, strict=True))
            rates.append(rate.subs(now))
        return rates

    def solve(self, start: Mapping[str, float], until: float, fastest: float) -> Trajectory:
        """The solution whose history is constant. Its steps are explicit, so the `fastest` rate limits its length."""
        try:
            from jitcdde import UnsuccessfulIntegration, jitcdde, t, y
        except ImportError:
            raise AnalysisError("solutions with delays need the package jitcdde, which is not installed") from None

        end = min(until, _MOST_STEPS / fastest) if fastest else until
        stopped = f"the solution was followed only to t = {end:.4g}" if end < until else None
        times, points = np.linspace(0, end, _POINTS + 1), [np.array([start.get(x, 0.0) for x in self.states])]
        size = max(points[0].max(), 1e-300)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            solver = jitcdde(self._equations(y, t), max_delay=1.01 * self.longest + 1e-9, verbose=False)
            solver.constant_past(points[0])
            solver.generate_lambdas()  # so that no compiler is needed
            first = min(times[1], 0.01 / (fastest or 1))
            solver.set_integration_parameters(atol=1e-14 * size, rtol=1e-6, first_step=first, max_step=times[1])
            try:
                solver.adjust_diff()
                for time in times[1:]:
                    point = np.array(solver.integrate(time))
                    if not (abs(point) < 1e12 * max(size, 1)).all():
                        raise OverflowError
                    points.append(point)
            except (UnsuccessfulIntegration, ArithmeticError, TypeError, ValueError):
                stopped = f"the integration could not go beyond t = {times[len(points) - 1]:.4g}"
        return Trajectory(times[: len(points)], dict(zip(self.states, np.array(points).T, strict=True)), stopped)
