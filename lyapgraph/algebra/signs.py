"""Showing p >= 0 or p > 0.

Every move is an exact identity that writes p as a sum or a product of things with known signs, so a poor choice of
move can lose a proof but cannot make one.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from lyapgraph.algebra.calculus import STRICT, WEAK, Fact, either_way, monotonicity, of_call, tangents
from lyapgraph.algebra.effort import spend
from lyapgraph.algebra.equations import Equations, is_star, reduced
from lyapgraph.algebra.functions import every_atom, inverse
from lyapgraph.algebra.normal import cancel, cleared, denominators, expand, factored, is_root
from lyapgraph.algebra.poly import Atom, Monomial, Poly, Rational, kind_of, over, symbol, term, times, total
from lyapgraph.algebra.samples import Point, points
from lyapgraph.errors import TooLargeError

_DEPTHS, _FUEL, _MAX_TERMS, _SHORT = (1, 2, 3), 100, 600, 40


Adviser = Callable[["Signs", Poly], bool]
_ADVISER: ContextVar[Adviser | None] = ContextVar("adviser", default=None)


class _Hopeless(Exception):
    """Ends the work on one question."""


@contextmanager
def advised(is_false: Adviser) -> Iterator[None]:
    """In this block the prover gives up on what the adviser calls false. That can lose a proof but cannot make one."""
    token = _ADVISER.set(is_false)
    try:
        yield
    finally:
        _ADVISER.reset(token)


@lru_cache(maxsize=2000)
def _quotients(p: Poly) -> list[tuple[Monomial, Rational, frozenset[Monomial]]]:
    """Each term, with the other monomials divided by its own."""
    return [
        (m, value, frozenset(over(other, m) for other in p.terms if other != m)) for m, value in sorted(p.terms.items())
    ]


def _overlapping(p: Poly, ratios: set[Monomial]) -> list[tuple[Monomial, Rational]]:
    """The terms to which another term stands in one of the ratios."""
    if len(p) <= _SHORT:
        return [(monomial, value) for monomial, value, others in _quotients(p) if not ratios.isdisjoint(others)]
    spend(len(p) * len(ratios) // 2)
    return [(monomial, value) for monomial, value in p if any(times(monomial, ratio) in p.terms for ratio in ratios)]


class Signs:
    """The prover for one fixed set of facts. Questions about constants go to `constants`, which many can share."""

    def __init__(
        self,
        weak: frozenset[str],
        moving: frozenset[str],
        focus: frozenset[str],
        saturating: frozenset[str],
        inequalities: tuple[Fact, ...],
        equations: Equations,
        constants: "Signs | None" = None,
    ) -> None:
        self.constants = constants
        self.weak, self.moving, self.focus, self.saturating = weak, moving, focus, saturating
        self.inequalities, self.equations = inequalities, equations
        self._atoms: dict[str, int] = {}
        self._answers: dict[tuple[Poly, int, int], bool] = {}
        self._points: list[Point] | None = None
        self._fuel = 0
        self._goal: Poly | None = None
        self._false: set[Poly] = set()

    def shown(self, p: Poly, level: int) -> bool:
        if self.termwise(p) >= level:
            return True
        if self.constants and self.moving.isdisjoint(p.symbols):
            return self.constants.shown(p, level)
        if p in self._false:
            return False
        outer = self._fuel, self._goal
        self._goal = p
        try:
            for depth in _DEPTHS:
                self._fuel = _FUEL + 4 * len(p)
                if self._show(p, level, depth):
                    return True
            return False
        except (TooLargeError, ZeroDivisionError, _Hopeless):
            return False
        finally:
            self._fuel, self._goal = outer

    def _consult(self) -> None:
        """Before the costly moves, ask the adviser once whether the question is worth them."""
        goal, self._goal, is_false = self._goal, None, _ADVISER.get()
        if goal is not None and is_false and is_false(self, goal):
            self._false.add(goal)
            raise _Hopeless

    def termwise(self, p: Poly) -> int:
        """STRICT or WEAK if no term is negative, else 0."""
        best = WEAK
        for monomial, value in p.terms.items():
            sign = self._of_term(monomial, value)
            if sign <= 0:
                return 0
            best = max(best, sign)
        return best

    def _of_term(self, monomial: Monomial, value: Rational, of_atom: Callable[[str], int] | None = None) -> int:
        level, negative = STRICT, value < 0
        for atom, power in monomial:
            sign = (of_atom or self.of_atom)(atom)
            if abs(sign) < STRICT:
                if power < 0 or (sign == 0 and power % 2):
                    return 0
                level = WEAK
            negative ^= sign < 0 and power % 2 == 1
        return -level if negative else level

    def of_atom(self, atom: str) -> int:
        if not isinstance(atom, Atom):
            return WEAK if atom in self.weak or atom.startswith("#weak") else STRICT
        if atom not in self._atoms:
            if self.constants and self.moving.isdisjoint(atom.symbols):
                return self.constants.of_atom(atom)
            self._atoms[atom] = 0  # an atom's sign never rests on itself
            try:
                sign = self._of_function(atom)
            finally:
                del self._atoms[atom]
            self._atoms[atom] = sign
        return self._atoms[atom]

    def _of_function(self, atom: Atom) -> int:
        first = atom.args[0]
        if atom.kind == "exp":
            return STRICT
        if atom.kind == "sum":
            return either_way(first, self.shown)
        if atom.kind == "log":
            return either_way(first - 1, self.shown) if self.shown(first, STRICT) else 0
        if atom.kind == "integral":
            return 0
        if atom.kind == "call":
            return of_call(atom, self.shown, self.saturating)
        return STRICT if self.shown(first, STRICT) else WEAK

    def _show(self, p: Poly, level: int, depth: int) -> bool:
        if self.termwise(p) >= level:
            return True
        if self.constants and self.moving.isdisjoint(p.symbols):
            return self.constants.shown(p, level)
        key = (p, level, depth)
        if key not in self._answers:
            if self._fuel <= 0:
                return False
            self._fuel -= 1 + len(p) // 8
            self._answers[key] = False
            try:
                answer = self._search(cancel(p), level, depth)
            finally:
                del self._answers[key]
            if not answer and self._fuel <= 0:
                return False
            self._answers[key] = answer
        return self._answers[key]

    def _search(self, p: Poly, level: int, depth: int) -> bool:
        if self.termwise(p) >= level:
            return True
        constant = self.moving.isdisjoint(p.symbols)
        if constant and level == WEAK and self.equations.imply_zero(p):
            return True
        if all(self._of_term(monomial, value) < 0 for monomial, value in p.terms.items()):
            return False
        if not constant and (answer := self._by_coefficients(p, level)) is not None:
            return answer
        if len(p) > 5 and self._is_negative_somewhere(p):
            return False
        if len(p) > 12:
            self._consult()
        if any(self._by_parts(parts, level, depth) for parts in self._splittings(p, constant)):
            return True
        if len(p) > _MAX_TERMS:
            return False
        if self._by_subtraction(p, level):
            return True
        if len(denominators(p)) > 6:
            return False
        single = factored(p)
        if not single:
            return level == WEAK
        ((monomial, value),) = single
        if len(p) > 1 and len(monomial) == 1 and monomial[0][1] == 1 and expand(single) == p:
            return depth > 0 and any(self._show(other, level, depth - 1) for other in self._rewritings(p, depth))

        def of_factor(atom: str) -> int:
            if not isinstance(atom, Atom) or atom.kind != "sum" or dict(monomial)[atom] < 0:
                return self.of_atom(atom)
            return either_way(atom.args[0], lambda q, wanted: self._show(q, wanted, depth))

        return self._of_term(monomial, value, of_factor) >= level

    def _by_coefficients(self, p: Poly, level: int) -> bool | None:
        """The answer that the sign of each monomial in the states and of its coefficient gives, if they settle it."""
        best, open_signs = 0, False
        groups = p.collected(self.moving)
        for monomial, coefficient in groups.items():
            sign = self._of_term(monomial, 1)
            oriented = coefficient if sign > 0 else -coefficient
            if not sign or not self.shown(oriented, WEAK):
                return False if sign and len(groups) == 1 else None
            best = max(best, STRICT if level == abs(sign) == STRICT and self.shown(oriented, STRICT) else WEAK)
            open_signs |= any(isinstance(atom, Atom) and power > 0 for atom, power in monomial)
        if best >= level:
            return True
        states = p.symbols & self.moving
        return None if open_signs or any(not states.isdisjoint(f.value.symbols) for f in self.inequalities) else False

    def _is_negative_somewhere(self, p: Poly) -> bool:
        if self._points is None:
            facts = [fact.value for signs in (self, self.constants) if signs for fact in signs.inequalities]
            small = self.equations.is_small and len(facts) <= 20
            self._points = (
                points(self.equations.solution(stars=False), self.equations.equations, facts) if small else []
            )
        try:
            return any(point.value(p) < 0 for point in self._points)
        except (KeyError, ZeroDivisionError):
            return False

    def _splittings(self, p: Poly, constant: bool) -> Iterator[list[Poly]]:
        if not constant:
            for names in (self.focus, self.moving):
                yield list(p.grouped(lambda m, names=names: term(m).symbols & names).values())  # type: ignore[misc]
        yield list(p.grouped(lambda m: tuple(a for a, k in m if k < 0 and kind_of(a) == "sum")).values())

    def _by_parts(self, parts: list[Poly], level: int, depth: int) -> bool:
        if len(parts) < 2 or not all(self._show(part, WEAK, depth) for part in sorted(parts, key=len)):
            return False
        return level == WEAK or any(self._show(part, STRICT, d) for d in sorted({0, depth}) for part in parts)

    def _near(self, p: Poly) -> list[Fact]:
        """The facts that share a symbol with p, and what is known of the functions in p."""
        states = p.symbols & self.moving
        found = [fact for fact in self.inequalities if not fact.value.symbols.isdisjoint(states or p.symbols)]
        if self.constants:
            found += [fact for fact in self.constants.inequalities if not fact.value.symbols.isdisjoint(p.symbols)]
        if not states and not any(map(is_star, p.symbols)):
            found += [Fact(q, STRICT) for q in self.equations.positives() if not q.symbols.isdisjoint(p.symbols)]
        caps = list(found)
        for atom in dict.fromkeys(every_atom(p)):
            found += tangents(atom, self.shown, self.of_atom, self.saturating)
            found += monotonicity(atom, caps, self.moving, self.shown, self.termwise, self.saturating)
        return found

    def _negatives(self, p: Poly) -> list[Monomial]:
        return [monomial for monomial, value in p if self._of_term(monomial, value) <= 0]

    def _by_subtraction(self, p: Poly, level: int) -> bool:
        """Take nonnegative multiples of facts from p while that leaves fewer negative terms."""
        equations = [q for q in self.equations.near(p)[:12] if len(q) <= 2 * len(p) + 4]
        facts = self._near(p) + [Fact(q * side, WEAK) for q in equations for side in (1, -1)]
        gained = WEAK
        negatives = self._negatives(p)
        while negatives:
            options = [
                (len(left), -strength, place, rest, left)
                for place, (rest, strength) in enumerate(self._subtractions(p, negatives[0], facts))
                for left in [self._negatives(rest)]
            ]
            if not options or min(options)[0] >= len(negatives):
                return False
            _, strength, _, p, negatives = min(options)
            gained = max(gained, -strength)
        if max(gained, self.termwise(p)) >= level:
            return True
        return any(
            self.termwise(rest) and max(strength, self.termwise(rest)) == STRICT
            for monomial, _ in list(p)[:6]
            for rest, strength in self._subtractions(p, monomial, facts)
        )

    def _subtractions(self, p: Poly, target: Monomial, facts: list[Fact]) -> Iterator[tuple[Poly, int]]:
        """Each p - q*fact, with q >= 0 a single term, that removes the target term; and the sign of q*fact."""
        spend(len(p))
        ratios = {over(monomial, target) for monomial in p.terms if monomial != target} if facts else set()
        for fact in facts:
            for monomial, value in _overlapping(fact.value, ratios) if len(p) > 1 else fact.value:
                quotient, factor = over(target, monomial), p.terms[target] / value
                if (sign := self._of_term(quotient, factor)) > 0:
                    yield p - fact.value.scaled(quotient, factor), min(sign, fact.level)

    def _rewritings(self, p: Poly, depth: int) -> Iterator[Poly]:
        """Polynomials whose sign, if it is the wanted one, is also that of the irreducible p."""
        facts = self._near(p)[:10]
        if facts or self.equations.equations:
            self._consult()
        for target in self._negatives(p)[:1]:
            for fact in facts:
                for monomial, value in fact.value if len(fact.value) == 2 else ():
                    quotient, factor = over(target, monomial), p.terms[target] / value
                    divides = monomial and set(monomial) <= set(target)
                    if divides and self._of_term(quotient, factor) > 0:
                        yield p - fact.value.scaled(quotient, factor)
        values = {fact.value for fact in facts}
        for fact in sorted(facts, key=lambda fact: (-fact.value in values, not fact.value.symbols <= p.symbols)):
            yield from self._with_slack(p, fact, f"{'#weak' if fact.level == WEAK else '#strict'}<{fact.value}>")
        for atom in filter(is_root, p.atoms()):
            parts = p.by_power(atom)
            if set(parts) == {0, 1}:
                a, b = parts[0], parts[1] * symbol(atom)
                for large, small in ((a, b), (b, a)):
                    if self._show(large, STRICT, depth - 1):
                        yield expand(large * large - small * small)
        if self.equations.is_small and any(map(is_star, p.symbols)):
            solved = reduced(p, self.equations.solution(stars=True), _MAX_TERMS)
            if solved != p:
                yield solved

    def _with_slack(self, p: Poly, fact: Fact, slack: str) -> Iterator[Poly]:
        """The fact says A = B + t. Multiply each term of p by a power of (B + t)/A, which is 1.

        The power is the term's degree in a symbol of A, which replaces a by b + t when a > b, or minus its degree in
        the symbols of B, which makes p homogeneous in c, d and t when c + d < 1.
        """
        above = Poly({m: v for m, v in fact.value if self._of_term(m, v) > 0})
        below = above - fact.value
        if slack in p.symbols or self.termwise(above) < STRICT or not below or not self.termwise(below):
            return
        upper, lower = ({atom for m in side.terms for atom, _ in m} for side in (above, below))
        gradings = [{atom: 1} for atom in sorted(upper - lower) if all(atom in dict(m) for m in above.terms)]
        for names in (self.moving, lower):
            chosen = [next((a for a, k in m if a in names and k == 1 and a not in upper), None) for m, _ in below]
            grading = {atom: -1 for atom in chosen if atom is not None}
            if grading and grading not in gradings:
                gradings.insert(0, grading)
        for grading in gradings[:4]:
            parts = p.grouped(lambda m, grading=grading: sum(grading.get(a, 0) * k for a, k in m))  # type: ignore[misc]
            low, high = min(parts), max(parts)
            if 0 < high - low <= 6:
                ratio = (below + symbol(slack)) * inverse(above)
                top, divisor = cleared(total(part * ratio ** (degree - low) for degree, part in parts.items()))
                if abs(side := self._of_term(divisor, 1)) == STRICT:
                    yield top * (side // STRICT)
