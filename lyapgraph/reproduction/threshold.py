"""The surface R0 = 1 in parameter space, and the signs of expressions on it and on either side of it."""

from collections import Counter
from functools import cached_property

import sympy

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import inverse, substitute
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol, total
from lyapgraph.errors import TooLargeError
from lyapgraph.language.names import family
from lyapgraph.notation.formula import Formula
from lyapgraph.notation.text import natural_key
from lyapgraph.reproduction.linearisation import Linearisation
from lyapgraph.reproduction.short_forms import collected, in_factors, shortest
from lyapgraph.reproduction.slack import quick_sign

_RATIO, _SLACK = "#r", "#e"
_LONG = 4000


class Threshold:
    """Where R0^period is rational, one parameter is traded for it, so that R0 > 1 becomes a plain sign."""

    def __init__(self, exact: Linearisation) -> None:
        self.exact, self.facts = exact, exact.facts
        self._root = exact.roots[0] if exact.roots and len(exact.roots) == 1 else None

    @cached_property
    def power(self) -> Poly | None:
        """R0^period, if that is rational."""
        try:
            rational = self._root and not self.exact.implicit and self._root.power
            return self.exact.steps.inlined(rational) if rational else None
        except TooLargeError:
            return None

    @cached_property
    def _surface(self) -> Poly | None:
        try:
            found = self.exact.spectrum.threshold() if self.power is None else self.power - 1
        except (TooLargeError, ZeroDivisionError):
            return None
        return found if not self.exact.implicit and len(str(found)) < 10 * _LONG else None

    @cached_property
    def parameters(self) -> list[str]:
        """The parameters of F and V. First come those that only scale infections, as transmission rates do."""
        exact = self.exact
        gains = [p for row in exact.F.values() for p in row.values()]
        in_F = frozenset().union(*(p.symbols for p in gains))
        in_V = frozenset().union(*(p.symbols for row in exact.V.values() for p in row.values()))
        in_point = frozenset().union(*(p.symbols for p in exact.point.values.values()))
        against = in_F - {a for p in gains for m, value in p for a, k in m if k > 0 and value > 0}
        bounded = frozenset().union(*(p.symbols for p, _ in exact.structure.system.assumptions))
        names = [name for name in exact.structure.system.parameters if name in exact.symbols]
        ranks = (in_V, exact.structure.levels, in_point, against, bounded)
        share = Counter(name for p in gains for name in set(map(family, p.symbols)))
        return sorted(
            names, key=lambda n: (n not in in_F, *(n in each for each in ranks), -share[family(n)], natural_key(n))
        )

    def _solved(self, equation: Poly, name: str) -> tuple[Poly, int] | None:
        """(value, k) if the equation says name^k = value."""
        try:
            parts = collected(equation, name) if name in equation.symbols else None
        except TooLargeError:
            return None
        if not parts or len(parts) != 2:
            return None
        below, above = shortest(parts[max(parts)], self.facts), shortest(-parts[0], self.facts)
        return shortest(above * below**-1, self.facts), max(parts)

    def critical(self, name: str) -> Formula | None:
        """The value of a parameter at which R0 = 1, if that has a short form."""
        found = None if self._surface is None else self._solved(self._surface, name)
        if found is None or len(str(found[0])) > 5 * _LONG:
            return None
        return self.exact.formula(self.exact.written(found[0]) ** sympy.Rational(1, found[1]))

    def _first_solved(self, equation: Poly | None) -> tuple[str, Poly] | None:
        if equation is not None and len(str(equation)) < _LONG:
            for name in self.parameters[:12]:
                found = self._solved(equation, name)
                if found and found[1] == 1 and name not in self.facts.weak and self._keeps_sign(equation, name):
                    return name, found[0]
        return None

    def _keeps_sign(self, equation: Poly, name: str) -> bool:
        """Whether the division that solves for a positive parameter loses no solution."""
        return any(self.facts.nonzero(part) for part in (collected(equation, name) or {}).values())

    @cached_property
    def _trade(self) -> tuple[str, Poly] | None:
        return self._first_solved(None if self.power is None else self.power - symbol(_RATIO))

    def _place(self, side: int) -> dict[str, Poly] | None:
        if self._trade is None:
            found = None if side else self._first_solved(self._surface)
            return found and dict([found])
        ratio = ONE if side == 0 else 1 + symbol(_SLACK) if side > 0 else inverse(1 + symbol(_SLACK))
        return {self._trade[0]: substitute(self._trade[1], {_RATIO: ratio})}

    @cached_property
    def _sides(self) -> dict[int, tuple[dict[str, Poly], Facts]]:
        places = {side: place for side in (-1, 0, 1) if (place := self._place(side))}
        return {
            side: (place, self.facts.at(place).given(value, ">"))
            for side, place in places.items()
            for value in place.values()
        }

    def moved(self, p: Poly, side: int) -> Poly:
        """p for R0 < 1, R0 = 1 or R0 > 1, as `side` is -1, 0 or 1. Only `sign` can read the result."""
        return substitute(p, self._sides[side][0]) if side in self._sides else p

    def sign(self, p: Poly, side: int) -> int:
        """1 or -1 if p is shown to have that sign throughout one side, else 0."""
        try:
            return quick_sign(self.moved(p, side), self._sides[side][1] if side in self._sides else self.facts)
        except (TooLargeError, ZeroDivisionError):
            return 0

    @cached_property
    def r0(self) -> sympy.Symbol:
        return sympy.Symbol(next(name for name in ("R0", "R_0", "R0_") if name not in self.exact.structure.names))

    def in_r0(self, p: Poly) -> sympy.Expr | None:
        """p with R0 in place of one parameter, if that is hardly longer."""
        if self._trade is None or self._root is None or self._trade[0] not in p.symbols:
            return None
        try:
            short = in_factors(substitute(p, dict([self._trade])), self.facts)
        except TooLargeError:
            return None
        if len(str(short)) > len(str(p)) + 4:
            return None
        return self.exact.written(short).xreplace({sympy.Symbol(_RATIO): self.r0**self._root.period})


def reproduction_matrix(exact: Linearisation) -> tuple[list[str], sympy.ImmutableSparseMatrix]:
    """G_0 of Gatto et al. (2012), and the states that it acts on: det(F - V) = 0 exactly when det(1 - G_0) = 0.

    States that do not feed one another are eliminated, and each row that is left is divided by its exit rate.
    """
    F, V = exact.F, exact.V
    gains = {i: {j: F[i].get(j, ZERO) - (V[i].get(j, ZERO) if j != i else ZERO) for j in (*F[i], *V[i])} for i in F}
    gone: list[str] = []
    for i in F:
        if not gains[i][i] and not any(j in gains[i] or i in gains[j] for j in gone):
            gone.append(i)
    kept = [i for i in F if i not in gone] or [gone.pop()]
    entries: dict[str, dict[str, Poly]] = {}
    for i in kept:
        parts = {j: [p] for j, p in gains[i].items() if j in kept}
        for k in (k for k in gone if k in gains[i]):
            for j, p in gains[k].items():
                if j != k:
                    pair = shortest(gains[i][k], exact.facts) * shortest(p, exact.facts)
                    parts.setdefault(j, []).append(pair * inverse(V[k][k]))
        entries[i] = {j: total(each) * inverse(V[i][i]) for j, each in parts.items()}
    return kept, exact.matrix(entries)
