"""Statements for all indices, and sums over them.

A sum is cut into runs of its index on which the summand has one form, and is linear, so what remains is the sum of one
monomial over one run. That is a symbol, which has the sign of its monomial.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Self

from lyapgraph.algebra import functions
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Atom, Poly, symbol, term, total
from lyapgraph.kernel.generic.duals import Dual
from lyapgraph.kernel.generic.family import FamilySystem, Total
from lyapgraph.kernel.generic.indices import (
    Bindings,
    Case,
    Index,
    Member,
    Undecided,
    by_cases,
    in_ranges,
    index,
    member,
    satisfied,
)
from lyapgraph.kernel.generic.syntax import Pattern, Ranges
from lyapgraph.kernel.system import Rejected, require

BINDERS = [f"@{depth}" for depth in range(1, 10)]
_SHORT_RUN = 8


def visibly_nonnegative(p: Poly) -> bool:
    def plain(atom: str) -> bool:
        if not isinstance(atom, Atom):
            return True
        return visibly_nonnegative(atom.args[0]) if atom.kind == "sum" else atom.kind in ("exp", "power", "call")

    return all(value > 0 and all(plain(atom) for atom, _ in monomial) for monomial, value in p.terms.items())


@dataclass(frozen=True, eq=False)
class Indices:
    """One case of the indices. `_signs` keeps what is shown in it of each symbol."""

    system: FamilySystem
    case: Case
    _: KW_ONLY
    cuts: tuple[Index, ...] = ()
    """Where outermost sums are cut, so that one sum has one form however it was written."""
    ends: list[Index] = field(default_factory=list)
    """Where their runs have begun and ended."""
    _signs: dict[str, bool] = field(default_factory=dict, init=False)

    def but(self, **changes: object) -> Self:
        """As `dataclasses.replace`, which is too slow here."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _signs={}, **changes)
        return other

    def always(self, ranges: Ranges, check: Callable[[Self, Bindings], object]) -> bool:
        """Whether the check does not give False at any values of the ranges' variables and of those of the case."""
        case, values = self.case, {}
        for each in ranges:
            name = each.variable
            while name in case.most:
                name += "_"
            case, values[each.variable] = case.with_variable(name), Index(name)

        def in_case(case: Case) -> object:
            inner = in_ranges(case, ranges, self.system.sizes, values)
            if inner is None:
                return True
            # A failure may be due to sums that were cut in different places. They are then all cut alike.
            cuts = self.cuts
            for last in (False, False, True):
                scope = self.but(case=case, cuts=cuts, ends=list(cuts))
                try:
                    if (outcome := check(scope, inner)) is not False or last or len(scope.ends) <= max(len(cuts), 2):
                        break
                except Rejected:
                    if last or len(scope.ends) <= max(len(cuts), 2):
                        raise
                cuts = tuple(scope.ends)
            return outcome

        return all(outcome is not False for outcome in by_cases(case, in_case))

    def each(self, head: Pattern, check: Callable[[Self, Member], object]) -> bool:
        return self.always(head.ranges, lambda scope, bound: check(scope, member(head.target, bound)))

    def summed(self, ranges: Ranges, bound: Bindings, body: Callable[[Self, Bindings], Dual]) -> Dual:
        if not ranges:
            return body(self, bound)
        first = ranges[0]
        require(first.variable not in bound, "model", f"the index {first.variable} is in use")

        def summand(scope: Self, at: Index) -> Dual:
            inner = {**bound, first.variable: at}
            kept = satisfied(scope.case, first.conditions, inner)
            return scope.summed(ranges[1:], inner, body) if kept else Dual(ZERO)

        runs = list(self._runs(index(first.low, bound), index(first.high, bound), summand))
        return Dual(total(run.value for run in runs), total(run.slope for run in runs))

    def _runs(self, low: Index, high: Index, summand: Callable[[Self, Index], Dual]) -> Iterator[Dual]:
        """The sums over runs that make up low..high."""
        case = self.case
        if not case.at_most(low, high):
            return
        low, high = case.canonical(low), case.canonical(high)
        if low.variable == high.variable and high.offset - low.offset < _SHORT_RUN:
            yield from (summand(self, low.plus(step)) for step in range(high.offset - low.offset + 1))
            return
        cuts, ends = (self.cuts, self.ends) if case.most.keys().isdisjoint(BINDERS) else ((), [])
        ends += [end for end in (low, high.plus(1)) if end not in ends]
        cut = next((at for at in cuts if case.implies(low.plus(1), at) and case.implies(at, high)), None)
        if cut is None:
            binder = next(name for name in [*BINDERS, ""] if name not in case.most or not name)
            try:
                inside = summand(self.inside(binder, low, high), Index(binder))
            except Undecided as question:
                left, right = question.left, question.right
                if binder not in (left.variable, right.variable):
                    raise
                cut = right.plus(1 - left.offset) if left.variable == binder else left.plus(-right.offset)
            else:
                yield Dual(*(self._total(p, binder, low, high) for p in inside))
                return
        require(case.within(low.plus(1), cut, high), "certificate", "a sum cannot be cut")
        yield from self._runs(low, cut.plus(-1), summand)
        yield from self._runs(cut, high, summand)

    def inside(self, binder: str, low: Index, high: Index) -> Self:
        """Under a sum over low..high, whose index is `binder`."""
        at = Index(binder)
        return self.but(case=self.case.with_variable(binder).given(low, at).given(at, high))

    def _total(self, p: Poly, binder: str, low: Index, high: Index) -> Poly:
        parts = []
        for monomial, value in cancel(p):
            summand = term(tuple(pair for pair in monomial if binder in pair[0]))
            own = f"§{1 + max(map(int, re.findall('§([0-9])', str(summand))), default=0)}"
            name = f"sum({str(summand).replace(binder, own)} for {own} in {low}..{high})"
            # Symbols are not negative, so a sum of unknown sign is the logarithm of one.
            signed = not visibly_nonnegative(summand)
            name = f"e^{name}" if signed else name
            meaning = self.system.meanings.setdefault(name, Total(low, high, {}))
            meaning.summands[binder] = summand  # type: ignore[union-attr]
            outside = term(tuple(pair for pair in monomial if binder not in pair[0]), value)
            parts.append(outside * (functions.log(symbol(name)) if signed else symbol(name)))
        return total(parts)
