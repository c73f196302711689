"""The spectral radius of F V^-1 in closed form, from its pattern alone: no eigenvalue is ever solved for.

Rows of F that are proportional are merged, F = U W. Then M = W V^-1 U has the same nonzero eigenvalues, and is small.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import gcd

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import factored, vanishes
from lyapgraph.algebra.poly import ONE, ZERO, Poly, term, total
from lyapgraph.algebra.reach import components, reached
from lyapgraph.errors import TooLargeError
from lyapgraph.reproduction.short_forms import grouped, oriented, shortest, with_factor
from lyapgraph.reproduction.writing import Steps, as_sums

Row = dict[str, Poly]
MAX_CYCLIC = 30  # the largest group of states with returns between them that is inverted symbolically


@dataclass(frozen=True)
class Root:
    """One irreducible block of M: radius^period is the Perron root of the block of M^period on `pivots`.

    `left` is its left eigenvector on the pivots. `power` is radius^period, where that is rational.
    """

    radius: sympy.Expr
    pivots: list[str]
    left: list[sympy.Expr]
    period: int
    power: Poly | None = None


class Spectrum:
    """`W` has a row for each class of proportional rows of F, and `U` gives each state its class and its factor."""

    def __init__(self, F: Matrix, V: Matrix, facts: Facts, steps: Steps) -> None:
        self.facts, self.steps = facts, steps
        self._F, self._V = F, V
        self.sources = {i: [j for j in row if j != i] for i, row in V.items()}
        self.stages = components(self.sources)
        self._stage = {state: place for place, stage in enumerate(self.stages) for state in stage}
        self._solved: dict[str, Row] = {}
        self._rows: dict[str, Row] = {}
        self._eliminations: dict[tuple[str, ...], tuple[Row, Matrix, Matrix]] = {}
        self._merge()

    def _single(self, p: Poly) -> Poly:
        return oriented(factored(p), self.facts)

    @cached_property
    def V(self) -> Matrix:
        """With each entry as one term, and those off the diagonal negated."""
        return {i: {j: self._single(p if i == j else -p) for j, p in row.items()} for i, row in self._V.items()}

    def _merge(self) -> None:
        classes: dict[tuple[tuple[str, Poly], ...], list[tuple[str, Poly, Row]]] = {}
        for state, entries in self._F.items():
            if row := {j: self._single(p) for j, p in entries.items()}:
                terms = [next(iter(p)) for p in row.values()]
                powers = [dict(monomial) for monomial, _ in terms]
                lows = {atom: min(each.get(atom, 0) for each in powers) for atom in sorted(set().union(*powers))}
                scale = term(tuple((atom, low) for atom, low in lows.items() if low), terms[0][1])
                key = tuple((j, p * scale**-1) for j, p in row.items())
                classes.setdefault(key, []).append((state, scale, row))
        self.W: Matrix = {}
        self.U: dict[str, tuple[str, Poly]] = {}
        for key, members in classes.items():
            name, _, row = members[0]
            self.W[name] = row if len(members) == 1 else dict(key)
            self.U |= {state: (name, ONE if len(members) == 1 else scale) for state, scale, _ in members}

    @cached_property
    def arcs(self) -> dict[str, list[str]]:
        """The pattern of M."""
        place = {name: index for index, name in enumerate(self.W)}
        return {
            name: sorted({self.U[x][0] for x in reached(self.sources, row) if x in self.U}, key=place.__getitem__)
            for name, row in self.W.items()
        }

    @cached_property
    def blocks(self) -> list[list[str]]:
        """The irreducible blocks of M that are not zero."""
        place = {name: index for index, name in enumerate(self.W)}
        found = [block for block in components(self.arcs) if len(block) > 1 or block[0] in self.arcs[block[0]]]
        return sorted(found, key=lambda block: place[block[0]])

    def over_V(self, name: str) -> Row:
        """A row of W V^-1."""
        if name not in self._solved:
            inflow = {j: [p] for j, p in self.W[name].items()}
            solved: Row = {}
            for place in sorted({self._stage[x] for x in reached(self.sources, inflow)}, reverse=True):
                stage = self.stages[place]
                solved |= self._over_stage(stage, {j: self._kept(total(inflow.get(j, ()))) for j in stage})
                for i in stage:
                    for j in self.sources[i]:
                        if self._stage[j] != place:
                            inflow.setdefault(j, []).append(solved[i] * self.V[i][j])
            self._solved[name] = solved
        return self._solved[name]

    def _kept(self, p: Poly) -> Poly:
        """A sum over paths stays open while it is short, so that its terms can be regrouped."""
        return p if len(p) <= 8 else self._closed(p)

    def _closed(self, p: Poly, limit: int = 200) -> Poly:
        return self.steps.short(shortest(p, self.facts), "z_", limit)

    def _over_stage(self, stage: list[str], inflow: Row) -> Row:
        """Solve z^T V = inflow^T within one strong component of V."""
        if any(i not in self.V[i] for i in stage):
            raise ZeroDivisionError
        if len(stage) == 1:
            return {i: inflow[i] * self.V[i][i] ** -1 for i in stage}
        if len(stage) > 3:
            return self._eliminated(stage, inflow)
        determinant = shortest(minor(self.V, stage, stage, signed=True), self.facts)
        if vanishes(determinant):
            raise ZeroDivisionError
        scale = self.steps.short(determinant, "Delta_", 100) ** -1
        return {
            i: scale
            * total(
                inflow[j]
                * shortest(minor(self.V, _without(stage, i), _without(stage, j), True) * (-1) ** (a + b), self.facts)
                for b, j in enumerate(stage)
            )
            for a, i in enumerate(stage)
        }

    def _eliminated(self, stage: list[str], inflow: Row) -> Row:
        if len(stage) > MAX_CYCLIC:
            raise TooLargeError(f"V has a block of {len(stage)} states, too many to invert symbolically")
        pivots, rows, columns = self._factors(tuple(stage))
        inflow = dict(inflow)
        solved: Row = {}
        for k in stage:
            inflow[k] = self._closed(inflow[k], 60)
            for j, entry in rows[k].items():
                inflow[j] += inflow[k] * entry * pivots[k] ** -1
        for k in reversed(stage):
            gain = total([inflow[k], *(solved[i] * entry for i, entry in columns[k].items())])
            solved[k] = self._closed(gain * pivots[k] ** -1, 60)
        return solved

    def _factors(self, stage: tuple[str, ...]) -> tuple[Row, Matrix, Matrix]:
        """Gaussian elimination with named steps: the pivots, and the rest of each pivot's row and column."""
        if stage not in self._eliminations:
            left = {i: {j: p for j, p in self.V[i].items() if j in stage} for i in stage}
            pivots, rows, columns = {}, {}, {}
            for k in stage:
                pivots[k] = self._closed(left[k].pop(k), 60)
                rows[k] = {j: self._closed(p, 60) for j, p in left.pop(k).items()}
                columns[k] = {i: self._closed(row.pop(k), 60) for i, row in left.items() if k in row}
                for i, below in columns[k].items():
                    for j, beside in rows[k].items():
                        left[i][j] = left[i].get(j, ZERO) + below * beside * pivots[k] ** -1 * (-1 if i == j else 1)
            self._eliminations[stage] = pivots, rows, columns
        return self._eliminations[stage]

    def row(self, name: str) -> Row:
        """A row of M, with each entry as one term."""
        if name not in self._rows:
            solved = self.over_V(name)
            self._rows[name] = self._summed((self.U[x][0], p * self.U[x][1]) for x, p in solved.items() if x in self.U)
        return self._rows[name]

    def _summed(self, entries: Iterable[tuple[str, Poly]]) -> Row:
        parts: dict[str, list[Poly]] = {}
        for j, p in entries:
            parts.setdefault(j, []).append(p)
        return {j: shortest(total(each), self.facts) for j, each in parts.items()}

    def roots(self) -> list[Root] | None:
        """The Perron root of each block, or None if one of them has no short closed form."""
        sides = [self._smallest_side(block) for block in self.blocks]
        if any(len(pivots) > 2 and (len(pivots) > 6 or max(map(len, self.stages)) > 2) for _, pivots in sides):
            return None
        found = []
        for block, (period, pivots) in zip(self.blocks, sides, strict=True):
            if (root := self._root(set(block), period, pivots)) is None:
                return None
            found.append(root)
        return found

    def _smallest_side(self, block: list[str]) -> tuple[int, list[str]]:
        """The period of a block, and the smallest of the classes that infect one another in turn."""
        inside, level, queue, period = set(block), {block[0]: 0}, block[:1], 0
        for i in queue:
            for j in self.arcs[i]:
                if j in level:
                    period = gcd(period, level[i] + 1 - level[j])
                elif j in inside:
                    level[j] = level[i] + 1
                    queue.append(j)
        return period, min(([i for i in block if level[i] % period == side] for side in range(period)), key=len)

    def _root(self, block: set[str], period: int, pivots: list[str]) -> Root | None:
        power = [self._power_row(block, i, period) for i in pivots]
        A = [[row.get(j, ZERO) for j in pivots] for row in power]
        others = range(1, len(A))
        if all(vanishes(A[0][0] * A[i][j] - A[0][j] * A[i][0]) for i in others for j in others):
            trace = shortest(total(A[i][i] for i in range(len(A))), self.facts)
            left = list(map(to_sympy, A[0])) if others else [sympy.S.One]
            return Root(self._named_factors(trace) ** sympy.Rational(1, period), pivots, left, period, trace)
        if len(A) > 2:
            return None
        (a, b), (c, d) = (
            [to_sympy(self.steps.short(A[i][j], f"R_{i + 1}{j + 1}", 12)) for j in (0, 1)] for i in (0, 1)
        )
        largest = sympy.S.Half * (a + d + sympy.sqrt((a - d if a else d) ** 2 + 4 * b * c))
        if largest.is_Add and largest.free_symbols:
            largest = sympy.Mul(sympy.S.Half, 2 * largest, evaluate=False)
        return Root(largest ** sympy.Rational(1, period), pivots, [c, largest - a], period)

    def threshold(self) -> Poly | None:
        """A rational function that is zero where R0 = 1 and positive just above, if M has one small block."""
        if len(self.blocks) != 1 or max(map(len, self.stages)) > 2 and len(self.blocks[0]) > 1:
            return None
        period, pivots = self._smallest_side(self.blocks[0])
        if len(pivots) > 3:
            return None
        rows = {i: self._power_row(set(self.blocks[0]), i, period) for i in pivots}
        negated = {i: {j: p - 1 if i == j else p for j, p in ({i: ZERO} | row).items()} for i, row in rows.items()}
        return self.steps.inlined(minor(negated, pivots, pivots) * (-1) ** (len(pivots) + 1))

    def _power_row(self, block: set[str], name: str, period: int) -> Row:
        row = {j: p for j, p in self.row(name).items() if j in block}
        for _ in range(period - 1):
            row = self._summed((j, p * q) for k, p in row.items() for j, q in self.row(k).items() if j in block)
        return row

    def _named_factors(self, p: Poly) -> sympy.Expr:
        """Name the long sums in a long product, unless they are one sum over a family."""
        if len(str(p)) > 160:
            for atom in p.atoms():
                long = atom.kind == "sum" and len(atom) > 80 and len(atom.args[0]) < 8
                if long and not as_sums(to_sympy(atom.args[0])).has(sympy.Sum):
                    named = total(self.steps.short(term(*part), "R_", 40) for part in atom.args[0])
                    p = with_factor(p, atom, grouped(named))
        return to_sympy(p)


def _without(names: list[str], name: str) -> list[str]:
    return [other for other in names if other != name]


def minor(matrix: Matrix, rows: list[str], columns: list[str], signed: bool = False) -> Poly:
    """A determinant with nothing multiplied out, unlike `linear.determinant`. `signed` negates off the diagonal."""
    if not rows:
        return ONE
    i = rows[0]
    return total(
        matrix[i][j] * minor(matrix, rows[1:], _without(columns, j), signed) * (-1) ** (place + (signed and i != j))
        for place, j in enumerate(columns)
        if j in matrix[i]
    )
