"""Laurent polynomials with rational coefficients, in symbols and in opaque atoms.

A symbol is its name, and stands for a number that is not negative. An atom is named by its own canonical text, so
equal texts are equal atoms. One function may have several representations: `normal.vanishes` decides equality.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from typing import Any, TypeVar

from flint import fmpq

from lyapgraph.algebra.effort import spend
from lyapgraph.errors import TooLargeError

Rational = Any  # flint.fmpq
Monomial = tuple[tuple[str, int], ...]
Key = TypeVar("Key", bound=Hashable)

MAX_PRODUCT = 400_000
MAX_BITS = 100_000


class Atom(str):
    """A function of polynomials: kind `sum`, `exp`, `log` (of the absolute value), `power`, `call` or `integral`."""

    kind: str
    args: tuple[Poly, ...]
    symbols: frozenset[str]

    def __new__(cls, text: str, kind: str, *args: Poly) -> Atom:
        atom = super().__new__(cls, text)
        atom.kind, atom.args = kind, args
        atom.symbols = frozenset().union(*(arg.symbols for arg in args))
        return atom


def kind_of(atom: str) -> str:
    return atom.kind if isinstance(atom, Atom) else "symbol"


def mentions(atom: str, names: Container[str]) -> bool:
    """Whether a symbol or atom depends on one of `names`."""
    return any(name in names for name in atom.symbols) if isinstance(atom, Atom) else atom in names


def times(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for atom, power in right:
        total = powers.get(atom, 0) + power
        if total:
            powers[atom] = total
        else:
            del powers[atom]
    return tuple(sorted(powers.items()))


def raised(monomial: Monomial, power: int) -> Monomial:
    return tuple((atom, own * power) for atom, own in monomial) if power else ()


def over(top: Monomial, bottom: Monomial) -> Monomial:
    return times(top, raised(bottom, -1))


class Poly:
    """An immutable sum of rational multiples of monomials."""

    __slots__ = ("terms", "_symbols", "_hash")

    def __init__(self, terms: dict[Monomial, Rational]) -> None:
        self.terms = terms
        self._symbols: frozenset[str] | None = None
        self._hash: int | None = None

    @property
    def symbols(self) -> frozenset[str]:
        """Every symbol, those inside atoms too."""
        if self._symbols is None:
            found: set[str] = set()
            for monomial in self.terms:
                for atom, _ in monomial:
                    if isinstance(atom, Atom):
                        found |= atom.symbols
                    else:
                        found.add(atom)
            self._symbols = frozenset(found)
        return self._symbols

    def atoms(self) -> list[Atom]:
        """The atoms that are not inside another."""
        found = {atom for monomial in self.terms for atom, _ in monomial if type(atom) is Atom}
        return sorted(found) if found else []

    def number(self) -> Rational | None:
        """The value, if this is a rational number."""
        return self.terms.get(()) if len(self.terms) == 1 else None if self.terms else fmpq(0)

    def gains(self) -> Poly:
        """The terms with a positive coefficient."""
        return Poly({monomial: value for monomial, value in self if value > 0})

    def __iter__(self) -> Iterator[tuple[Monomial, Rational]]:
        """The terms in a fixed order, so that no search depends on how a polynomial was built."""
        spend(len(self.terms))
        return iter(sorted(self.terms.items()))

    def __len__(self) -> int:
        return len(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms))
        return self._hash

    def __add__(self, other: Poly | int) -> Poly:
        return total((self, other if isinstance(other, Poly) else number(other)))

    __radd__ = __add__

    def __neg__(self) -> Poly:
        return Poly({monomial: -value for monomial, value in self.terms.items()})

    def __sub__(self, other: Poly | int) -> Poly:
        return self + -other

    def __rsub__(self, other: int) -> Poly:
        return -self + other

    def scaled(self, by: Monomial, factor: Rational = 1) -> Poly:
        """The product with one nonzero term."""
        spend(len(self.terms))
        return Poly({times(monomial, by): value * factor for monomial, value in self.terms.items()})

    def __mul__(self, other: Poly | int) -> Poly:
        if not isinstance(other, Poly):
            return self if other == 1 else self.scaled((), other) if other else ZERO
        if len(self) * len(other) > MAX_PRODUCT:
            raise TooLargeError(f"a product of {len(self)} by {len(other)} terms is too large to expand")
        short, long = (self, other) if len(self) < len(other) else (other, self)
        if len(short) == 1:
            return long.scaled(*next(iter(short.terms.items())))
        return total(long.scaled(monomial, value) for monomial, value in short.terms.items())

    __rmul__ = __mul__

    def __pow__(self, power: int) -> Poly:
        """A negative power needs a single term: see `functions.inverse`."""
        if any(value.height_bits() * abs(power) > MAX_BITS for value in self.terms.values()):
            raise TooLargeError(f"the power {power} is too large to expand")
        if len(self) == 1:
            ((monomial, value),) = self.terms.items()
            return Poly({raised(monomial, power): value**power})
        if power < 0:
            raise ZeroDivisionError("only a single term has a negative power")
        if power < 2:
            return self if power else ONE
        half = self ** (power // 2)
        return half * half * self ** (power % 2)

    def grouped(self, key: Callable[[Monomial], Key]) -> dict[Key, Poly]:
        """The terms, sorted into sums by a key."""
        groups: dict[Key, dict[Monomial, Rational]] = {}
        for monomial, value in self:
            groups.setdefault(key(monomial), {})[monomial] = value
        return {name: Poly(terms) for name, terms in groups.items()}

    def collected(self, names: Container[str]) -> dict[Monomial, Poly]:
        """The coefficient, free of `names`, of each monomial in the symbols and atoms that depend on them."""
        groups: dict[Monomial, dict[Monomial, Rational]] = {}
        for monomial, value in self:
            inside: list[tuple[str, int]] = []
            outside: list[tuple[str, int]] = []
            for pair in monomial:
                (inside if mentions(pair[0], names) else outside).append(pair)
            groups.setdefault(tuple(inside), {})[tuple(outside)] = value
        return {monomial: Poly(terms) for monomial, terms in groups.items()}

    def by_power(self, atom: str) -> dict[int, Poly]:
        """The coefficient of each power of one symbol or atom."""
        groups = self.grouped(lambda monomial: dict(monomial).get(atom, 0))
        return {power: part.scaled(((atom, -power),)) if power else part for power, part in groups.items()}

    def __str__(self) -> str:
        ordered = sorted(self, key=lambda term: term[1] < 0)
        text = "".join((" - " if value < 0 else " + ") + _term_text(m, abs(value)) for m, value in ordered)
        return "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]

    __repr__ = __str__


def _term_text(monomial: Monomial, value: Rational) -> str:
    above = [str(value.p)] if value.p != 1 else []
    below = [str(value.q)] if value.q != 1 else []
    for atom, power in sorted(monomial, key=lambda pair: (isinstance(pair[0], Atom), pair[0].startswith("star("))):
        (above if power > 0 else below).append(atom if abs(power) == 1 else f"{atom}^{abs(power)}")
    top = "*".join(above) or "1"
    return top if not below else f"{top}/{below[0]}" if len(below) == 1 else f"{top}/({'*'.join(below)})"


def number(value: Rational) -> Poly:
    return Poly({(): fmpq(value)} if value else {})


def term(monomial: Monomial, value: Rational = 1) -> Poly:
    return Poly({monomial: fmpq(value)})


def symbol(name: str) -> Poly:
    """A symbol or an atom as a polynomial."""
    return term(((name, 1),))


def total(parts: Iterable[Poly]) -> Poly:
    terms: dict[Monomial, Rational] = {}
    for part in parts:
        if not terms:
            terms.update(part.terms)
            continue
        for monomial, value in part.terms.items():
            if monomial not in terms or (value := terms[monomial] + value):
                terms[monomial] = value
            else:
                del terms[monomial]
    return Poly(terms)


def starred(name: str) -> str:
    """The symbol for a state's value at the equilibrium."""
    return f"star({name})"


ZERO, ONE = number(0), number(1)
