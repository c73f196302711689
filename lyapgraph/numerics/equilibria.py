"""A model at given values: its vector field, and its equilibria with their local stability."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lyapgraph.algebra.poly import Poly, starred
from lyapgraph.errors import AnalysisError
from lyapgraph.model.model import Model
from lyapgraph.numerics.batch import Batch, require_values
from lyapgraph.numerics.floats import UNDEFINED, poly_value
from lyapgraph.numerics.roots import Balance, find_roots
from lyapgraph.numerics.vector_field import VectorField
from lyapgraph.structure.levels import missing_level, numbers_of
from lyapgraph.structure.structure import Structure, structure_of


@dataclass(frozen=True)
class Equilibrium:
    """An equilibrium at the model's values. Cumulative counters are not in `state`.

    `kind` is "disease_free", "endemic" (every state is positive) or "boundary". The `eigenvalues` are the Jacobian's on
    the level set of the conserved totals, rightmost first, and `stable` says that all have negative real parts. Unless
    it is `isolated`, this one stands for a continuum. With delays, `stable` is None where it is not known.
    """

    kind: str
    state: dict[str, float]
    stable: bool
    eigenvalues: tuple[complex, ...]
    isolated: bool = True

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"eigenvalues": [[z.real, z.imag] for z in self.eigenvalues]}


def is_stable(eigenvalues: np.ndarray) -> bool:
    return bool(len(eigenvalues) and eigenvalues[0].real < -1e-13 * abs(eigenvalues).max())


class Dynamics:
    """The model's states, without its cumulative counters, at the numbers `known`.

    Raises AnalysisError, naming them, if values are missing.
    """

    def __init__(
        self, structure: Structure, known: Mapping[str, float], initial: Mapping[str, float] | None = None
    ) -> None:
        self.structure, self.known, self.initial = structure, dict(known), dict(initial or {})
        system = structure.system
        self.states = [x for x in system.states if x not in structure.omitted]
        if not self.states:
            raise AnalysisError("no equation depends on a state, so there is nothing to settle")
        self.field = VectorField({x: system.field[x] for x in self.states}, known)
        self.infected = np.isin(self.states, system.infected)
        if missing := structure.levels.keys() - known.keys():
            raise AnalysisError(f"numbers need {missing_level(structure, min(missing))}")
        require_values([p for p, _ in system.region], known, self.states)
        self._region = Batch([p for p, _ in system.region], self.states, known)
        self._sizes = Batch([_absolute(p) for p, _ in system.region], self.states, known)
        self._equal = np.array([relation == "==" for _, relation in system.region], dtype=bool)

    def vector(self, state: Mapping[str, float]) -> np.ndarray:
        return np.array([float(state.get(x, 0)) for x in self.states])

    def in_region(self, x: np.ndarray) -> np.ndarray:
        slack, tolerance = self._region.at(x), 1e-8 * self._sizes.at(x)
        return np.all(np.where(self._equal, abs(slack) <= tolerance, slack >= -tolerance), axis=-1)

    def on_levels(self, x: np.ndarray, closed: bool = False) -> np.ndarray:
        """x with each conserved total scaled to its level, and with `closed` each total that has a limit."""
        x = np.array(x, dtype=float)
        for each in self.structure.totals:
            members = np.isin(self.states, each.members)
            if closed or not each.rate:
                with np.errstate(all="ignore"):
                    factor = poly_value(each.limit, self.known) / x[..., members].sum(axis=-1, keepdims=True)
                x[..., members] *= np.where(np.isfinite(factor), factor, 1)
        return x

    @cached_property
    def anchor(self) -> np.ndarray:
        """A state with the right value of everything that is conserved."""
        x = self.vector(self.initial) if self.initial else np.ones(len(self.states))
        for each in self.structure.totals:
            members = np.isin(self.states, each.members)
            x[members] += not x[members].any()
        return self.on_levels(x)

    @cached_property
    def balance(self) -> Balance:
        return Balance(self.field, self.anchor)

    @cached_property
    def disease_free(self) -> np.ndarray | None:
        """The disease-free equilibrium at which R0 is taken. Of several that are implicit, the largest stable one."""
        try:
            point = self.structure.disease_free
            guess = {starred(x): 1.0 for x in point.implicit} | self.known
            x = self.vector({state: poly_value(p, guess) for state, p in point.values.items()})
        except (AnalysisError, *UNDEFINED):
            return None
        if point.implicit:
            face = x != 0
            starts = np.outer(10.0 ** np.linspace(-4, 10, 29 if len(x) < 100 else 3), face)
            roots = [root for root in self.balance.roots(starts, face) if self.balance.holds(root)]
            roots = [root for root in roots if self.in_region(root)] or roots
            return max(roots, key=lambda root: (self._attracts(root, face), round(root.sum(), 8)), default=None)
        return x if (x >= 0).all() else None

    def _attracts(self, x: np.ndarray, face: np.ndarray) -> bool:
        block = np.nan_to_num(self.field.jacobian(x)[face][:, face])
        return bool(np.linalg.eigvals(block).real.max() < 1e-12)

    @cached_property
    def scale(self) -> np.ndarray:
        """A guess at the size of each state: its own without infection, or else that of the largest state it meets."""
        x = (self.anchor if self.disease_free is None else self.disease_free).copy()
        place = {name: index for index, name in enumerate(self.states)}
        near = [[place[name] for name in p.symbols if name in place] for p in self.field.polys]
        while not x.all():
            grown = np.array([own or x[others].max(initial=0) for own, others in zip(x, near, strict=True)])
            x = grown if (grown != x).any() else np.where(x > 0, x, 1.0)
        return x

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        """Those in the region: first the disease-free ones, then the endemic ones from the smallest, then the rest."""
        found = find_roots(self.balance, self.scale, self.infected, np.array([]))
        free = self.disease_free
        if free is not None and (not (isolated := self.structure.disease_free.isolated) or self.balance.holds(free)):
            others = [(x, flag) for x, flag in found if x[self.infected].any() or (flag and isolated)]
            found = [(free, isolated), *((x, f) for x, f in others if not np.allclose(x, free, rtol=1e-6, atol=0))]
        described = [self._described(x, isolated) for x, isolated in found if self.in_region(x)]
        return sorted(described, key=lambda each: ("disease_free", "endemic", "boundary").index(each.kind))

    def kind(self, x: np.ndarray) -> str:
        if self.infected.any() and not x[self.infected].any():
            hosts = self.disease_free is None or x[self.disease_free > 0].all()
            return "disease_free" if hosts else "boundary"
        return "endemic" if x.all() else "boundary"

    def _described(self, x: np.ndarray, isolated: bool) -> Equilibrium:
        eigenvalues = self.field.eigenvalues(x)
        state = {name: float(value) for name, value in zip(self.states, x, strict=True)}
        stable = isolated and is_stable(eigenvalues)
        return Equilibrium(self.kind(x), state, stable, tuple(map(complex, eigenvalues)), isolated)


def _absolute(p: Poly) -> Poly:
    return Poly({monomial: abs(value) for monomial, value in p.terms.items()})


def dynamics_of(model: Model, values: Mapping[str, float] | None = None) -> Dynamics:
    """The model at its values, changed by `values`."""
    return Dynamics(structure_of(model), numbers_of(model, values), model.initial)


def find_equilibria(model: Model, values: Mapping[str, float] | None = None) -> Sequence[Equilibrium]:
    """The equilibria in the region at the model's values, changed by `values`. This is a search, not a proof."""
    return dynamics_of(model, values).equilibria


def disease_free_state(structure: Structure, known: Mapping[str, float]) -> dict[str, float]:
    dynamics = Dynamics(structure, known)
    if dynamics.disease_free is None:
        raise AnalysisError("no disease-free equilibrium was found at these values")
    return dict(zip(dynamics.states, map(float, dynamics.disease_free), strict=True))
