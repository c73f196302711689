"""The calculus of h(m) = m - 1 - log m.

A *key* is a monomial in the states, and stands for its ratio to its value at the equilibrium. A *combination* gives
the coefficient of h(key) for each key. The derivative of a sum of Volterra terms is one, by the equilibrium equations.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lyapgraph.algebra.functions import divide, inverse, log, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, denominators, expand, factored, text, vanishes
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, kind_of, over, symbol, term, total
from lyapgraph.certificate.pieces import H, Monotone, Piece, Square
from lyapgraph.kernel.pieces import direction
from lyapgraph.kernel.scope import Scope
from lyapgraph.search.causes import Cause
from lyapgraph.search.obstacles import Stuck

Combination = dict[Monomial, Poly]


class Block(NamedTuple):
    """weight * the integral of 1 - 1/key over the state: a Volterra term if the key is the state."""

    weight: Poly
    state: str
    key: Monomial


def own(state: str) -> Monomial:
    return ((state, 1),)


def add(combination: Combination, key: Monomial, value: Poly) -> None:
    if key:
        combination[key] = combination.get(key, ZERO) + value


class Calculus:
    """The calculus in one scope."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.facts = scope, scope.facts
        self._flows: dict[str, Combination] = {}
        self._stars: dict[Monomial, Poly] = {}
        self._directions: dict[Monomial, tuple[str, int] | None] = {}

    def states(self, key: Monomial) -> list[str]:
        return sorted(name for name in term(key).symbols if name in self.scope.free)

    def star(self, key: Monomial) -> Poly:
        if key not in self._stars:
            self._stars[key] = factored(self.scope.star(term(key)))
        return self._stars[key]

    def ratio(self, key: Monomial) -> Poly:
        return term(key) * inverse(self.star(key))

    def key(self, p: Poly) -> Monomial:
        """The part of a product that depends on the states."""
        return next(iter(factored(p).collected(self.scope.free)), ())

    def whole(self, p: Poly) -> Poly:
        """p with factors such as 1 - exp(-I) kept whole, since their terms have no sign apart."""
        for atom in [a for a in p.atoms() if a.kind == "exp" and not self.scope.is_constant(a.args[0])]:
            parts = p.by_power(atom)
            if set(parts) == {0, -1}:
                joined = parts[0] + parts[-1] - parts[-1] * factored(1 - symbol(atom) ** -1)
                p = joined if len(joined) <= len(p) else p
        for atom in [a for a in p.atoms() if a.kind == "log" and not self.scope.is_constant(a.args[0])]:
            factor, base = p.by_power(atom).get(1), atom.args[0].collected(self.scope.free).get(())
            if factor and base:  # log(1 + I/k) is read as log(k + I) - log(k)
                gap = symbol(atom) - log(base)
                joined = p + factor * (factored(gap) - gap)
                p = joined if len(joined) < len(p) else p
        for atom in denominators(p):
            form, parts = affine(atom.args[0], self.scope.free), p.by_power(atom)
            if form and form[0] and form[1] and set(parts) == {0, -1}:
                bare = parts[-1].grouped(lambda m, atom=atom: atom.symbols.isdisjoint(self.states(m))).get(True, ZERO)  # type: ignore[misc]
                joined = p + bare * (
                    (1 - (atom.args[0] - form[1]) * symbol(atom) ** -1) * inverse(form[1]) - symbol(atom) ** -1
                )
                p = joined if len(joined) < len(p) else p
        parts_by_states = p.grouped(lambda m: tuple(self.states(m)))
        return total(self._merged(part) if len(states) > 1 else part for states, part in parts_by_states.items())

    def _merged(self, p: Poly) -> Poly:
        groups = p.collected(self.scope.free)
        mixed = 1 < len(groups) <= 4 and len({self.facts.nonnegative(c) for c in groups.values()}) > 1
        return factored(p) if mixed and denominators(p) else p

    def of(self, p: Poly, logarithms: bool = False) -> Combination:
        """Each term's value at the equilibrium, by its key. Logarithms are left to follow, unless they are rates."""
        groups = self.whole(p).collected(self.scope.free).items()
        plain = [(key, c) for key, c in groups if logarithms or all(kind_of(atom) != "log" for atom, _ in key)]
        return {key: cancel(coefficient * self.star(key)) for key, coefficient in plain}

    def flows(self, state: str) -> Combination:
        if state not in self._flows:
            self._flows[state] = self.of(self.scope.velocity(state), logarithms=True)
        return self._flows[state]

    def join_losses(self, host: str, infected: Sequence[str]) -> bool:
        """Treat all that a susceptible state loses to the infected as one incidence, such as f(S, I) + w*I."""
        velocity = self.scope.velocity(host)
        loss = -velocity.grouped(lambda m: term(m).symbols.isdisjoint(infected)).get(False, ZERO)
        terms = loss.collected(self.scope.free)
        infection = next((key for key in terms if host in self.states(key)), None)
        if infection is None or not 1 < len(terms) <= 4 or not self.facts.signs.termwise(loss):
            return False
        ((key, factor),) = factored(loss).collected(self.scope.free).items()
        for state in (host, *infected):
            share = divide(self.scope.velocity(state).collected(self.scope.free).get(infection, ZERO), terms[infection])
            if share:
                rest = self.of(cancel(self.scope.velocity(state) - share * loss), logarithms=True)
                self._flows[state] = rest | {key: cancel(share * factor * self.star(key))}
        return True

    def incidence_key(self, state: str, key: Monomial) -> Monomial:
        """How a flow depends on one state while the others are at the equilibrium."""
        others = {x: self.scope.star(symbol(x)) for x in self.states(key) if x != state}
        return self.key(substitute(term(key), others))

    def derivative(self, blocks: Iterable[Block]) -> Combination:
        found: Combination = {}
        for weight, state, key in blocks:
            for flow, value in self.flows(state).items():
                part = weight * value
                add(found, flow, part)
                add(found, over(flow, key), -part)
        return found

    def _direction(self, key: Monomial) -> tuple[str, int] | None:
        """A state at whose equilibrium value the key is 1 whatever the others are, and how the key changes with it."""
        if key not in self._directions:
            self._directions[key] = None
            for state in self.states(key):
                there = substitute(self.ratio(key), {state: self.scope.star(symbol(state))})
                if vanishes(there - 1) and (side := direction(self.facts, cancel(self.ratio(key)), state, False)):
                    self._directions[key] = state, side
                    break
        return self._directions[key]

    def _product(self, a: Monomial, b: Monomial, side: int, amount: Poly) -> Piece | None:
        """The piece amount*side*(a - 1)(b - 1), if it is one."""
        first, second = self._direction(a), self._direction(b)
        if not first or not second or first[0] != second[0] or first[1] * second[1] != side:
            return None
        if a == b:
            return Square(text(amount), f"{text(self.ratio(a))} - 1")
        return Monotone(text(amount), first[0], text(self.ratio(a)), text(self.ratio(b) * side))

    def _moves(self, slack: Combination, key: Monomial) -> Iterator[tuple[Piece, Combination]]:
        """Pieces that raise the coefficient of h(key), each with what it changes.

        They rest on h(ab) = h(a) + h(b) + (a - 1)(b - 1) and h(mu) + h(m/u) = 2h(m) + m(u - 1)^2/u.
        """
        deficit, states = -slack[key], set(self.states(key))
        for other, amount in slack.items():
            step = over(other, key)
            if len(step) == 1 and step[0][1] == 1 and step[0][0] in self.scope.free:
                lower = over(key, step)
                if (not lower or lower in slack) and self.facts.nonnegative(amount):
                    square = Square(text(amount * self.ratio(lower)), f"{text(self.ratio(step))} - 1")
                    yield square, {other: -amount, key: amount * 2, lower: -amount}
        if not self.facts.nonnegative(deficit):
            return
        donors = [other for other in slack if other != key and states.issuperset(self.states(other))]
        donors = [other for other in donors if not self.facts.nonnegative(-slack[other])]
        for a in donors:
            if (b := over(key, a)) in donors and (piece := self._product(a, b, -1, deficit)):
                yield piece, {key: deficit, a: -deficit, b: -deficit}
        for donor in donors:
            short = not self.facts.nonnegative(slack[donor] - deficit) and self.facts.nonnegative(
                deficit - slack[donor]
            )
            amount, rest = slack[donor] if short else deficit, over(donor, key)
            if piece := self._product(key, rest, 1, amount):
                yield (
                    piece,
                    {donor: -amount, key: amount * 2} if rest == key else {donor: -amount, key: amount, rest: amount},
                )

    def pieces(self, slack: Combination) -> list[Piece]:
        """The combination as pieces with nonnegative coefficients."""
        slack = {key: value for key, value in slack.items() if key and not self.facts.zero(value)}
        found: list[Piece] = []
        doubtful: list[Monomial] = []
        waiting = sorted(slack, key=lambda key: (-len(key), key))
        for key in waiting:
            for _ in range(len(slack)):
                if key not in slack or self.facts.nonnegative(slack[key]):
                    break
                move = next(self._moves(slack, key), None)
                if move is None:
                    doubtful.append(key)
                    break
                found.append(move[0])
                for changed, amount in move[1].items():
                    add(slack, changed, amount)
                    if changed and self.facts.zero(slack[changed]):
                        del slack[changed]
                    elif changed and changed != key and len(waiting) < 20 * len(slack):
                        waiting.append(changed)
            else:
                doubtful.append(key)
        doubtful = [key for key in dict.fromkeys(doubtful) if key in slack and not self.facts.nonnegative(slack[key])]
        if doubtful:
            key = min(doubtful, key=lambda key: len(slack[key]))
            hopeful = all(len(self.states(k)) == 1 and not self.facts.nonnegative(-slack[k]) for k in doubtful)
            enough = [slack[k] for k in doubtful] if hopeful else []
            raise Stuck(Cause.UNABSORBED_TERM, text(expand(term(key))), term=slack[key], enough=enough)
        return [*(H(text(self._plain(c)), text(self.ratio(key))) for key, c in slack.items()), *found]

    def _plain(self, p: Poly) -> Poly:
        """A nonnegative coefficient without a visible subtraction, where one equilibrium equation removes it."""
        if self.facts.signs.termwise(factored(p) if len(denominators(p)) < 3 else p):
            return p
        if (target := next((monomial for monomial, value in p if value < 0), None)) is None:
            return p
        for equation in self.facts.equations.near(p)[:6]:
            for monomial, value in equation:
                other = cancel(p - equation.scaled(over(target, monomial), p.terms[target] / value))
                if self.facts.signs.termwise(other):
                    return other
        return p
