"""The strict spelling of expressions in certificates, read straight into polynomials."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from flint import fmpq

from lyapgraph.algebra import functions
from lyapgraph.algebra.functions import DUMMY, UnsupportedError, inverse, substitute
from lyapgraph.algebra.normal import HALF, cancel
from lyapgraph.algebra.poly import Poly, Rational, number, starred, symbol, total
from lyapgraph.errors import TooLargeError

NAME = r"[^\W\d]\w*(?:\[-?[0-9]+(?:,-?[0-9]+)*\])?"
NUMBER = r"([0-9]{1,2000})(?:\.([0-9]{1,2000}))?(?:[eE]([-+]?[0-9]{1,3}))?"
RESERVED = frozenset({"exp", "log", "ln", "sqrt", "star", "volterra", "integral", "sum"})
MAX_DEPTH = 120
_TOKEN = re.compile(rf"{NAME}'?|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{{1,3}})?|\S")
_NUMBER = re.compile(NUMBER)
_RELATION = re.compile(r"(<=|>=|==|<|>)")


def decimal(token: str) -> Rational | None:
    """The value of a token, if it is a number."""
    if not (digits := _NUMBER.fullmatch(token)):
        return None
    whole, decimals, exponent = digits.groups("")
    return int(whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))


def with_values(text: str, values: Mapping[str, str]) -> str:
    """The text with its value in place of each of the names."""
    return _TOKEN.sub(lambda token: values.get(token[0], token[0]), text)


def with_zeros(text: str, names: Collection[str]) -> str:
    return with_values(text, dict.fromkeys(names, "0"))


@dataclass
class Reading:
    """An expression, and what must hold for it to be defined: ("nonzero" | "positive" | "nonnegative", of what)."""

    value: Poly
    needs: list[tuple[str, Poly]] = field(default_factory=list)


@dataclass(frozen=True)
class Names:
    """The names that an expression may use."""

    states: Collection[str]
    parameters: Collection[str]
    functions: Collection[str] = ()
    _readings: dict[str, Reading] = field(default_factory=dict, init=False, repr=False, compare=False)

    def with_states(self, names: Iterable[str]) -> "Names":
        return replace(self, states=frozenset({*self.states, *names}))

    def star(self, p: Poly) -> Poly:
        """The value of p at the equilibrium."""
        return substitute(p, {name: symbol(starred(name)) for name in p.symbols if name in self.states})

    def read(self, text: str) -> Reading:
        if text not in self._readings:
            parser = _Parser(_TOKEN.findall(text), self)
            value = parser.sum()
            parser.expect("")
            self._readings[text] = Reading(cancel(value), list(dict.fromkeys(parser.needs)))
        return self._readings[text]

    def read_relation(self, text: str) -> tuple[Reading, str]:
        """A relation as (g, op), which says that g op 0 for one of >, >= and ==."""
        parts = _RELATION.split(text)
        if len(parts) != 3:
            raise UnsupportedError(f"expected one relation, found {text!r}")
        left, right = self.read(parts[0]), self.read(parts[2])
        value = right.value - left.value if "<" in parts[1] else left.value - right.value
        return Reading(value, left.needs + right.needs), parts[1].replace("<", ">")


class _Parser:
    def __init__(self, tokens: list[str], names: Names) -> None:
        self.tokens, self.names = [*tokens, ""], names
        self.place = self.depth = 0
        self.dummy: str | None = None
        self.needs: list[tuple[str, Poly]] = []

    def take(self, token: str) -> bool:
        found = self.tokens[self.place] == token
        self.place += found and token != ""
        return found

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise UnsupportedError(f"expected {token or 'the end'}, found {self.tokens[self.place] or 'the end'}")

    def need(self, kind: str, p: Poly) -> Poly:
        self.needs.append((kind, p))
        return p

    def sum(self) -> Poly:
        parts = [self.product()]
        while self.tokens[self.place] in ("+", "-"):
            self.take("+")
            parts.append(self.product())
        return total(parts)

    def product(self) -> Poly:
        value = self.factor()
        while True:
            if self.take("*"):
                value = value * self.factor()
            elif self.take("/"):
                value = value * self.factor(inverted=True)
            else:
                return value

    def factor(self, inverted: bool = False) -> Poly:
        """The next factor, or its inverse. The power of a sum that divides is not multiplied out."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise TooLargeError(f"an expression is nested more than {MAX_DEPTH} deep")
        if self.take("-"):
            value = -self.factor(inverted)
        else:
            value, exponent = self.primary(), self.factor() if self.take("^") else None
            if inverted and exponent is not None and (k := exponent.number()) is not None and k.q == 1 and k > 0:
                exponent, inverted = -exponent, False
            value = value if exponent is None else self.power(value, exponent)
            value = inverse(self.need("nonzero", value)) if inverted else value
        self.depth -= 1
        return value

    def power(self, base: Poly, exponent: Poly) -> Poly:
        k = cancel(exponent).number()
        if k is None or k.q != 1:
            self.need("positive", base)
        elif k < 0:
            self.need("nonzero", base)
        return functions.power(base, exponent)

    def primary(self) -> Poly:
        if self.take("("):
            value = self.sum()
            self.expect(")")
            return value
        token = self.tokens[self.place]
        self.place += token != ""
        if (written := decimal(token)) is not None:
            return number(written)
        if self.take("("):
            value = self.integral() if token == "integral" else self.call(token)
            self.expect(")")
            return value
        if token and token == self.dummy:
            return symbol(DUMMY)
        if token in self.names.states or token in self.names.parameters:
            return symbol(token)
        raise UnsupportedError(f"unknown name {token!r}" if token else "an expression ends too early")

    def call(self, name: str) -> Poly:
        first = len(self.needs)
        x = self.sum()
        if name in ("star", "volterra") and DUMMY in x.symbols:
            raise UnsupportedError("a variable of integration has no equilibrium value: give it a name of its own")
        if name == "star":
            self.needs[first:] = [(kind, self.names.star(p)) for kind, p in self.needs[first:]]
            return self.names.star(x)
        if name == "volterra":
            self.needs += [(kind, self.names.star(p)) for kind, p in self.needs[first:]]
            at_rest = self.need("positive", self.names.star(self.need("positive", x)))
            return x - at_rest - at_rest * (functions.log(x) - functions.log(at_rest))
        if name == "exp":
            return functions.exp(x)
        if name in ("log", "ln"):
            return functions.log(self.need("positive", x))
        if name == "sqrt":
            return self.power(x, HALF)
        if name.removesuffix("'") in self.names.functions:
            arguments = [x, self.sum()] if self.take(",") else [x]
            return functions.call(name, *(self.need("nonnegative", each) for each in arguments))
        raise UnsupportedError(f"unknown function {name!r}")

    def integral(self) -> Poly:
        if self.dummy is not None:
            raise UnsupportedError("nested integrals are not supported")
        end, depth = self.place, 0
        while self.tokens[end] and (depth or self.tokens[end] != ","):
            depth += (self.tokens[end] == "(") - (self.tokens[end] == ")")
            end += 1
        if not self.tokens[end] or not re.fullmatch(NAME, self.tokens[end + 1]):
            raise UnsupportedError("expected integral(expression, name, low, high)")
        self.dummy = self.tokens[end + 1]
        integrand = self.sum()
        for token in (",", self.dummy, ","):
            self.expect(token)
        self.dummy = ""  # no name now, and still no integral inside the limits
        low = self.need("positive", self.sum())
        self.expect(",")
        high = self.need("positive", self.sum())
        self.dummy = None
        return functions.integral(integrand, low, high)
