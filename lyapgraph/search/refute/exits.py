"""States on the boundary of the region at which the field points outward."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq

from lyapgraph.algebra.functions import lie_derivative, substitute
from lyapgraph.algebra.poly import ZERO, Poly, number, starred, symbol, total
from lyapgraph.numerics.batch import Batch
from lyapgraph.numerics.newton import TINY, Relations
from lyapgraph.search.refute.space import Space
from lyapgraph.structure.compartments import populations

MAX_FACES = 12


class Exits:
    def __init__(self, space: Space) -> None:
        self.space = space

    @cached_property
    def _limits(self) -> list[tuple[Poly, str]]:
        """Without a region in the file, no population may exceed its disease-free size.

        A model may imply a region that was not recognised, and a solution that starts outside it refutes nothing.
        """
        space = self.space
        if space.model.region is not None:
            return []
        rounding = number(fmpq(1, 10**9))
        sizes = [total(symbol(starred(x)) - symbol(x) for x in group) + rounding for group in populations(space.field)]
        held = {name for g, _ in space.levels for name in g.symbols}
        return [(g, ">=") for g in sizes if held.isdisjoint(g.symbols)]

    @cached_property
    def faces(self) -> list[tuple[Poly, Relations]]:
        """Each face that is not plainly invariant, with what a state must satisfy to leave through it."""
        space, facts = self.space, self.space.system.facts
        inward = []
        for state, p in space.field.items():
            try:
                rate = substitute(p, {state: ZERO})
            except ZeroDivisionError:
                continue
            inward += [] if facts.signs.termwise(rate) else [(symbol(state), rate)]
        for g, relation in space.system.region:
            rate = lie_derivative(g, space.field)
            inward += [(g, rate * side) for side in ((1, -1) if relation == "==" else (1,)) if rate]
        found = []
        for face, rate in inward[:MAX_FACES]:
            others = [(g, op) for g, op in (*space.system.region, *self._limits) if g != face]
            on_face = [] if str(face) in space.field else [(face, "==")]
            found.append((face, Relations([(-rate, ">"), *others, *on_face], space.names, space.states)))
        return found

    def within_limits(self, point: np.ndarray) -> bool:
        return bool((Batch([g for g, _ in self._limits], self.space.names)(point[:, None]) >= 0).all())

    def search(self, points: np.ndarray) -> Iterator[tuple[Poly, np.ndarray]]:
        """Each face, with those of the points for which a state is found that leaves through it."""
        space = self.space
        for face, relations in self.faces:
            starts = space.with_starts(points)
            if str(face) in space.field:
                starts[space.row[str(face)]] = TINY
            margins = space.margins(1, points.shape[1]) / 4
            moved, found = relations.solve(starts, margins, steps=25)
            yield face, moved[:, found]
