"""What is known about the symbols, and what follows from it. An answer of False means only "not shown"."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy

from lyapgraph.algebra.calculus import STRICT, WEAK, Fact
from lyapgraph.algebra.equations import Equations
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.normal import cancel, cleared, denominators, divisors, expand
from lyapgraph.algebra.poly import Atom, Poly, symbol, term, total
from lyapgraph.algebra.signs import Signs
from lyapgraph.errors import TooLargeError


class Facts:
    """Every symbol is >= 0, and > 0 unless it is in `weak`. Inequalities and equations say more.

    Every unspecified function increases strictly. For those that are `saturating`, f/y does not increase with the
    last argument y.

    `moving` are the states, by which expressions are sorted into constant coefficients. Terms that mention different
    symbols of `focus` are first tried apart. Both only guide the work. A method that adds a fact returns a new object.
    """

    def __init__(
        self,
        weak: Iterable[str] = (),
        moving: Iterable[str] = (),
        focus: Iterable[str] = (),
        saturating: Iterable[str] = (),
    ) -> None:
        self.saturating = frozenset(saturating)
        self.weak, self.moving, self.focus = frozenset(weak), frozenset(moving), frozenset(focus)
        self.on_states: tuple[Fact, ...] = ()
        self.on_constants: tuple[Fact, ...] = ()
        self.equations = Equations((), self.nonzero)
        self._signs: Signs | None = None
        self._zeros: set[Poly] = set()
        self._constants = self._prover(())

    def _prover(self, facts: tuple[Fact, ...], constants: Signs | None = None) -> Signs:
        return Signs(self.weak, self.moving, self.focus, self.saturating, facts, self.equations, constants)

    def _changed(self, constants: bool = False, **changes: object) -> Facts:
        other = copy(self)
        other.__dict__.update(changes, _signs=None, _zeros=set())
        if constants:
            other._constants = other._prover(other.on_constants)
        return other

    @property
    def inequalities(self) -> tuple[Fact, ...]:
        return self.on_constants + self.on_states

    @property
    def signs(self) -> Signs:
        if self._signs is None:
            self._signs = self._prover(self.on_states, self._constants)
        return self._signs

    def given(self, p: Poly, relation: str = ">=") -> Facts:
        """With p > 0, p >= 0 or p == 0."""
        if relation == "==":
            if self.moving.isdisjoint(p.symbols):
                return self.given_zero([p])
            return self.given(p).given(-p)
        level = STRICT if relation == ">" else WEAK
        forms = [cancel(p)]
        if 0 < len(denominators(forms[0])) <= 4:
            top, divisor = cleared(forms[0])
            if side := self.sign(term(divisor)):
                forms.append(top * side)
        useful = tuple(Fact(form, level) for form in forms if self.signs.termwise(form) < level)
        facts = self
        if useful and level == STRICT and len(p) == 1 and min(p.terms.values()) > 0:
            facts = self.with_signs(positive=[atom for monomial in p.terms for atom, _ in monomial])
        on_states = tuple(fact for fact in useful if not self.moving.isdisjoint(fact.value.symbols))
        on_constants = tuple(fact for fact in useful if fact not in on_states and fact not in self.on_constants)
        return facts._changed(
            bool(on_constants), on_states=self.on_states + on_states, on_constants=self.on_constants + on_constants
        )

    def given_zero(self, equations: Iterable[Poly], instead_of: Iterable[Poly] = ()) -> Facts:
        """With equations between constants."""
        dropped = set(map(cancel, instead_of))
        kept = [p for p in self.equations.equations if p not in dropped]
        plain = self._changed(True, equations=Equations((), self.nonzero))
        return self._changed(True, equations=Equations([*kept, *equations], plain.nonzero))

    def with_signs(self, positive: Iterable[str] = (), weak: Iterable[str] = ()) -> Facts:
        changed = self.weak.difference(positive).union(weak)
        return self._changed(not changed ^ self.weak <= self.moving, weak=changed)

    def with_states(self, names: Iterable[str]) -> Facts:
        return self._changed(True, moving=self.moving.union(names))

    def with_focus(self, names: Iterable[str]) -> Facts:
        return self._changed(focus=self.focus.union(names))

    def without_states(self) -> Facts:
        """Without the relations on the state: what holds on the whole orthant."""
        return self._changed(on_states=()) if self.on_states else self

    def at(self, values: Mapping[str, Poly]) -> Facts:
        """Where symbols equal the given expressions, which replace them in every fact."""
        constants = not self.moving.issuperset(values)
        candidates = self.inequalities if constants else self.on_states
        moved = dict.fromkeys(fact for fact in candidates if not fact.value.symbols.isdisjoint(values))
        facts = self
        if moved:
            on_states = tuple(fact for fact in self.on_states if fact not in moved)
            on_constants = tuple(fact for fact in self.on_constants if fact not in moved)
            facts = self._changed(constants, on_states=on_states, on_constants=on_constants)
        if constants and (old := [p for p in self.equations.equations if not p.symbols.isdisjoint(values)]):
            facts = facts.given_zero([substitute(p, values) for p in old], instead_of=old)
        for fact in moved:
            facts = facts.given(substitute(fact.value, values), fact.relation)
        for name, value in values.items():
            if len(value) > 1:
                facts = facts.given(value, ">=" if name in self.weak else ">")
        return facts

    def positive(self, p: Poly) -> bool:
        return self.signs.shown(p, STRICT)

    def nonnegative(self, p: Poly) -> bool:
        return self.signs.shown(p, WEAK)

    def sign(self, p: Poly) -> int:
        """1 or -1 if p is shown positive or negative, else 0."""
        return 1 if self.positive(p) else -1 if self.positive(-p) else 0

    def nonzero(self, p: Poly) -> bool:
        return self.sign(p) != 0

    def holds(self, p: Poly, relation: str) -> bool:
        """Whether p > 0, p >= 0 or p == 0."""
        if relation == "==":
            return self.zero(p) or (self.nonnegative(p) and self.nonnegative(-p))
        return self.positive(p) if relation == ">" else self.nonnegative(p)

    def without_zeros(self, p: Poly) -> Poly:
        """p without the monomials in the states whose coefficients vanish by the equations."""
        groups = cancel(p).collected(self.moving).items()
        return total(part.scaled(monomial) for monomial, part in groups if not self.equations.imply_zero(part))

    def zero(self, p: Poly) -> bool:
        if p not in self._zeros and self._is_zero(p):
            self._zeros.add(p)
        return p in self._zeros

    def _is_zero(self, p: Poly) -> bool:
        p = self.without_zeros(p)
        if not p or not any(not self.moving.isdisjoint(atom.symbols) for atom in denominators(p)):
            return not p
        try:
            p = self.without_zeros(self._in_partial_fractions(p))
            return not self.without_zeros(cleared(p, self.moving)[0])
        except TooLargeError:
            return False

    def _in_partial_fractions(self, p: Poly) -> Poly:
        """p with x/(K + x) as 1 - K/(K + x), so that terms cancel before many denominators are multiplied."""
        for atom in denominators(p):
            for state in sorted(atom.symbols & self.moving)[:1]:
                line = atom.args[0].by_power(state)
                if set(line) == {0, 1} and len(line[1]) == 1 and not atom.args[0].atoms() and self.nonzero(line[1]):
                    value = (symbol(atom) - line[0]) * line[1] ** -1
                    parts = p.grouped(lambda m, d=atom, x=state: max(dict(m).get(x, 0), 0) * (dict(m).get(d, 0) < 0))  # type: ignore[misc]
                    p = expand(total(part * symbol(state) ** -k * value**k for k, part in parts.items()))
        return p

    def undefined(self, p: Poly) -> Poly | None:
        """A part of p that is not shown to keep p defined and continuously differentiable, if there is one."""
        for atom in divisors(p):
            if not self.nonzero(symbol(atom)):
                return symbol(atom)
        for atom in p.atoms():
            if (part := self._undefined_atom(atom)) is not None:
                return part
        return None

    def _undefined_atom(self, atom: Atom) -> Poly | None:
        tests = {"log": self.nonzero, "power": self.positive}
        if atom.kind in tests and not tests[atom.kind](atom.args[0]):
            return symbol(atom)
        if atom.kind == "call" and not all(map(self.nonnegative, atom.args)):
            return symbol(atom)
        if atom.kind == "integral" and not all(map(self.positive, atom.args[1:])):
            return symbol(atom)
        return next((part for arg in atom.args if (part := self.undefined(arg)) is not None), None)
