"""Polynomials evaluated in floats at many points at once. A point is a column, with one row for each name."""

from collections.abc import Sequence

import numpy as np

from lyapgraph.algebra.functions import called, gradient
from lyapgraph.algebra.poly import Atom, Poly


class Batch:
    def __init__(self, polys: Sequence[Poly], names: Sequence[str]) -> None:
        self._row = {name: place for place, name in enumerate(names)}
        self._atoms = sorted({atom for p in polys for atom in p.atoms()})
        inner = [() if atom.kind == "integral" else atom.args for atom in self._atoms]
        self._inner = Batch([arg for args in inner for arg in args], names) if self._atoms else None
        self._first = np.cumsum([0, *map(len, inner)])
        row = self._row | {atom: len(names) + place for place, atom in enumerate(self._atoms)}

        factors = {(0, 0): 0}
        terms: list[list[int]] = []
        coefficients: list[float] = []
        self._starts = []
        for p in polys:
            self._starts.append(len(terms))
            for monomial, value in list(p) or [((), 0)]:
                terms.append([factors.setdefault((row[atom], power), len(factors)) for atom, power in monomial])
                coefficients.append(float(value))
        width = max([1, *map(len, terms)])
        self._terms = np.array([each + [0] * (width - len(each)) for each in terms], dtype=int).reshape(-1, width)
        self._coefficients = np.array(coefficients)[:, None]
        self._bases, self._powers = np.array(list(factors)).T
        self._raised = np.flatnonzero(self._powers != 1)

    def _function(self, atom: Atom, args: np.ndarray, points: np.ndarray) -> np.ndarray:
        if atom.kind == "integral":
            return np.full(points.shape[1], np.nan)
        x = args[0]
        if atom.kind == "call":
            below = 1 + points[self._row[called(atom).removesuffix("'")]] * x
            return 1 / below**2 if called(atom).endswith("'") else x / below
        if atom.kind == "power":
            return x ** args[1]
        return np.exp(x) if atom.kind == "exp" else np.log(abs(x)) if atom.kind == "log" else x

    def _products(self, points: np.ndarray) -> np.ndarray:
        if self._inner:
            args = self._inner(points)
            atoms = zip(self._atoms, self._first, strict=False)
            points = np.vstack([points, *(self._function(atom, args[first:], points) for atom, first in atoms)])
        factors = points[self._bases]
        factors[self._raised] **= self._powers[self._raised, None]
        products = self._coefficients * factors[self._terms[:, 0]]
        for column in self._terms.T[1:]:
            products *= factors[column]
        return products

    def _summed(self, products: np.ndarray) -> np.ndarray:
        return np.add.reduceat(products, self._starts) if self._starts else products

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """One row for each polynomial."""
        return self._summed(self._products(points))

    def with_sizes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and the sums of the terms' absolute values, against which a value is large or small."""
        products = self._products(points)
        return self._summed(products), self._summed(abs(products))


class Slopes:
    """The derivatives of polynomials by some of the names: one matrix for each point."""

    def __init__(self, polys: Sequence[Poly], names: Sequence[str], by: Sequence[str]) -> None:
        place = {name: index for index, name in enumerate(by)}
        entries = [(i, place[name], slope) for i, p in enumerate(polys) for name, slope in gradient(p, place).items()]
        self._shape = (len(polys), len(by))
        self._rows, self._columns = (np.array([entry[k] for entry in entries], dtype=int) for k in (0, 1))
        self._batch = Batch([entry[2] for entry in entries], names)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        matrices = np.zeros((points.shape[1], *self._shape))
        matrices[:, self._rows, self._columns] = self._batch(points).T
        return matrices


def leading(matrices: np.ndarray) -> np.ndarray:
    """Each matrix's eigenvalue of largest real part; NaN where an entry is not finite."""
    found = np.full(len(matrices), np.nan, dtype=complex)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    if matrices.shape[1] and finite.any():
        try:
            values = np.linalg.eigvals(matrices[finite])
        except np.linalg.LinAlgError:
            return found
        found[finite] = values[np.arange(len(values)), values.real.argmax(axis=1)]
    return found
