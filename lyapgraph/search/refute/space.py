"""The space that is searched: a point holds parameter values, a reference equilibrium star(x), and a state."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.functions import derivative, gradient
from lyapgraph.algebra.linear import solve
from lyapgraph.algebra.poly import ZERO, Poly, starred
from lyapgraph.model.model import Model
from lyapgraph.numerics.batch import Batch, Jacobian
from lyapgraph.numerics.newton import TINY, VANISHED, Relations
from lyapgraph.structure.compartments import invariant_faces, stays_empty
from lyapgraph.structure.structure import structure_of

Face = frozenset[str]
"""The states that are zero."""
MAX_FACES = 24


def leading(matrices: np.ndarray) -> np.ndarray:
    """Each matrix's eigenvalue of largest real part; NaN where an entry is not finite."""
    found = np.full(len(matrices), np.nan, dtype=complex)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    if matrices.shape[1] and finite.any():
        with suppress(np.linalg.LinAlgError):
            values = np.linalg.eigvals(matrices[finite])
            found[finite] = values[np.arange(len(values)), values.real.argmax(axis=1)]
    return found


class Space:
    """The model in floats. An unspecified function counts as a parameter: the b of x/(1 + b*x)."""

    def __init__(self, model: Model) -> None:
        self.model, self.structure = model, structure_of(model)
        system = self.system = self.structure.system
        self.field = {state: p for state, p in system.field.items() if state not in self.structure.omitted}
        self.states = list(self.field)
        self.constants = [*system.parameters, *sorted(system.names.functions)]
        self.names = [*self.constants, *map(starred, self.states), *self.states]
        self.row = {name: place for place, name in enumerate(self.names)}
        m, n = len(self.constants), len(self.states)
        self.values, self.stars, self.state = slice(0, m), slice(m, m + n), slice(m + n, None)
        self.levels = [(g, op) for g, op in system.region if op == "=="]
        self.region = Relations(system.region, self.names, self.states)
        self.assumed = Relations(system.assumptions, self.names, self.constants)
        self._at_rest = [*((p, "==") for p in self.field.values()), *self.levels]
        self._blocks: dict[tuple[str, ...], Jacobian] = {}
        self.rng = np.random.default_rng(0)
        # The number of points in a batch, so that a batch costs about the same for every model.
        self._cost = n * (n + m) + 20 * sum(map(len, self.field.values()))
        self.width = int(np.clip(6e5 / self._cost, 2, 300))

        start = {
            name: sum(model.initial.get(x, 0) for x in sorted(g.symbols)) for name, g in self.structure.levels.items()
        }
        given = {name: level for name, level in start.items() if level > 0} | model.values
        self.base = np.ones((len(self.names), 1))
        for name in system.parameters:
            value = given.get(name, 1)
            self.base[self.row[name]] = value if value > 0 else TINY if name in system.data.nonnegative else 1

    def mask(self, face: Collection[str]) -> np.ndarray:
        return np.array([state in face for state in self.states], dtype=bool)[:, None]

    def margins(self, count: int, width: int) -> np.ndarray:
        return np.exp(self.rng.uniform(-5, 0, (count, width)))

    def allowed(self, points: np.ndarray) -> np.ndarray:
        values = points[self.values]
        return self.assumed.hold(points) & (((values > 1e-30) & (values < 1e30)) | (values == TINY)).all(axis=0)

    def scattered(self, centres: np.ndarray, spread: np.ndarray | float) -> np.ndarray:
        """The centres with other values, which satisfy the assumptions."""
        points = centres.copy()
        values = np.where(points[self.values] > TINY, points[self.values], 1)
        points[self.values] = values * np.exp(spread * self.rng.standard_normal(values.shape))
        points = self.assumed.solve(points, self.margins(len(self.system.assumptions), points.shape[1]), steps=12)[0]
        return points[:, self.allowed(points)]

    def around_base(self, spread: float, width: int | None = None) -> np.ndarray:
        return self.scattered(self.base.repeat(width or self.width, axis=1), spread)

    def with_starts(self, points: np.ndarray, spread: float = 2.0) -> np.ndarray:
        """The points with random positive states, of about the size of their reference equilibria."""
        points, stars = points.copy(), points[self.stars]
        present = stars > TINY
        typical = np.exp(np.where(present, np.log(stars), 0).sum(axis=0) / np.maximum(present.sum(axis=0), 1))
        common = self.rng.normal(-1, spread, points.shape[1])
        noise = self.rng.standard_normal(stars.shape) * spread / 2
        points[self.state] = np.where(present, stars, typical * np.exp(common)) * np.exp(noise)
        return points

    @cached_property
    def _equations(self) -> Relations:
        return Relations(self._at_rest, self.names, self.states)

    @cached_property
    def _joint(self) -> Relations:
        return Relations([*self._at_rest, *self.system.assumptions], self.names, [*self.constants, *self.states])

    def settle(self, points: np.ndarray, zero: np.ndarray, joint: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Equilibria, positive but for the states `zero`, and which were found. `joint` moves the values too."""
        points, width, n = points.copy(), points.shape[1], len(self.states)
        spend(width * (self._cost // 100 + n**3 // 2000))
        points[self.state] = np.where(zero, TINY, points[self.state])
        skip = np.zeros((len(self._at_rest) + joint * len(self.system.assumptions), width), dtype=bool)
        skip[: len(self.states)] = zero
        if joint:
            points, found = self._joint.solve(points, self.margins(len(skip), width) / 4, skip, steps=20)
        else:
            points, found = self._equations.solve(points, skip=skip)
        sane = (zero | ((points[self.state] > 1e-25) & (points[self.state] < 1e25))).all(axis=0)
        # Floats lose 1 - exp(-x) for small x, and would find equilibria in the rounding errors.
        exponents = abs(self._exponents(points))
        sane &= ((exponents > 1e-5) | (exponents < VANISHED)).all(axis=0)
        return points, found & sane & self.allowed(points) & self.in_region(points)

    @cached_property
    def _exponents(self) -> Batch:
        atoms = {atom for p in self.field.values() for atom in p.atoms() if atom.kind == "exp"}
        return Batch([atom.args[0] for atom in sorted(atoms)], self.names)

    def in_region(self, points: np.ndarray) -> np.ndarray:
        values, sizes = self._boundaries.with_sizes(points)
        return (values >= -1e-9 * sizes - 1e-50).all(axis=0)

    @cached_property
    def _boundaries(self) -> Batch:
        return Batch([g for g, _ in self.system.region], self.names)

    def faces(self, tops: Iterable[Collection[str]], field: Mapping[str, Poly] | None = None) -> list[Face]:
        """Invariant faces of the orthant inside `tops`, those with the most zeros first."""
        found = invariant_faces(field or self.field, tops, MAX_FACES if len(self.states) < 40 else 0)
        return sorted(map(frozenset, found), key=len, reverse=True)

    @cached_property
    def _disease_free_faces(self) -> list[Face]:
        """The invariant faces on which nobody is infected: first the likely one, then those with fewest zeros."""
        infected = set(self.system.infected)
        empty = stays_empty(self.field, [state for state, p in self.structure.disease_free.values.items() if not p])
        faces = [frozenset(empty), *self.faces([infected, self.states])[::-1]]
        return [face for face in dict.fromkeys(faces) if infected <= face][:6]

    @cached_property
    def _closed_form(self) -> Batch:
        return Batch([self.structure.disease_free.values[state] for state in self.states], self.names)

    def _resists(self, points: np.ndarray, face: Collection[str]) -> np.ndarray:
        """Whether no uninfected population that is absent at the state can grow there."""
        absent = tuple(x for x in self.states if x in face and x not in self.system.infected)
        if absent not in self._blocks:
            self._blocks[absent] = Jacobian([self.field[x] for x in absent], self.names, absent)
        return ~(leading(self._blocks[absent](points)).real > VANISHED)

    def disease_free(self, points: np.ndarray) -> np.ndarray:
        """The points with the disease-free equilibrium as their reference; NaN where none is found."""
        points, closed = points.copy(), self.structure.disease_free
        points[self.stars] = 1
        stars = np.full_like(points[self.stars], np.nan)
        if not closed.implicit:
            given = self._closed_form(points)
            points[self.stars] = np.where(given == 0, TINY, given)
            empty = [x for x in self.states if not closed.values[x]]
            good = (given >= 0).all(axis=0) & self._resists(self.at_reference(points), empty)
            stars[:, good] = points[self.stars][:, good]
        for face in self._disease_free_faces if np.isnan(stars).any() else ():
            for size in (1e3, 1e-1):
                missing = np.flatnonzero(np.isnan(stars[0]))
                starts = points[:, missing]
                starts[self.state] = size
                trial, found = self.settle(starts, self.mask(face))
                found &= self._resists(trial, face)
                stars[:, missing[found]] = trial[self.state][:, found]
        points[self.stars] = stars
        return points

    def has_closed_reference(self, point: np.ndarray) -> bool:
        """Whether the reference is the equilibrium at which the formula for R0 is taken."""
        return np.allclose(self._closed_form(point[:, None])[:, 0], point[self.stars], rtol=1e-6, atol=VANISHED)

    def at_reference(self, points: np.ndarray) -> np.ndarray:
        points = points.copy()
        points[self.state] = points[self.stars]
        return points

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(list(self.field.values()), self.names, self.states)

    @cached_property
    def _infected_block(self) -> tuple[Jacobian, Batch]:
        rates = {x: self.field[x] for x in self.system.infected}
        diagonal = Batch([derivative(p, x) for x, p in rates.items()], self.names)
        return Jacobian(list(rates.values()), self.names, list(rates)), diagonal

    def threshold(self, points: np.ndarray) -> np.ndarray:
        """A number without units that has the sign of R0 - 1 at the reference, and is about that size."""
        block, diagonal = self._infected_block
        points = self.at_reference(points)
        values, sizes = diagonal.with_sizes(points)
        losses = np.where(sizes > values, (sizes - values) / 2, 1).T
        matrices = block(points)
        scaled = leading(matrices / losses[:, :, None]).real
        unusual = ((matrices < 0) & ~np.eye(matrices.shape[1], dtype=bool)).any(axis=(1, 2))
        scaled[unusual] = leading(matrices[unusual]).real / losses[unusual].max(axis=1)
        return scaled

    @cached_property
    def _tangent(self) -> tuple[list[int], Batch, int]:
        """The states that stay free on a level set, and how all states move with them."""
        known = solve([g for g, _ in self.levels], self.states) or {}
        free = [state for state in self.states if state not in known]
        slopes = {state: gradient(p, set(free)) for state, p in known.items()}
        entries = [slopes[x].get(y, ZERO) if x in known else ZERO + (x == y) for x in self.states for y in free]
        return [self.states.index(state) for state in free], Batch(entries, self.names), len(free)

    def growth(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The leading eigenvalue on the level set at each state, and its real part relative to its size."""
        matrices = self.jacobian(points)
        if self.levels:
            free, tangent, count = self._tangent
            matrices = matrices[:, free] @ tangent(points).T.reshape(-1, len(self.states), count)
        value = leading(matrices)
        noise = 1e-10 * abs(np.diagonal(matrices, axis1=1, axis2=2)).max(axis=1, initial=0)
        return value, np.where(abs(value.real) > noise, value.real / abs(value), 0)

    def on_side(self, points: np.ndarray, side: int, sharpen: int = 0, gap: float = 0.005) -> np.ndarray:
        """The points with R0 < 1 (side -1) or R0 > 1. `sharpen` bisects that often toward the threshold."""
        points = self.disease_free(points)
        excess = self.threshold(points) * side
        near, far = points[:, excess > gap], points[:, excess <= gap]
        if not (sharpen and far.size):
            return near
        far = far[:, np.arange(near.shape[1]) % far.shape[1]]
        for _ in range(sharpen):
            middle = self.disease_free(np.sqrt(near * far))
            good = (self.threshold(middle) * side > 2 * gap) & self.allowed(middle)
            near, far = np.where(good, middle, near), np.where(good, far, middle)
        return near

    def distance(self, points: np.ndarray) -> np.ndarray:
        """How far the values are from the file's."""
        return np.minimum(abs(np.log(points[self.values] / self.base[self.values])), 10).sum(axis=0)

    def named(self, point: np.ndarray, names: Sequence[str]) -> dict[str, float]:
        return {name: float(x) if (x := point[self.row[name]]) != TINY else 0.0 for name in names}
