"""The variables u of the programme: those of a block, each in its own unit. A monomial in them is one integer."""

from math import log10, prod

import numpy as np
from flint import fmpq

from lyapgraph.algebra.algebraic import Element
from lyapgraph.algebra.poly import ONE, Monomial, Poly, Rational
from lyapgraph.search.values.cone import Array
from lyapgraph.search.values.lifting import Lifted

Floats = dict[int, float]
"""A Laurent polynomial in u. The exponents of a monomial are the digits, positive or negative, of one integer."""
_BASE = 256


class Scaling:
    """A variable's `unit` is its value at the equilibrium, or a power of ten where that is `zero`."""

    def __init__(self, lifted: Lifted) -> None:
        self.lifted, variables = lifted, lifted.variables
        self.digit = {v: _BASE**place for place, v in enumerate(lifted.moving)}
        self.zero = [v for v in lifted.moving if v in variables.zero]
        self.unit = {v: float(variables.field.ball(variables.star[v])) for v in lifted.moving if v not in self.zero}
        hosts = [size for v, size in self.unit.items() if v in variables.scope.field]
        self.decade = round(log10(max(hosts, default=1)))
        self.unit |= dict.fromkeys(self.zero, 10.0**self.decade)
        self.unit |= {v: (self.unit[v] if v != n else 1) / self.unit[n] for v, n in lifted.shares.items()}
        self._worth = self.digit | {v: self.digit[v] * (v != n) - self.digit[n] for v, n in lifted.shares.items()}

    def size(self, v: str) -> float:
        """The unit of a variable or a coordinate."""
        return self.unit.get(v) or sum(self.unit[x] for x in sorted(self.lifted.coordinates[v].symbols))

    def packed(self, monomial: Monomial) -> int:
        return sum(self._worth[v] * k for v, k in monomial)

    def exponents(self, a: int) -> list[int]:
        shifted = a + _BASE // 2 * sum(self.digit.values())
        return [shifted // digit % _BASE - _BASE // 2 for digit in self.digit.values()]

    def monomial(self, a: int) -> Monomial:
        return tuple(sorted((v, k) for v, k in zip(self.digit, self.exponents(a), strict=True) if k))

    def original(self, a: int) -> Poly:
        """A monomial in the checker's variables."""
        return prod((self.lifted.expression(v) ** k for v, k in self.monomial(a)), start=ONE)

    def units(self, a: int) -> Rational:
        """The monomial in the units of the states that vanish at the equilibrium."""
        return fmpq(10) ** (self.decade * sum(k for v, k in self.monomial(a) if v in self.zero))

    def exact(self, p: Poly) -> dict[int, Element]:
        return {(a := self.packed(m)): c * self.units(a) for m, c in self.lifted.variables.scaled(p).items()}

    def floats(self, p: Poly) -> Floats:
        return {a: float(self.lifted.variables.field.ball(c)) for a, c in self.exact(p).items()}

    def samples(self, count: int) -> Array:
        """Points at which the relations hold."""
        variables = self.lifted.variables
        random = np.random.default_rng(0)
        u = {v: random.uniform(0.6, 1.6, count) for v in self.digit}

        def value(monomial: Monomial) -> Array:
            return prod((u[v] ** k for v, k in monomial), start=np.ones(count))

        for v in u.keys() & variables.tied:
            terms = variables.scaled(variables.on_omega[v]).items()
            star = float(variables.field.ball(variables.star[v]))
            parts = [float(variables.field.ball(c * self.units(self.packed(m)))) * value(m) for m, c in terms]
            u[v] = np.sum(parts, axis=0) / star
        return np.array([value(*self.lifted.expression(v).terms) for v in self.digit]).T
