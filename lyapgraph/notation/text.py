"""Expressions and relations in the model file's syntax."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sympy

from lyapgraph.notation.past import Delayed
from lyapgraph.notation.symbols import as_expression, unstar

# Whether a term has a minus sign, and its text without it.
Signed = tuple[bool, str]

_DIGITS = re.compile(r"(\d+)")


def to_text(expr: Any, states: Iterable[sympy.Symbol] | None = None, *, volterra: bool = False) -> str:
    """An expression or a relation as a model file would have it.

    Factors come as parameters, then `states` in their order; positive terms come first.
    With `volterra`, x - star(x) - star(x)*log(x/star(x)) is written volterra(x).
    """
    printer = Printer(states, volterra=volterra)
    if isinstance(expr, tuple):
        left, op, right = expr
        return f"{printer.text(as_expression(left))} {op} {printer.text(as_expression(right))}"
    if isinstance(expr, sympy.core.relational.Relational):
        return f"{printer.text(expr.lhs)} {expr.rel_op} {printer.text(expr.rhs)}"
    return printer.text(expr if isinstance(expr, sympy.Basic) else as_expression(expr))


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[Any, ...]:
    """A sort key under which S[2] comes before S[10]."""
    return tuple((len(part), part) if i % 2 else part for i, part in enumerate(_DIGITS.split(name)))


def joined(terms: Iterable[Signed]) -> str:
    """The sum of the terms, in the order given."""
    text = "".join((" - " if negative else " + ") + body for negative, body in terms)
    return "0" if not text else "-" + text[3:] if text[1] == "-" else text[3:]


class Printer:
    """`to_text` for many expressions over the same states."""

    def __init__(self, states: Iterable[sympy.Symbol] | None = None, *, volterra: bool = False) -> None:
        self._rank = {state.name: i + 1 for i, state in enumerate(states or ())}
        self._volterra = volterra
        self._texts: dict[sympy.Expr, str] = {}
        self._firsts: dict[sympy.Expr, int] = {}

    def text(self, expr: sympy.Expr) -> str:
        if expr.is_Symbol:
            return expr.name
        if expr.is_Number:
            return _number(expr)
        if expr not in self._texts:
            self._texts[expr] = self._compound(expr)
        return self._texts[expr]

    def _compound(self, expr: sympy.Expr) -> str:
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or expr.is_Pow:
            return joined([self._product(expr)])
        if expr is sympy.E:
            return "exp(1)"
        if isinstance(expr, Delayed):
            state, lag = expr.args
            parts = sorted(self._product(part) for part in sympy.Add.make_args(lag))
            return f"{self.text(state)}(t{''.join((' + ' if negative else ' - ') + text for negative, text in parts)})"
        if isinstance(expr, sympy.Integral):
            text = self.text(expr.function)
            for limit in expr.limits:
                text = f"integral({text}, {', '.join(map(self.text, limit))})"
            return text
        if isinstance(expr, sympy.Subs) and isinstance(expr.expr, sympy.Derivative) and len(expr.point) == 1:
            return self._derivative(expr.expr, expr.point[0])
        if isinstance(expr, sympy.Derivative) and expr.expr.is_Function and len(expr.expr.args) == 1:
            return self._derivative(expr, expr.expr.args[0])
        if expr.is_Function:
            return f"{type(expr).__name__}({', '.join(map(self.text, expr.args))})"
        return str(expr)

    def _derivative(self, derivative: sympy.Derivative, point: sympy.Expr) -> str:
        return derivative.expr.func.__name__ + "'" * derivative.derivative_count + f"({self.text(point)})"

    def _first_state(self, expr: sympy.Expr) -> int:
        """The rank of the first state in `expr`, or 0."""
        if expr.is_Symbol:
            return self._rank.get(expr.name, 0)
        if not self._rank:
            return 0
        if expr not in self._firsts:
            self._firsts[expr] = min(filter(None, map(self._first_state, expr.args)), default=0)
        return self._firsts[expr]

    def _sum(self, expr: sympy.Expr) -> str:
        terms = _fold_volterra(expr) if self._volterra else expr.args
        parts = []
        for term in terms:
            negative, text = self._product(term)
            logarithm = any(isinstance(factor, sympy.log) for factor in sympy.Mul.make_args(term))
            inner = text.lstrip("0123456789*(")
            parts.append((negative, logarithm, self._first_state(term), natural_key(inner), text))
        return joined((negative, text) for negative, *_, text in sorted(parts))

    def _product(self, expr: sympy.Expr) -> Signed:
        negative = False
        above: list[tuple[Any, str]] = []
        below: list[tuple[Any, str]] = []
        for factor in sympy.Mul.make_args(expr):
            if factor.is_Number:
                text = _number(factor)
                negative ^= text.startswith("-")
                for side, part in zip((above, below), text.lstrip("-").split("/"), strict=False):
                    if part != "1":
                        side.append(((-1,), part))
                continue
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            side = above
            if exponent.is_Number and exponent < 0:
                side, exponent = below, -exponent
            text = self._power(base, exponent)
            side.append((self._factor_key(base, text), text))
        top = "*".join(text for _, text in sorted(above)) or "1"
        bottom = "*".join(text for _, text in sorted(below))
        return negative, top if not below else f"{top}/{bottom}" if len(below) == 1 else f"{top}/({bottom})"

    def _factor_key(self, base: sympy.Expr, text: str) -> tuple[Any, ...]:
        if isinstance(base, Delayed):
            return (7, *self._factor_key(base.args[0], text)[1:])
        if not base.is_Symbol and base.has(Delayed):
            return (8, 0, natural_key(text))  # the past comes after its weights
        if base.is_Symbol:
            starred = unstar(base)
            if starred is not None:
                return (3, self._rank.get(starred, 0), natural_key(text))
            if base.name in self._rank:
                return (4, self._rank[base.name], natural_key(text))
            # With no states given, capitals are most likely to be the states.
            likely_state = not self._rank and base.name[0].isupper() and base.name[1:2] in "_["
            return (2 if likely_state else 0, 0, natural_key(text))
        moving = self._first_state(base) or "star(" in text
        return (6 if base.is_Function else 5 if moving else 1, 0, natural_key(text))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if exponent is sympy.S.Half:
            return f"sqrt({self.text(base)})"
        return self._atom(base) if exponent is sympy.S.One else f"{self._atom(base)}^{self._atom(exponent)}"

    def _atom(self, expr: sympy.Expr) -> str:
        text = self.text(expr)
        if expr.is_Add and self._volterra and [term.is_Function for term in _fold_volterra(expr)] == [True]:
            return text
        compound = expr.is_Add or expr.is_Mul or expr.is_Pow or (expr.is_Number and ("/" in text or text[0] == "-"))
        return f"({text})" if compound else text


def _number(number: sympy.Expr) -> str:
    if number.is_Rational:
        # Decimal has no limit on the digits that it prints.
        return f"{Decimal(number.p)}" if number.q == 1 else f"{Decimal(number.p)}/{Decimal(number.q)}"
    if number.is_Float and abs(float(number)) != float("inf"):
        return repr(float(number)).removesuffix(".0")
    return str(number)


def _fold_volterra(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The terms of a sum, with those that make up c*volterra(x) joined."""
    terms = dict.fromkeys(expr.args)
    for term in expr.args:
        for factor in sympy.Mul.make_args(term):
            if not isinstance(factor, sympy.log) or term not in terms:
                continue
            ratio = factor.args[0]
            x, at_rest = sympy.fraction(ratio) if ratio.is_Mul else ratio.as_numer_denom()
            if not _is_star_of(at_rest, x):
                continue
            weight = -term / factor / at_rest
            linear = [weight * part for part in sympy.Add.make_args(x - at_rest)]
            if all(part in terms for part in linear):
                for part in (term, *linear):
                    del terms[part]
                terms[weight * sympy.Function("volterra")(x)] = None
    return tuple(terms)


def _is_star_of(at_rest: sympy.Expr, x: sympy.Expr) -> bool:
    names = {symbol.name: symbol for symbol in x.free_symbols}
    stars = {names[name]: symbol for symbol in at_rest.free_symbols if (name := unstar(symbol)) in names}
    return bool(stars) and x.xreplace(stars) == at_rest
