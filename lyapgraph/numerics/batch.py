"""Expressions evaluated in floats at many points at once, from arrays of coefficients. No code is generated or run."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lyapgraph.algebra.functions import DUMMY, called, every_atom, function_name, gradient, member, member_text
from lyapgraph.algebra.poly import Atom, Monomial, Poly
from lyapgraph.errors import AnalysisError
from lyapgraph.notation.text import natural_key
from lyapgraph.numerics.floats import UNDEFINED, poly_value

Terms = dict[Monomial, float]
Known = Mapping[str, float] | None


def require_values(polys: Iterable[Poly], known: Mapping[str, float], variables: Iterable[str]) -> None:
    """Raise AnalysisError, saying what is needed, unless the expressions can be evaluated."""
    polys = list(polys)
    missing = sorted(frozenset().union(*(p.symbols for p in polys)).difference(known, variables), key=natural_key)
    if missing:
        names = ", ".join(missing[:12]) + (f" and {len(missing) - 12} more" if len(missing) > 12 else "")
        raise AnalysisError(f"numerical results need values for {names}: give them in [values] or with --set")
    for atom in (atom for p in polys for atom in every_atom(p) if atom.kind == "call"):
        name, (arguments, formula) = function_name(atom), member_text("incidence" * (len(atom.args) > 1), "b")
        example = f"{name}({arguments}) = {formula.replace('b*', '')}"
        raise AnalysisError(f"numerical results need a formula for the function {name}, as in {example}")


def folded(p: Poly, variables: frozenset[str], values: Known) -> Terms:
    """The numerical coefficient of each monomial in the variables."""
    if values is None:
        return {monomial: float(value) for monomial, value in p}
    try:
        terms = {m: poly_value(coefficient, values) for m, coefficient in p.collected(variables).items()}
    except UNDEFINED:
        raise AnalysisError("an expression is undefined at these parameter values") from None
    if not all(map(math.isfinite, terms.values())):
        raise AnalysisError("an expression overflows at these parameter values")
    return {monomial: value for monomial, value in terms.items() if value}


class Batch:
    """A point is a column, with one row for each of the `names`. Every other symbol takes its number from `values`.

    The row b of an unspecified function makes it that `member`. An integral needs `values`. What is undefined is NaN.
    """

    def __init__(self, polys: Sequence[Poly | Terms], names: Sequence[str], values: Known = None) -> None:
        variables, row = frozenset(names), {name: place for place, name in enumerate(names)}
        sums = [folded(p, variables, values) if isinstance(p, Poly) else p for p in polys]
        alike: dict[tuple[str, str], list[Atom]] = {}
        for atom in sorted({atom for each in sums for m in each for atom, _ in m if isinstance(atom, Atom)}):
            name = called(atom) if atom.kind == "call" else atom if atom.kind == "integral" else ""
            alike.setdefault((atom.kind, name), []).append(atom)
        self._functions = [_Functions(atoms, names, values) for atoms in alike.values()]
        row |= {atom: place for place, atom in enumerate((x for atoms in alike.values() for x in atoms), len(names))}

        factors = {(0, 0): 0}
        terms: list[list[int]] = []
        coefficients: list[float] = []
        starts = []
        for each in sums:
            starts.append(len(terms))
            for monomial, value in (each or {(): 0.0}).items():
                terms.append([factors.setdefault((row[atom], power), len(factors)) for atom, power in monomial])
                coefficients.append(value)
        width = max([1, *map(len, terms)])
        self._terms = list(np.array([each + [0] * (width - len(each)) for each in terms], int).reshape(-1, width).T)
        self._coefficients, self._starts = np.array(coefficients)[:, None], np.array(starts, dtype=int)
        self._bases, powers = np.array(list(factors)).T
        self._raised = np.flatnonzero(powers != 1)
        self._powers = powers[self._raised, None]

    def _products(self, points: np.ndarray) -> np.ndarray:
        if self._functions:
            points = np.concatenate([points, *(each(points) for each in self._functions)])
        factors = points.take(self._bases, axis=0)
        factors[self._raised] **= self._powers
        products = self._coefficients * factors.take(self._terms[0], axis=0)
        for rows in self._terms[1:]:
            products *= factors.take(rows, axis=0)
        return products

    def _summed(self, products: np.ndarray) -> np.ndarray:
        return np.add.reduceat(products, self._starts) if len(self._starts) else products

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """One row for each polynomial."""
        return self._summed(self._products(points))

    @np.errstate(all="ignore")
    def at(self, x: np.ndarray) -> np.ndarray:
        """At one state or an array of them. Here the names, and then the polynomials, are the last axis."""
        x = np.asarray(x, dtype=float)
        found = self(x.reshape(-1, x.shape[-1]).T)
        return found.T.reshape(*x.shape[:-1], len(found))

    def with_sizes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and the sums of the terms' absolute values, against which a value is large or small."""
        products = self._products(points)
        return self._summed(products), self._summed(abs(products))


class _Functions:
    """Atoms that apply one function to different arguments; or one integral."""

    def __init__(self, atoms: Sequence[Atom], names: Sequence[str], values: Known) -> None:
        self._atom, self._names = atoms[0], names
        columns = list(zip(*(atom.args for atom in atoms), strict=True))
        if self._atom.kind == "integral":
            integrand = columns.pop(0)
            self._integrand = None if values is None else Batch(integrand, [*names, DUMMY], values)
        self._arguments = [Batch(each, names, values) for each in columns]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        kind, (x, *rest) = self._atom.kind, [each(points) for each in self._arguments]
        if kind == "integral":
            return self._integral(points, x.T, rest[0].T)
        if kind == "call":
            return np.asarray(
                member(called(self._atom), points[self._names.index(function_name(self._atom))], [x, *rest])
            )
        if kind == "power":
            return x ** rest[0]
        return np.exp(x) if kind == "exp" else np.log(abs(x)) if kind == "log" else x

    def _integral(self, points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Gauss-Legendre quadrature in log s, since the limits are positive and may be far apart."""
        if self._integrand is None:
            return np.full_like(low.T, np.nan)
        nodes, weights = np.polynomial.legendre.leggauss(64)
        width = np.log(high / low)
        s = low * np.exp(width * (nodes + 1) / 2)
        heights = self._integrand(np.vstack([points.repeat(len(nodes), axis=1), s.ravel()])).reshape(s.shape)
        return (heights * s * width * weights / 2).sum(axis=1)[None]


class Jacobian:
    """The derivatives of polynomials by some of the names: one matrix for each point."""

    def __init__(self, polys: Sequence[Poly], names: Sequence[str], by: Sequence[str], values: Known = None) -> None:
        place = {name: index for index, name in enumerate(by)}
        entries = [(i, place[name], slope) for i, p in enumerate(polys) for name, slope in gradient(p, place).items()]
        self._shape = (len(polys), len(by))
        self._rows, self._columns = (np.array([entry[k] for entry in entries], dtype=int) for k in (0, 1))
        self._batch = Batch([entry[2] for entry in entries], names, values)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        matrices = np.zeros((points.shape[1], *self._shape))
        matrices[:, self._rows, self._columns] = self._batch(points).T
        return matrices
