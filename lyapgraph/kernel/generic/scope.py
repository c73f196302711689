"""Indexed expressions as polynomials, in one case of the indices, and their signs.

A member such as beta[k,j] is one symbol. Two symbols may stand for the same member: what is shown for all their values
also holds when they agree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import NamedTuple, Self, assert_never

from lyapgraph.algebra import functions
from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.normal import HALF, cancel
from lyapgraph.algebra.poly import ONE, ZERO, Monomial, Poly, number, starred, symbol, term, total
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.duals import Dual, operation
from lyapgraph.kernel.generic.family import FamilySystem, Total, Value
from lyapgraph.kernel.generic.indices import (
    FIRST,
    Bindings,
    Index,
    Member,
    in_ranges,
    index,
    lookup,
    member,
)
from lyapgraph.kernel.generic.sums import BINDERS, Indices, visibly_nonnegative
from lyapgraph.kernel.generic.syntax import Call, Name, Node, Number, Operation, Sum
from lyapgraph.kernel.system import Kind, Rejected, require

_symbol = lru_cache(maxsize=5000)(symbol)


class Argument(NamedTuple):
    """A function's argument, which is evaluated where it is used, since it may stand under star(...)."""

    node: Node
    bound: Bindings


Direction = Callable[["Scope", Member], Poly]
"""How fast each state changes."""


