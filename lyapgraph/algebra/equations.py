"""Deciding that a polynomial vanishes wherever some equations hold, without solving them for the equilibrium."""

from collections.abc import Callable, Iterable

from lyapgraph.algebra.functions import inverse, substitute
from lyapgraph.algebra.normal import cancel, content, denominators, divisors, expand, factored, vanishes
from lyapgraph.algebra.poly import ZERO, Poly, kind_of, over, symbol, term, times
from lyapgraph.algebra.samples import Point
from lyapgraph.errors import TooLargeError

Solution = list[tuple[str, Poly]]
MAX_TERMS = 3000
# An equilibrium is worth solving for only if its equations, and their solution, have few terms.
SMALL = 48


def is_star(name: str) -> bool:
    return name.startswith("star(")


def reduced(p: Poly, solution: Solution, limit: int = MAX_TERMS) -> Poly:
    """p with each solved symbol replaced, in order."""
    for name, value in solution:
        if name in p.symbols:
            p = substitute(p, {name: value})
            # Cancelling thousands of terms is slow, and seldom leaves few.
            p = cancel(p) if len(p) <= max(3 * limit, 1500) else p
            if len(p) > limit:
                raise TooLargeError("an expression grew too large while the equilibrium equations were used")
    return p


def _subtracts(atom: str) -> bool:
    inside = expand(symbol(atom))
    return bool(inside.atoms()) or min(inside.terms.values()) < 0


