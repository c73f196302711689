"""Formulas as trees that are never simplified, so that a report shows what the certificate says."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from lyapgraph.language import syntax
from lyapgraph.language.parser import Vocabulary
from lyapgraph.model import keys


class Expr(NamedTuple):
    """By `kind`:

    - "number", "index" and "tex" are leaves; "name" has its indices as `args`, and "label" (TeX) its subscripts;
    - "upper" has the superscript `text`, "prime" is a derivative, and "call" applies the function `text`;
    - "add" may hold "minus" terms, "times" may hold "over" factors, and "power" has a base and an exponent;
    - "parts" is a sum whose order is kept, "chain" sets its `args` side by side, and "rows" one under another;
    - "sum" and "each" have a body, then the index `text` runs between two ends, less any further `args`.
    """

    kind: str
    text: str = ""
    args: tuple["Expr", ...] = ()

    def walk(self) -> Iterator["Expr"]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def mapped(self, change: Callable[["Expr"], "Expr"]) -> "Expr":
        return Expr(self.kind, self.text, tuple(map(change, self.args))) if self.args else self


ZERO, ONE = Expr("number", "0"), Expr("number", "1")
RELATIONS = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "<": "<", ">": ">"}
_MEMBER = re.compile(r"(\w+)\[(-?\d+(?:,-?\d+)*)\]")


def raw(tex: str) -> Expr:
    return Expr("tex", tex)


def name(text: str) -> Expr:
    member = _MEMBER.fullmatch(text)
    if member is None:
        return Expr("name", text)
    return Expr("name", member[1], tuple(Expr("index", index) for index in member[2].split(",")))


def label(tex: str, *subscripts: str) -> Expr:
    return Expr("label", tex, tuple(map(name, subscripts)))


def minus(x: Expr) -> Expr:
    return x.args[0] if x.kind == "minus" else Expr("minus", "", (x,))


def terms(x: Expr) -> tuple[Expr, ...]:
    return x.args if x.kind == "add" else () if x == ZERO else (x,)


def add(parts: Iterable[Expr]) -> Expr:
    flat = tuple(term for part in parts for term in terms(part))
    return Expr("add", "", flat) if len(flat) > 1 else flat[0] if flat else ZERO


def times(*parts: Expr) -> Expr:
    flat: list[Expr] = []
    negative = False
    for part in parts:
        if part.kind == "minus":
            negative, part = not negative, part.args[0]
        flat += part.args if part.kind == "times" else [part] * (part != ONE)
    alone = len(flat) == 1 and flat[0].kind != "over"
    product = flat[0] if alone else Expr("times", "", tuple(flat)) if flat else ONE
    return minus(product) if negative else product


def in_order(*parts: Expr) -> Expr:
    kept = tuple(part for part in parts if part != ZERO)
    return Expr("parts", "", kept) if kept else ZERO


def substituted(x: Expr, meanings: Mapping[Expr, Expr]) -> Expr:
    if x in meanings or x.kind == "upper":
        return meanings.get(x, x)
    return regrouped(x.mapped(lambda arg: substituted(arg, meanings)))


def regrouped(x: Expr) -> Expr:
    """Without a sum directly inside a sum, or a product inside a product."""
    return add(x.args) if x.kind == "add" else times(*x.args) if x.kind == "times" else x


def ratio(top: Expr, bottom: Expr) -> Expr:
    return times(top, Expr("over", "", (bottom,)))


def power(base: Expr, exponent: Expr) -> Expr:
    return Expr("power", "", (base, exponent))


def prime(x: Expr) -> Expr:
    return Expr("prime", "", (x,))


def call(function: str, *args: Expr) -> Expr:
    return Expr("call", function, args)


def chain(*parts: Expr | str) -> Expr:
    """Formulas joined by relations, which are given as TeX or as in a model file."""
    return Expr("chain", "", tuple(Expr("relation", RELATIONS.get(x, x)) if isinstance(x, str) else x for x in parts))


def rows(parts: Iterable[Expr]) -> Expr:
    return Expr("rows", "", tuple(parts))


def _ranged(kind: str, body: Expr, ranges: Iterable[syntax.Range]) -> Expr:
    for each in reversed(list(ranges)):
        body = Expr(kind, each.variable, (body, *map(from_syntax, each.children())))
    return body


def from_syntax(node: syntax.Node) -> Expr:
    match node:
        case syntax.Number(text=text):
            digits, _, exponent = text.lower().partition("e")
            scale = power(Expr("number", "10"), Expr("number", exponent.lstrip("+")))
            return times(Expr("number", digits), scale) if exponent else Expr("number", text)
        case syntax.Name(name=base, indices=indices):
            return Expr("name", base, tuple(Expr("index", str(index).replace(" ", "")) for index in indices))
        case syntax.Call(function=function, arguments=arguments, primes=primes):
            head = from_syntax(function)
            if function.name in ("exp", "log", "ln", "sqrt", "star", "volterra", "integral"):
                return call(function.name, *map(from_syntax, arguments))
            return call("", prime(head) if primes else head, *map(from_syntax, arguments))
        case syntax.Time():
            return name("t")
        case syntax.Infinity():
            return raw(r"\infty")
        case syntax.Past(value=value, time=time):
            head = from_syntax(value)
            if not isinstance(value, syntax.Name):
                head = chain(raw(r"\bigl["), head, raw(r"\bigr]"))
            return call("", head, from_syntax(time))
        case syntax.Terms(terms=parts):
            return add(minus(from_syntax(term)) if sign == "-" else from_syntax(term) for sign, term in parts)
        case syntax.Factors(factors=parts):
            return times(*(ratio(ONE, from_syntax(x)) if op == "/" else from_syntax(x) for op, x in parts))
        case syntax.Power():
            return power(from_syntax(node.base), from_syntax(node.exponent))
        case syntax.Comparison(left=left, op=op, right=right):
            return chain(from_syntax(left), op, from_syntax(right))
        case syntax.SumOver(body=body, ranges=ranges):
            return _ranged("sum", from_syntax(body), ranges)
        case syntax.Statement(kind=kind, target=target, body=body, ranges=ranges, arguments=variables):
            head = from_syntax(target)
            head = prime(head) if kind == "state" else call("", head, *map(name, variables)) if variables else head
            return _ranged("each", chain(head, "=", from_syntax(body)), ranges)
        case syntax.Irreducible(matrix=matrix):
            return chain(name(matrix), raw(r"\text{ is irreducible}"))
        case syntax.Constraint(comparisons=links, ranges=ranges):
            row: list[Expr | str] = [from_syntax(links[0].left)]
            for link in links:
                row += [] if row[-1] == from_syntax(link.left) else [r",\quad", from_syntax(link.left)]
                row += [link.op, from_syntax(link.right)]
            return _ranged("each", chain(*row), ranges)
    raise TypeError(f"cannot typeset a {type(node).__name__}")


@lru_cache(maxsize=4096)
def parse(source: str) -> Expr:
    """An expression or a relation in the spelling of certificates."""
    sides = [source] if " for " in source else re.split(r"(<=|>=|==|<|>|=)", source)
    if len(sides) > 1:
        return chain(*(side if place % 2 else parse(side) for place, side in enumerate(sides)))
    words = Vocabulary(
        families=set(re.findall(r"(\w+)\[", source)),
        functions=set(re.findall(r"(\w+)(?:\[[-+\w,]+\])?'?\(", source)),
    )
    return from_syntax(keys.expression(source, words))