@dataclass(frozen=True, eq=False)
class Scope(Indices):
    """A set of states, in one case of the indices. Every state is >= 0, and star(x) is an equilibrium.

    The families `zero` vanish, those `positive` do not, those `settled` are at the equilibrium, and those `below` stand
    in their relation to it. At the equilibrium the families `absent` vanish and those `present` do not. Of single
    states, `empty` is zero, and `marked` and the members of its family before `after` are positive. The `links` are
    positive entries of irreducible matrices. `equations` are the states whose equilibrium equations are used.
    """

    omitted: frozenset[str] = frozenset()
    zero: frozenset[str] = frozenset()
    positive: frozenset[str] = frozenset()
    settled: frozenset[str] = frozenset()
    below: Mapping[str, str] = field(default_factory=dict)
    absent: frozenset[str] = frozenset()
    present: frozenset[str] = frozenset()
    empty: Member | None = None
    marked: Member | None = None
    after: Member | None = None
    links: tuple[Member, ...] = ()
    equations: tuple[Member, ...] = ()
    assuming: bool = True

    def inside(self, binder: str, low: Index, high: Index) -> Self:
        return super().inside(binder, low, high).but(equations=())

    # Values

    def read(self, source: str, bound: Bindings, at_rest: bool = False) -> Poly:
        return cancel(self.evaluate(syntax.expression(source), bound, at_rest).value)

    def slope(self, source: str, bound: Bindings, direction: Direction, at_rest: bool = False) -> Poly:
        return cancel(self.evaluate(syntax.expression(source), bound, at_rest, direction).slope)

    def constant(self, source: str, bound: Bindings) -> Poly:
        value = self.read(source, bound)
        require(not self.system.moving(value), "definition", f"{source} is not constant")
        return value

    def equation(self, state: Member, at_rest: bool = False, direction: Direction | None = None) -> Dual:
        """The right-hand side of a state's equation."""
        require(state.name in self.system.states, "definition", f"{state.name} is not a state")
        require(state.name not in self.omitted, "model", "a state that is left out has no equilibrium equation")
        found, bound = lookup(self.case, self.system.statements[state.name], self.system.sizes, state)
        return Dual(*map(cancel, self.evaluate(found.body, bound, at_rest, direction)))

    def velocity(self, state: Member) -> Poly:
        return self.equation(state).value

    def state(self, state: Member, at_rest: bool = False) -> Poly:
        require(state.name in self.system.states, "definition", f"{state.name} is not a state")
        require(state.name not in self.omitted, "model", "something depends on a state that is left out")
        if state not in self.case.defined:
            lookup(self.case, self.system.statements[state.name], self.system.sizes, state)
            self.case.defined.add(state)
        if at_rest or state.name in self.settled:
            return ZERO if state.name in self.absent else self._symbol(state, True)
        if state.name in self.zero or self.empty and self.case.member(state) == self.case.member(self.empty):
            return ZERO
        if self.marked:
            self.case.same(state, self.marked)  # so that a sum is cut there
        return self._symbol(state, False)

    def _symbol(self, which: Member, at_rest: bool) -> Poly:
        which = self.case.member(which)
        name = starred(str(which)) if at_rest else str(which)
        self.system.meanings[name] = Value(which, at_rest)
        return _symbol(name)

    def evaluate(self, node: Node, bound: Bindings, at_rest: bool = False, direction: Direction | None = None) -> Dual:
        """An expression that is defined and continuously differentiable throughout the scope."""
        spend(1)
        match node:
            case Number():
                return Dual(number(node.value))
            case Name():
                return self._name(node, bound, at_rest, direction)
            case Call():
                return self._call(node, bound, at_rest, direction)
            case Sum():
                return self.summed(node.ranges, bound, lambda s, at: s.evaluate(node.body, at, at_rest, direction))
            case Operation():
                left, right = (self.evaluate(side, bound, at_rest, direction) for side in (node.left, node.right))
                return operation(left, node.op, right, self._needs)
        assert_never(node)

    def _name(self, node: Name, bound: Bindings, at_rest: bool, direction: Direction | None) -> Dual:
        if node.name in bound:
            require(not node.indices, "model", f"{node.name} takes no index")
            if isinstance(given := bound[node.name], Argument):
                return self.evaluate(given.node, given.bound, at_rest, direction)
            at = self.case.canonical(index(node, bound))
            if not at.variable:
                return Dual(number(at.offset))
            require(
                self.case.at_most(FIRST, Index(at.variable)), "model", f"the number {node.name} may not be positive"
            )
            return Dual(symbol(f"#[{at.variable}]") + at.offset)
        which = member(node, bound)
        if node.name in self.system.states:
            return Dual(self.state(which, at_rest), direction(self, which) if direction else ZERO)
        if node.name in self.system.statements:
            return self._defined(which, (), at_rest, direction)
        require(node.name in self.system.data.parameters, "definition", f"unknown name {node.name!r}")
        return Dual(self._symbol(which, False))

    def _defined(self, which: Member, given: Iterable[Argument], at_rest: bool, direction: Direction | None) -> Dual:
        found, bound = lookup(self.case, self.system.statements[which.name], self.system.sizes, which)
        require(not found.is_state, "model", f"{which.name} is a state, and takes no argument")
        arguments = dict(zip(found.arguments, given, strict=True))
        return self.evaluate(found.body, {**bound, **arguments}, at_rest, direction)

    def _call(self, node: Call, bound: Bindings, at_rest: bool, direction: Direction | None) -> Dual:
        which = self.case.member(member(node.function, bound))
        if which.name in self.system.statements:
            return self._defined(which, [Argument(each, bound) for each in node.arguments], at_rest, direction)
        require(len(node.arguments) == 1, "definition", f"{which.name} takes one argument here")
        name, (argument,) = str(which), node.arguments
        if name == "star":
            return self.evaluate(argument, bound, True)
        x, dx = self.evaluate(argument, bound, at_rest, direction)
        if which.name in self.system.data.functions:
            self._needs(x, ">=")
            return Dual(functions.call(name, x), dx and functions.call(f"{name}'", x) * dx)
        if name == "exp":
            return Dual(functions.exp(x), functions.exp(x) * dx)
        if name == "sqrt":
            return operation(Dual(x, dx), "^", Dual(HALF), self._needs)
        require(name in ("log", "ln", "volterra"), "definition", f"unknown function {name!r}")
        self._needs(x, ">")
        log, slope = functions.log(x), dx and dx * functions.inverse(x)
        if name != "volterra":
            return Dual(log, slope)
        self._needs(rest := self.evaluate(argument, bound, True).value, ">")
        return Dual(x - rest - rest * (log - functions.log(rest)), dx - rest * slope)

    def _needs(self, p: Poly, relation: str) -> None:
        if _visibly_positive(p, self.system):
            return
        if relation != "!=" or not (self.holds(p, ">") or self.holds(-p, ">")):
            self.show(p, relation.replace("!=", ">"), "regularity", "an expression may be undefined")

    # Signs

    def show(self, p: Poly, relation: str, kind: Kind, why: str) -> None:
        if not self.holds(p, relation):
            raise Rejected(kind, why, p, relation)

    def holds(self, p: Poly, relation: str) -> bool:
        """Whether p > 0, p >= 0 or p == 0: with its sums as symbols, or else summand by summand."""
        p = cancel(p)
        if not p:
            return relation != ">"
        if relation != "==" and self._signed([p]).signs.termwise(p) > (relation == ">"):
            return True
        if self.facts(p).holds(p, relation):
            return True
        runs = p.grouped(lambda monomial: (found := self._sum_in(monomial)) and found[1][:2])
        if set(runs) == {None}:
            return False

        def shown(run: tuple[Index, Index] | None, relation: str) -> bool:
            return self.holds(runs[None], relation) if run is None else self._by_summands(runs[run], *run, relation)

        weakly = all(shown(run, ">=" if relation == ">" else relation) for run in runs)
        return weakly and (relation != ">" or any(shown(run, ">") for run in runs))

    def _sum_in(self, monomial: Monomial) -> tuple[str, Total] | None:
        """A factor that is a sum: one that depends on the states, if there is one."""
        found = []
        for atom, power in monomial:
            name = atom[4:-1] if atom.startswith("log(e^") else "" if atom.startswith("e^") else atom
            if power == 1 and isinstance(meaning := self.system.meanings.get(name), Total):
                found.append((atom, meaning))
        return max(found, key=lambda pair: bool(self.system.moving(symbol(pair[0]))), default=None)

    def _by_summands(self, p: Poly, low: Index, high: Index, relation: str) -> bool:
        """p is a sum over low..high. It is positive if the summand is so at the index of a link."""
        sums = [
            (term(monomial, value), found[0], found[1]) for monomial, value in p if (found := self._sum_in(monomial))
        ]
        names = [name for name in BINDERS if all(name in each.summands for *_, each in sums)]
        binder = next((name for name in names if name not in self.case.most), None)
        if binder is None or len(sums) < len(p) or not self.case.implies(low, high):
            return False
        summand = total(whole * symbol(atom) ** -1 * each.summands[binder] for whole, atom, each in sums)
        inner = self.inside(binder, low, high)
        if inner.always((), lambda scope, _: scope.holds(summand, relation)):
            return True
        if relation != ">" or not self.links or not inner.always((), lambda scope, _: scope.holds(summand, ">=")):
            return False
        for name, (row, column) in self.links:
            for at, moved in ((column, (row, Index(binder))), (row, (Index(binder), column))):
                linked = inner.but(links=(Member(name, moved),))
                if linked.always((), lambda s, _: s.holds(summand, ">")) and self.case.within(low, at, high):
                    return True
        return False

    def _is_positive(self, name: str) -> bool:
        meaning = self.system.meanings.get(name)
        if isinstance(meaning, Total) and not name.startswith("e^"):
            return self._by_summands(symbol(name), meaning.low, meaning.high, ">")
        if not isinstance(meaning, Value):
            return True
        which = self.case.member(meaning.member)
        if which.name not in self.system.states:
            return which.name not in self.system.weak or any(self.case.same(which, link) for link in self.links)
        if meaning.at_rest:
            return which.name in self.present
        if which.name in self.positive or self.marked and which == self.case.member(self.marked):
            return True
        if self.after is None or which.name != self.after.name:
            return False
        pairs = zip(which.indices, self.case.member(self.after).indices, strict=True)
        return next((self.case.implies(own.plus(1), other) for own, other in pairs if own != other), False)

    def _signed(self, polys: list[Poly]) -> Facts:
        names = sorted(set().union(*(p.symbols for p in polys)))
        calls = (atom for p in polys for atom in functions.every_atom(p) if atom.kind == "call")
        for name in names:
            if name not in self._signs:
                self._signs[name] = self._is_positive(name)
        moving = {name: self.system.moving(symbol(name)) for name in names}
        return Facts(
            weak=[name for name in names if not self._signs[name]],
            moving=[name for name in names if moving[name]],
            focus=[name for name in names if not moving[name].isdisjoint(self.system.data.infected)],
            saturating=set(map(functions.function_name, calls)),
        )

    def facts(self, *polys: Poly) -> Facts:
        """What is known of the symbols in some polynomials."""
        plain = self.but(equations=(), below={})
        zeros = [plain.equation(state, at_rest=True).value for state in self.equations]
        known = []
        for name in sorted(set().union(*(p.symbols for p in polys))):
            meaning = self.system.meanings.get(name)
            if isinstance(meaning, Value) and not meaning.at_rest and meaning.member.name in self.below:
                known.append((self.state(meaning.member, True) - symbol(name), self.below[meaning.member.name]))
        known += self._assumed(polys) if self.assuming else ()
        facts = self._signed([*polys, *zeros, *(value for value, _ in known)])
        for value, relation in known:
            facts = facts.given(value, relation)
        return facts.given_zero(zeros) if zeros else facts

    def _assumed(self, polys: Iterable[Poly]) -> Iterator[tuple[Poly, str]]:
        """The assumptions, at the indices that their parameters have in the polynomials."""
        plain = Scope(self.system, self.case, assuming=False, cuts=self.cuts, ends=self.ends)
        members = [each.member for p in polys for each in self.system.contents(p)]
        for ranges, relation, names in self.system.assumptions:
            near = [which for which in members if which.name in names]
            indices = {self.case.canonical(at) for each in near for at in each.indices if at.variable in self.case.most}
            for chosen in product(sorted(indices), repeat=len(ranges)) if near else ():
                values = {each.variable: at for each, at in zip(ranges, chosen, strict=True)}
                if (bound := in_ranges(self.case, ranges, self.system.sizes, values)) is not None:
                    value = plain.evaluate(relation.left, bound).value - plain.evaluate(relation.right, bound).value
                    yield -value if "<" in relation.op else value, relation.op.replace("<", ">")


def _visibly_positive(p: Poly, system: FamilySystem) -> bool:
    """A term in positive parameters alone, beside others that are not negative."""
    sure = set(system.data.parameters) - system.weak
    found = any(all(type(a) is str and a.partition("[")[0] in sure for a, _ in monomial) for monomial in p.terms)
    return found and visibly_nonnegative(p)


def along_solutions(scope: Scope, state: Member) -> Poly:
    return scope.velocity(state)


def toward(state: Member) -> Direction:
    """The direction of the partial derivative by one state."""
    return lambda scope, other: ONE if scope.case.same(state, other) else ZERO
