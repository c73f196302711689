"""The linear equations, one for each monomial, which say that -D' is a sum of pieces and of multiples of relations."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from lyapgraph.algebra.effort import spend
from lyapgraph.search.values.circuits import violated
from lyapgraph.search.values.cone import Array, Cone, stacked
from lyapgraph.search.values.lifting import Lifted
from lyapgraph.search.values.scaling import Floats, Scaling
from lyapgraph.search.values.terms import Shape, derivatives

_LARGEST_BLOCK = 24


class Piece(NamedTuple):
    """The sum of m - `centre` over the `outer` monomials m. Without a centre it is one monomial."""

    centre: int | None
    outer: tuple[int, ...]


class Programme:
    """The first rows are the `monomials`. The others balance the exponents of the means about some centres."""

    def __init__(self, lifted: Lifted, shape: Shape) -> None:
        self.lifted, self.shape, self.scaling = lifted, shape, Scaling(lifted)
        self.derivatives = dict(derivatives(self.scaling, shape))
        self.relations = list(map(self.scaling.floats, lifted.relations))
        self._margins = [self._margins_of(v) for v in (*lifted.states, *dict.fromkeys(lifted.shares.values()))]
        support = {a for p in self.derivatives.values() for a in p}
        support.update(a for each in self._margins for c, outer in each for a in (c, *outer) if a is not None)
        self.monomials = self._widened(support)
        self.row = {a: place for place, a in enumerate(self.monomials)}
        self._exponents = np.array([self.scaling.exponents(a) for a in self.monomials])
        # The exponents of the states that vanish at the equilibrium. No piece mixes different ones.
        self._absent = self._exponents[:, [v in self.scaling.zero for v in self.scaling.digit]]
        # Each monomial by which a relation may be multiplied, with that relation's place.
        self.multiples = [
            (a - first, place)
            for place, (first, *others) in enumerate(self.relations)
            for a in self.monomials
            if all(a - first + b in self.row for b in others)
        ]

    def _margins_of(self, v: str) -> list[Piece]:
        """The pieces that are small only where v is near the equilibrium: u, or else (u - 1)^2 and (u - 1)^2/u."""
        u = self.scaling.digit[v]
        if v in self.scaling.zero:
            return [Piece(None, (u,))]
        divides = v in self.lifted.variables.safe and self.lifted.shares.get(v) != v
        return [Piece(u, (2 * u, 0)), Piece(0, (u, -u))] if divides else [Piece(u, (2 * u, 0))]

    @cached_property
    def _orders(self) -> Array:
        """Ways for the variables to tend to 0 together, as powers of one small number, that the relations allow."""
        random, size = np.random.default_rng(0), len(self.scaling.digit)
        orders = random.integers(1, 4, (4000, size)) * (random.random((4000, size)) < random.random((4000, 1)))
        for relation in self.relations:
            terms = np.array([self.scaling.exponents(a) for a in relation]).T
            gains = np.array(list(relation.values())) > 0
            sides = [(orders @ terms[:, side]).min(axis=1, initial=99) for side in (gains, ~gains)]
            orders = orders[sides[0] == sides[1]]
        return np.unique(np.r_[orders, np.zeros((1, size), dtype=int)], axis=0)

    def _widened(self, support: set[int]) -> list[int]:
        """With multiples of the relations that share a term with the support.

        With three rounds, a ceiling also multiplies every monomial, which raises the degree.
        A monomial that can outgrow the whole support is in no piece, so a multiple that has one is left out.
        """
        divisors, found, orders = self.lifted.divisors, support, self._orders
        least = (orders @ np.array([self.scaling.exponents(a) for a in support]).T).min(axis=1)

        @cache
        def tame(a: int) -> bool:
            spend(10)
            return bool((orders @ self.scaling.exponents(a) >= least).all())

        for turn in range(self.shape.rounds):
            multiples = set()
            for a in found:
                powers = dict(self.scaling.monomial(a))
                for place, relation in enumerate(self.relations):
                    for v, digit in self.scaling.digit.items():
                        if digit in relation and (powers.get(v, 0) > 0 or (v in divisors and v not in powers)):
                            multiples.add((a - digit, place))
                    if not turn and 0 in relation and (self.shape.rounds > 2 or min(powers.values(), default=0) < 0):
                        multiples.add((a, place))
            rows = ([a + b for b in self.relations[place]] for a, place in multiples)
            found = support.union(*(each for each in rows if all(map(tame, each))))
        return sorted(found)

    @cached_property
    def pieces(self) -> list[Piece]:
        """One for each weight: a single monomial, a margin, or one monomial of a mean."""
        found = [Piece(None, (self.monomials[k],)) for k in np.flatnonzero(self._absent.any(axis=1))]
        found += [piece for each in self._margins for piece in each if piece.centre is not None]
        for centre in (0, *self.scaling.digit.values()):
            if centre in self.row:
                steps = self._exponents - self._exponents[self.row[centre]]
                distance = abs(steps).sum(axis=1)
                near = np.flatnonzero(
                    (distance > 0) & (distance <= 4) & (self._absent == self._absent[self.row[centre]]).all(axis=1)
                )
                while (lonely := steps[near][:, (steps[near] > 0).any(0) != (steps[near] < 0).any(0)].any(1)).any():
                    near = near[~lonely]
                found += [Piece(centre, (self.monomials[k],)) for k in near]
        return found

    @cached_property
    def columns(self) -> list[dict[int, int]]:
        """The pieces, by their rows."""
        balance: dict[tuple[int, str], int] = {}
        found = []
        for centre, outer in self.pieces:
            column = dict(Counter(self.row[a] for a in outer))
            if centre is not None:
                column[self.row[centre]] = -len(outer)
                for v, k in self.scaling.monomial(sum(outer) - len(outer) * centre):
                    column[balance.setdefault((centre, v), len(self.row) + len(balance))] = k
            found.append(column)
        return found

    @cached_property
    def _samples(self) -> Array:
        return self.scaling.samples(2 * _LARGEST_BLOCK)

    def _independent(self, block: list[int]) -> list[int]:
        """Those of the monomials whose square roots are linearly independent under the relations.

        The smaller at the boundary are preferred. A square that has to vanish there then just lacks the others.
        """
        block = sorted(block, key=lambda a: (-float(self._orders.sum(axis=0) @ self.scaling.exponents(a)), a))
        roots = np.array([self.scaling.exponents((a - block[0]) // 2) for a in block])
        values, kept = (self._samples[:, None] ** roots).prod(axis=2), [0]
        values /= np.linalg.norm(values, axis=0)
        for k in range(1, len(block)):
            if abs(np.linalg.qr(values[:, [*kept, k]]).R[-1, -1]) > 1e-11:
                kept.append(k)
        return [block[k] for k in kept]

    @cached_property
    def _blocks(self) -> list[Array]:
        """Sets of monomials any two of which have their geometric mean among the monomials. They cover all pairs."""
        found = []
        classes: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for k in np.argsort(abs(self._exponents).sum(axis=1), kind="stable"):
            classes[(*self._exponents[k] % 2, *self._absent[k])].append(self.monomials[k])
        for members in classes.values():
            spend(len(members) ** 2)
            near = {a: {b for b in members if a != b and (a + b) // 2 in self.row} for a in members}
            open_pairs = {a: set(others) for a, others in near.items()}
            for a in members:
                while open_pairs[a]:
                    block, choices = [a], near[a]
                    while choices and len(block) < _LARGEST_BLOCK:
                        among = choices if len(block) > 1 else open_pairs[a]
                        block.append(b := max(among, key=lambda b: (len(near[b] & choices), -b)))  # noqa: B023
                        choices = choices & near[b]
                    for b in block:
                        open_pairs[b] -= set(block)
                    if len(block := self._independent(block)) > 1:
                        found.append(np.array([[self.row[(b + c) // 2] for b in block] for c in block]))
        return found

    def add_means(self, duals: Sequence[Array]) -> bool:
        """Add the means that these dual points violate, if there are any."""
        found = set()
        for layer in np.unique(self._absent, axis=0):
            rows = np.flatnonzero((self._absent == layer).all(axis=1))
            for y in duals if len(rows) > 3 else ():
                for centre, outer in violated(self._exponents[rows], y[rows]):
                    found.add(Piece(self.monomials[rows[centre]], tuple(self.monomials[rows[k]] for k in outer)))
        new = sorted(found.difference(self.pieces))
        self.pieces.extend(new)
        del self.columns, self.cone
        return bool(new)

    @cached_property
    def cone(self) -> Cone:
        entries = [(k, i, j) for j, column in enumerate(self.columns) for i, k in column.items()]
        data, i, j = zip(*entries, strict=True)
        shape = (max(len(self.row), max(i) + 1), len(self.columns))
        matrix = scipy.sparse.csc_matrix((np.array(data, dtype=float), (i, j)), shape=shape)
        return Cone(matrix, np.arange(len(self.columns)), stacked(self._blocks))

    def dense(self, polynomials: Sequence[Floats]) -> Array:
        found = np.zeros((self.cone.columns.shape[0], len(polynomials)))
        for j, p in enumerate(polynomials):
            found[[self.row[a] for a in p], j] = list(p.values())
        return found

    @cached_property
    def multipliers(self) -> Array:
        return self.dense([{a + b: c for b, c in self.relations[place].items()} for a, place in self.multiples])

    def is_strict(self, used: Array) -> bool:
        """Whether these pieces have a margin for each state."""
        present = {self.pieces[k] for k in used}
        return all(present.intersection(choices) for choices in self._margins)
