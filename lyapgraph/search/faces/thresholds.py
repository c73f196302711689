"""The invasion numbers at each face's equilibrium, and the faces on which none is uninvaded."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import divide
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cancel, expand, factored, text
from lyapgraph.algebra.poly import ONE, Poly, starred, symbol, term
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.faces import Exclusion, Existence, Impossible, Invaded, Number
from lyapgraph.errors import TooLargeError
from lyapgraph.kernel import invasion
from lyapgraph.kernel.faces import at_equilibrium, invasion_matrix
from lyapgraph.kernel.matrices import check_stable
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.kernel.threshold import block, minor
from lyapgraph.search.conditions import has_star, solved
from lyapgraph.search.faces.confinement import Confinement
from lyapgraph.search.obstacles import passes
from lyapgraph.search.weights.linear_function import linear_weights

MAX_BLOCK, MAX_LENGTH, _WORK = 8, 300, 60_000


class Face:
    """The equilibria at which exactly the states `zero` vanish. `matrix` is empty if those can have an inflow."""

    def __init__(self, closed: Scope, zero: Sequence[str]) -> None:
        self.closed, self.zero, self.scope = closed, zero, at_equilibrium(closed, zero)
        self.matrix: Matrix = {}
        with suppress(Rejected):
            self.matrix = invasion_matrix(self.scope, zero)
        self.numbers: list[Number] = []

    @cached_property
    def groups(self) -> list[list[str]]:
        """The irreducible blocks that may grow."""
        facts = self.scope.facts
        found = [g for g in components(self.matrix) if not passes(check_stable, facts, block(self.matrix, g), {}, "")]
        return sorted(found, key=lambda group: self.zero.index(group[0]))

    def _vanishing(self) -> Iterator[Poly]:
        scope = self.scope
        present = [x for x in scope.field if x not in self.zero]
        rates = [scope.star(scope.field[x]) for x in present]
        yield from (p for p in rates if p and self.closed.facts.nonzero(p))
        for state in present:
            value = solved(self.scope.facts, symbol(starred(state)))
            if not has_star(value) and self.closed.facts.nonnegative(-value):
                yield symbol(starred(state)) - value
        for rate in rates:
            for monomial in factored(solved(self.scope.facts, rate)).terms:
                factors = [symbol(atom) for atom, power in monomial if power > 0]
                factors = [p for p in factors if not self.closed.facts.nonzero(p)]
                yield from (expand(p) for p in factors if not has_star(p)) if factors else [term(monomial)]

    @cached_property
    def impossible(self) -> tuple[Impossible, bool] | None:
        """Why there is no such equilibrium, and whether there may be one at a tie."""
        with allowance(_WORK):
            for p in self._vanishing():
                with suppress(Rejected), rejecting():
                    found = Impossible(self.zero, str(p))
                    return found, invasion.check_excluded(self.closed, found, ()) is not None
        return None

    @cached_property
    def invaded(self) -> list[Invaded]:
        """The blocks that grow whatever the parameters are."""
        with allowance(_WORK):
            return [found for group in self.groups if (found := self._invaded(group))]
        return []

    @cached_property
    def is_tied(self) -> bool:
        """Whether an invasion number is 1 at all values, so that a theorem would be empty."""
        with allowance(_WORK), suppress(TooLargeError):
            minors = (minor(self.matrix, group) for group in self.groups if len(group) <= MAX_BLOCK)
            return any(map(self.scope.facts.zero, minors))
        return False

    def _invaded(self, group: Sequence[str]) -> Invaded | None:
        options = [dict.fromkeys(group, ONE), *({x: ONE} for x in group[1:MAX_BLOCK])]
        for last in group if 1 < len(group) <= 3 else ():
            with suppress(ZeroDivisionError, TooLargeError):
                options.append(linear_weights(block(self.matrix, group), last)[1])
        proposals = (Invaded(self.zero, {x: text(weight) for x, weight in each.items()}) for each in options)
        return next((x for x in proposals if passes(invasion.check_excluded, self.closed, x, group)), None)

    def exclusion(self, within: Sequence[str] | None = None) -> Exclusion | None:
        """Why none is uninvaded, ties apart; or why none at all is so `within` the face of some zeros."""
        found, tie = self.impossible or (None, True)
        if not tie:
            return found
        invaded = next((each for each in self.invaded if set(each.weights).isdisjoint(within or ())), None)
        return invaded or (found if within is None else None)

    def _splittings(self, matrix: Matrix) -> Iterator[tuple[str, Matrix]]:
        """Each state, with the block less the gains in its row or column: first those that the residents supply."""
        for supplied in (True, False):
            options = []
            for state in matrix:
                for place in (0, 1):
                    rest = {i: dict(row) for i, row in matrix.items()}
                    for i, j in ((i, j) for i, row in matrix.items() for j in row if (i, j)[place] == state):
                        entry = cancel(matrix[i][j])
                        gains = Poly({m: v for m, v in entry if v > 0 or i != j})
                        gains = Poly({m: v for m, v in gains if has_star(term(m)) or not supplied})
                        rest[i][j] = entry - gains
                    if rest != matrix:
                        left = sum(has_star(entry) for row in rest.values() for entry in row.values())
                        options.append((left, state, rest))
            yield from ((state, rest) for _, state, rest in sorted(options, key=lambda option: option[0])[:3])

    def with_formulas(self, number: Number) -> Number:
        """With gains F of rank one and J = F - V, the spectral radius of F V^-1 is 1 - det(-J)/det(V)."""
        group = number.block
        matrix = block(self.matrix, group)
        for last, rest in self._splittings(matrix) if len(group) <= MAX_BLOCK else ():
            order = [*(x for x in group if x != last), last]
            with suppress(ZeroDivisionError, TooLargeError):
                losses = minor(rest, order)
                value = factored(divide(losses - minor(matrix, order), losses))
                found = replace(number, block=order, value=text(value))
                if len(found.value or "") > MAX_LENGTH or not self._confirms(found):
                    continue
                explicit = solved(self.scope.facts, value)
                closed = replace(found, closed=text(factored(explicit)))
                fits = has_star(value) and not has_star(explicit) and len(closed.closed or "") <= MAX_LENGTH
                return closed if fits and self._confirms(closed) else found
        return number

    def _confirms(self, number: Number) -> bool:
        return passes(invasion.check_number, self.scope, self.matrix, number)


def existence(confinement: Confinement, zero: Sequence[str], every: Sequence[Face]) -> Existence | None:
    """The invasions that give an equilibrium with these zeros."""
    excluded, invasions = [], []
    for face in (face for face in every if set(zero) < set(face.zero)):
        if exclusion := face.exclusion(within=zero):
            excluded.append(exclusion)
        else:
            invasions.append([number for number in face.numbers if number.block[0] not in zero])
    found = Existence(confinement.inside(zero), excluded, invasions)
    return found if passes(invasion.check_existence, confinement.closed, zero, found) else None
