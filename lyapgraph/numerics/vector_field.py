"""A model's rates as a function of the state, at given parameter values."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from lyapgraph.algebra.functions import every_atom, substitute
from lyapgraph.algebra.poly import Poly, number
from lyapgraph.errors import LyapgraphError
from lyapgraph.numerics.batch import Batch, Jacobian, folded, require_values


class VectorField:
    """x' = f(x) at given parameter values: `field(x)`, for one state or an array of them.

    The names in `free` stay variables, after the states. Raises AnalysisError, naming them, if values are missing.
    """

    def __init__(self, rates: Mapping[str, Poly], values: Mapping[str, float], free: Sequence[str] = ()) -> None:
        self.states, self.polys = list(rates), list(rates.values())
        self.variables = [*self.states, *free]
        require_values(self.polys, values, self.variables)
        self.values = {name: float(value) for name, value in values.items()}
        self.terms = [folded(p, frozenset(self.variables), self.values) for p in self.polys]
        self._rates = Batch(self.terms, self.variables, self.values)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self._rates.at(x)

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.polys, self.variables, self.variables, self.values)

    @np.errstate(all="ignore")
    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return self._jacobian(np.asarray(x, dtype=float)[:, None])[0]

    @cached_property
    def _with_exponents(self) -> "VectorField | None":
        """The same with numbers for the exponents of states: the slope q*I^q/I has no value at 0, and 2*I has."""
        powers = [atom for p in self.polys for atom in every_atom(p) if atom.kind == "power"]
        names = {name for atom in powers if str(atom.args[0]) in self.states for name in atom.args[1].symbols}
        exact = {x: number(fmpq(*Fraction(repr(self.values[x])).as_integer_ratio())) for x in names - {*self.variables}}
        with suppress(LyapgraphError, ZeroDivisionError):
            rates = {x: substitute(p, exact) for x, p in zip(self.states, self.polys, strict=True)}
            return VectorField(rates, self.values, self.variables[len(self.states) :]) if exact else None
        return None

    @cached_property
    def conservation(self) -> tuple[np.ndarray, list[int]]:
        """(C, pivots): C x is conserved, and C[:, pivots] is the identity."""
        columns = {m: place for place, m in enumerate(dict.fromkeys(m for terms in self.terms for m in terms))}
        matrix = np.zeros((len(self.states), len(columns)))
        for row, terms in enumerate(self.terms):
            matrix[row, [columns[m] for m in terms]] = list(terms.values())
        rows = np.arange(len(matrix))
        # A state with a term that no other state shares is in no conserved sum.
        while (alone := matrix[rows][:, np.count_nonzero(matrix[rows], axis=0) == 1].any(axis=1)).any():
            rows = rows[~alone]
        shared = matrix[rows][:, matrix[rows].any(axis=0)]
        left, sizes, _ = np.linalg.svd(np.c_[shared / abs(shared).max(axis=0, initial=0), np.zeros(len(rows))])
        laws = np.zeros((len(rows) - np.count_nonzero(sizes > 1e-13), len(matrix)))
        laws[:, rows] = left[:, len(rows) - len(laws) :].T
        pivots = []
        for row in range(len(laws)):
            pivots.append(int(np.argmax(abs(laws[row]) > 0.5 * abs(laws[row]).max())))
            unit = laws[row] / laws[row, pivots[-1]]
            laws -= np.outer(laws[:, pivots[-1]], unit)
            laws[row] = unit
        return np.where(abs(laws) < 1e-11, 0.0, laws), pivots

    def eigenvalues(self, x: np.ndarray) -> np.ndarray:
        """Those of the Jacobian on the level set of the conserved sums, rightmost first; none if it is undefined."""
        laws, pivots = self.conservation
        kept = np.setdiff1d(np.arange(len(self.states)), pivots)
        matrix = self.jacobian(x)[kept]
        reduced = matrix[:, kept] - matrix[:, pivots] @ laws[:, kept]
        if not np.isfinite(reduced).all():
            return self._with_exponents.eigenvalues(x) if self._with_exponents else np.array([], dtype=complex)
        return np.sort_complex(np.linalg.eigvals(reduced))[::-1]
