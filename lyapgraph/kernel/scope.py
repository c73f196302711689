"""A class of solutions, and what is known to hold all along each of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from typing import Self, TypeVar

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import derivative, gradient, inverse, substitute
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import Poly, starred, symbol, total
from lyapgraph.kernel.system import Rejected, System, is_new, require, show_defined


class Scope:
    """The solutions that exist for all past and future time, stay in a compact set, and satisfy `facts`.

    `known` gives the states and equilibrium values that are expressed by the `free` ones. `zeros` gives, for a piece
    of a Lyapunov function's derivative, an expression that vanishes where the derivative does.
    """

    def __init__(self, system: System, states: Iterable[str], facts: Facts) -> None:
        self.system, self.facts, self.names = system, facts, system.names
        self.field = {state: system.field[state] for state in states}
        self.free = dict.fromkeys(self.field)
        self.known: dict[str, Poly] = {}
        self.zeros: dict[str, Callable[[Scope], Poly]] = {}
        self.domain: list[str] = []
        self.has_equilibrium = False
        self._outside = frozenset(system.states).difference(self.field)

    def copy(self) -> Self:
        other = copy(self)
        other.field, other.free, other.known = dict(self.field), dict(self.free), dict(self.known)
        other.zeros, other.domain = dict(self.zeros), list(self.domain)
        return other

    def resolve(self, p: Poly) -> Poly:
        """p in the free symbols."""
        while values := {name: self.known[name] for name in p.symbols if name in self.known}:
            p = cancel(substitute(p, values))
        return p

    def star(self, p: Poly) -> Poly:
        return self.resolve(self.names.star(p))

    def read(self, source: str) -> Poly:
        """An expression that is defined and continuously differentiable throughout the scope."""
        reading = self.names.read(source)
        for kind, p in reading.needs:
            show_defined(self.facts, kind, self.resolve(p), "an expression may be undefined")
        require(self._outside.isdisjoint(reading.value.symbols), "definition", "a step uses a state that is left out")
        return self.resolve(reading.value)

    def constant(self, source: str) -> Poly:
        value = self.read(source)
        require(self.is_constant(value), "definition", f"{source} is not constant")
        return value

    def is_constant(self, p: Poly) -> bool:
        return self.facts.moving.isdisjoint(p.symbols)

    def velocity(self, state: str) -> Poly:
        return self.resolve(self.field[state])

    def rate(self, p: Poly) -> Poly:
        """The derivative of p along the solutions."""
        return cancel(total(slope * self.velocity(state) for state, slope in gradient(p, self.free).items()))

    def assume(self, p: Poly, relation: str) -> None:
        """Record a relation that holds on every solution of the scope, and so at the equilibrium if that is one."""
        self.facts = self.facts.given(p, relation)
        if self.has_equilibrium:
            self.facts = self.facts.given(self.star(p), relation)

    def pin(self, values: Mapping[str, Poly]) -> None:
        """Record that free states, or equilibrium values, equal expressions in the others."""
        require(all(value.symbols.isdisjoint(values) for value in values.values()), "deduction", "a value is circular")
        self.facts = self.facts.at(values)
        self.known.update(values)
        for name in values:
            self.free.pop(name, None)

    def solve(self, form: Poly, state: str) -> None:
        """Use form == 0, which is linear in a free state, to remove that state."""
        require(state in self.free, "elimination", f"{state} is not a free state")
        slope = derivative(form, state)
        if not self.is_constant(slope) or not self.facts.nonzero(slope):
            raise Rejected("elimination", f"{text(form)} = 0 cannot be solved for {state}")
        value = cancel(symbol(state) - form * inverse(slope))
        values = {state: value}
        if self.has_equilibrium and starred(state) not in self.known:
            at_rest = self.star(value)
            if starred(state) not in at_rest.symbols:
                values[starred(state)] = at_rest
        self.pin(values)

    def rewrite(self, rates: Mapping[str, Poly]) -> None:
        """Take other expressions for some derivatives, which agree with them throughout the scope."""
        if self.has_equilibrium:
            old = [self.star(self.field[state]) for state in rates]
            self.facts = self.facts.given_zero(map(self.star, rates.values()), instead_of=old)
        self.field.update(rates)

    def introduce(self, name: str, value: Poly) -> None:
        """Add a state that equals `value`, which is positive."""
        require(is_new(name, self.names), "coordinate", f"{name} is not a new name")
        self.add_state(name, self.rate(value))

    def add_state(self, name: str, rate: Poly) -> None:
        self.field[name], self.free[name] = rate, None
        self.names, self.facts = self.names.with_states([name]), self.facts.with_states([name])

    def at_equilibrium(self, state: str) -> bool:
        return self.facts.zero(self.resolve(symbol(state)) - self.star(symbol(state)))


AnyScope = TypeVar("AnyScope", bound=Scope)