class Equations:
    """Expressions known to be zero. `nonzero` must not rely on them."""

    def __init__(self, equations: Iterable[Poly], nonzero: Callable[[Poly], bool]) -> None:
        self.equations = [p for p in map(cancel, equations) if p]
        self.nonzero = nonzero
        self.is_small = sum(map(len, self.equations)) <= SMALL
        self._solutions: dict[bool, Solution] = {}
        self._point: Point | None = None
        self._positives: list[Poly] | None = None
        self._index: dict[str, list[int]] = {}
        for place, p in enumerate(self.equations):
            for name in [name for name in p.symbols if is_star(name)] or p.symbols:
                self._index.setdefault(name, []).append(place)

    def near(self, p: Poly) -> list[Poly]:
        """The equations that share an equilibrium value with p, or else have all its symbols. Short ones come first."""
        lists = sorted((self._index[name] for name in p.symbols if name in self._index), key=lambda x: (len(x), x))
        # A value that enters many equations, such as a vector's, says little about which is wanted.
        places = sorted({place for found in lists if len(found) <= max(12, len(lists[0])) for place in found})
        equations = [self.equations[place] for place in places] if lists else self.equations
        return sorted((q for q in equations if lists or p.symbols <= q.symbols), key=len)

    def imply_zero(self, p: Poly) -> bool:
        p = cancel(p)
        if vanishes(p):
            return True
        if len(p) == 1 or not self.equations:
            return False
        parts = p.grouped(lambda m: tuple(pair for pair in m if kind_of(pair[0]) == "log"))
        if len(parts) > 1 and all(map(self.imply_zero, parts.values())):
            return True
        if any(self._is_multiple(p, equation) for equation in self.near(p) if len(p) % len(equation) == 0):
            return True
        try:
            return not self._misses(p) and vanishes(reduced(p, self.solution(stars=False)))
        except (TooLargeError, ZeroDivisionError):
            return False

    def _misses(self, p: Poly) -> bool:
        """Whether p is not zero at some solution, which spares the substitution."""
        try:
            self._point = self._point or Point(0, self.solution(stars=False))
            return self._point.value(p) != 0
        except (KeyError, ZeroDivisionError):
            return False

    def _is_multiple(self, p: Poly, equation: Poly) -> bool:
        if len(equation.symbols - p.symbols) > 4 or len(p.symbols) > len(equation.symbols) + 12:
            return False
        lead, second = min(equation.terms), max(equation.terms)
        lead_value = equation.terms[lead]
        used = ZERO
        for monomial, value in p:
            quotient = over(monomial, lead)
            if times(quotient, second) in p.terms:
                used = used + term(quotient, value / lead_value)
        return used * equation == p and all(self.nonzero(symbol(atom)) for atom in divisors(used))

    def solution(self, stars: bool) -> Solution:
        """A triangular solution of as many equations as are linear in some symbol, or in some equilibrium value.

        Most equations have a parameter of their own, and solving for it changes no other equation.
        """
        if stars not in self._solutions:
            solution: Solution = []
            left = dict(enumerate(self.equations if self.is_small or not stars else ()))
            try:
                while left and (self._peel(left, solution, stars) or self._pivot(left, solution, stars)):
                    pass
            except (TooLargeError, ZeroDivisionError):
                pass  # what is solved so far is still true
            self._solutions[stars] = solution
        return self._solutions[stars]

    def positives(self) -> list[Poly]:
        """What is positive because a solved equilibrium value is, such as R0 - 1."""
        if self._positives is None:
            found = []
            solution = self.solution(stars=True)
            for place, (name, value) in enumerate(solution):
                try:
                    single = (
                        factored(reduced(value, solution[place + 1 :], SMALL)) if self.nonzero(symbol(name)) else ZERO
                    )
                except (TooLargeError, ZeroDivisionError):
                    continue
                for monomial, sign in single:
                    odd = tuple((atom, 1) for atom, k in monomial if k % 2 and kind_of(atom) != "symbol")
                    plain = [(atom, 1) for atom, _ in odd if kind_of(atom) == "sum" and not _subtracts(atom)]
                    if len(rest := over(odd, tuple(plain))) == 1:
                        found.append(expand(term(rest, sign)))
            self._positives = found
        return self._positives

    def _solve(self, p: Poly, name: str) -> Poly | None:
        if any(name in atom.symbols for atom in p.atoms()):
            return None
        parts = p.by_power(name)
        low = min(parts)
        if max(parts) != low + 1 or (low and not self.nonzero(symbol(name))):
            return None
        pivot = parts[low + 1]
        # If pivot*name = -rest and the rest is not zero, neither is the pivot.
        if len(denominators(pivot)) > 4 or not (self.nonzero(pivot) or self.nonzero(parts[low])):
            return None
        return cancel(-parts[low] * inverse(pivot))

    def _peel(self, left: dict[int, Poly], solution: Solution, stars: bool) -> bool:
        if stars:
            return False
        count: dict[str, int] = {}
        for p in left.values():
            for name in p.symbols:
                count[name] = count.get(name, 0) + 1
        before = len(left)
        for place, p in list(left.items()):
            own = sorted(name for name in p.symbols if count[name] == 1)
            own.sort(key=lambda name: (is_star(name), sum(name in dict(m) for m in p.terms)))
            for name in own:
                if (value := self._solve(p, name)) is not None:
                    solution.append((name, value))
                    for other in left.pop(place).symbols:
                        count[other] -= 1
                    break
        return len(left) < before

    def _pivot(self, left: dict[int, Poly], solution: Solution, stars: bool) -> bool:
        options = []
        for place, p in sorted(left.items(), key=lambda item: len(item[1]))[:12]:
            p = self._stripped(p)
            for name in sorted(p.symbols):
                if (is_star(name) or not stars) and (value := self._solve(p, name)) is not None:
                    uses = sum(name in other.symbols for other in left.values())
                    if stars:
                        tangled = any(is_star(other) for atom in denominators(value) for other in atom.symbols)
                        subtracts = min(value.terms.values(), default=0) < 0
                        cost = (2 * tangled + subtracts, sum(map(is_star, value.symbols)), uses)
                    else:
                        cost = (0, len(denominators(value)), uses)
                    options.append(((*cost, len(value)), place, name, value))
        if not options:
            return False
        _, place, name, value = min(options, key=lambda option: option[:3])
        solution.append((name, value))
        del left[place]
        for other, p in list(left.items()):
            left[other] = reduced(p, [(name, value)], SMALL if stars else MAX_TERMS)
            if vanishes(left[other]):
                del left[other]
        return True

    def _stripped(self, p: Poly) -> Poly:
        """An equation without its denominators and its nonzero monomial factors."""
        if 0 < len(denominators(p)) <= 4 and (single := factored(p)):
            ((monomial, _),) = single
            p = expand(term(tuple(pair for pair in monomial if pair[1] > 0)))
        return p.scaled(tuple((a, -k) for a, k in content(p) if self.nonzero(symbol(a))))
