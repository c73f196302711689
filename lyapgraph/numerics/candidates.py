"""Candidate Lyapunov functions along solutions, and the search for a state where one rises."""

from typing import Any

import numpy as np

from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.poly import ZERO, Poly, starred
from lyapgraph.algebra.reader import Names
from lyapgraph.errors import AnalysisError
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.notation.symbols import as_expression
from lyapgraph.notation.text import to_text
from lyapgraph.numerics.batch import Batch, require_values
from lyapgraph.numerics.equilibria import Dynamics, dynamics_of
from lyapgraph.numerics.floats import UNDEFINED, poly_value


class Candidate:
    """A function of the state in numbers, with star(x) taken at the equilibrium `centre`."""

    def __init__(self, function: Any, dynamics: Dynamics, centre: np.ndarray) -> None:
        formula = function if isinstance(function, Formula) else Formula(as_expression(function))
        system, self.dynamics = dynamics.structure.system, dynamics
        known = dynamics.known | {starred(x): float(value) for x, value in zip(dynamics.states, centre, strict=True)}
        steps = {name.name for name, _ in formula.let}
        names = Names(system.names.states, {*system.names.parameters, *steps}, system.names.functions)
        moving: dict[str, Poly] = {}
        try:
            for name, value in formula.let:
                p = substitute(names.read(to_text(value)).value, moving)
                if p.symbols.isdisjoint(system.states):
                    require_values([p], known, ())
                    known[name.name] = poly_value(p, known)
                else:
                    moving[name.name] = p
            p = substitute(names.read(to_text(formula.expression)).value, moving)
        except UNDEFINED:
            raise AnalysisError("the function is undefined at the model's values") from None
        require_values([p], known, dynamics.states)
        slopes = gradient(p, set(dynamics.states))
        self._value = Batch([p], dynamics.states, known)
        self._slopes = Batch([slopes.get(x, ZERO) for x in dynamics.states], dynamics.states, known)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self._value.at(x)[..., 0]

    def growth(self, x: np.ndarray) -> np.ndarray:
        """D'/D, or minus infinity where that is undefined or D is lost in rounding."""
        with np.errstate(all="ignore"):
            parts, value = self._slopes.at(x) * self.dynamics.field(x), self(x)
            rate = (parts.sum(axis=-1) - 1e-9 * abs(parts).sum(axis=-1)) / abs(value)
        return np.where(np.isfinite(rate), rate, -np.inf)


def inner_state(dynamics: Dynamics, centre: np.ndarray) -> np.ndarray:
    """A state with little infection and its closed totals at their limits. It lies in the domains that proofs use."""
    free = dynamics.disease_free
    if free is None:
        return dynamics.on_levels(centre * np.where(dynamics.infected, 0.1, 0.5), closed=True)
    if centre[dynamics.infected].any():
        return 0.98 * free + 0.02 * centre
    return dynamics.on_levels(0.9 * free + 0.05 * dynamics.scale * dynamics.infected / dynamics.infected.sum(), True)


def rising_state(candidate: Candidate, centre: np.ndarray) -> np.ndarray | None:
    """A state with its closed totals at their limits where the function rises, if a seeded search finds one.

    Random points miss narrow regions, so the best of them are improved by an evolution strategy.
    """
    dynamics, random = candidate.dynamics, np.random.default_rng(0)
    base = np.where(centre > 0, centre, 0.02 * dynamics.scale)
    count = int(np.clip(4000 // len(base), 12, 300))

    def place(u: np.ndarray) -> np.ndarray:
        return dynamics.on_levels(base * np.exp(u), closed=True)

    def score(u: np.ndarray) -> np.ndarray:
        x = place(u)
        away = abs(np.log(x / base)).max(axis=-1) > 0.2
        return np.where(dynamics.in_region(x) & (away | (centre == 0).any()), candidate.growth(x), -np.inf)

    # All the infected move together in some of the points: that is where the derivative is nearest to zero.
    u = random.normal(size=(count, len(base))) * random.uniform(0, 0.7, (count, 1))
    u += random.uniform(-1.5, 1.5, (count, 1)) * dynamics.infected
    for generation in range(150):
        best = u[np.argsort(-score(u), kind="stable")[: max(count // 10, 3)]]
        parents, first, second = (best[random.integers(len(best), size=count)] for _ in range(3))
        noise = random.normal(size=parents.shape) * 0.25 * 0.97**generation * random.uniform(size=(count, 1))
        u = np.clip(np.r_[best, parents + 0.7 * (first - second) + noise], -2.0, 2.0)
    scores = score(u)
    return place(u[np.argmax(scores)]) if scores.max() > 0 else None


def rises(model: Model, function: Any) -> bool:
    """Whether a function about the endemic equilibrium is found to rise somewhere at the model's values."""
    dynamics = dynamics_of(model)
    centres = [dynamics.vector(each.state) for each in dynamics.equilibria if each.kind == "endemic"]
    return any(rising_state(Candidate(function, dynamics, centre), centre) is not None for centre in centres[-1:])
