"""The strict spelling of indexed expressions in certificates, read into trees."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from flint import fmpq

from lyapgraph.algebra.poly import Rational
from lyapgraph.algebra.reader import NUMBER, decimal
from lyapgraph.kernel.system import require

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NAME}|{NUMBER}|\.\.|[<>=!]=|\S")
T = TypeVar("T")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Number:
    value: Rational


@dataclass(frozen=True)
class Name:
    name: str
    indices: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Call:
    function: Name
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Operation:
    """`left op right`, for one of + - * / ^ or a comparison."""

    op: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Range:
    variable: str
    low: Node
    high: Node
    conditions: tuple[Operation, ...] = ()


Ranges = tuple[Range, ...]


@dataclass(frozen=True)
class Sum:
    body: Node
    ranges: Ranges


Node = Number | Name | Call | Operation | Sum


@dataclass(frozen=True)
class Pattern:
    """The members `target` as its indices run over the `ranges`."""

    ranges: Ranges
    target: Name


@dataclass(frozen=True)
class Statement:
    """An equation if `is_state`, else a definition, which may have `arguments`."""

    pattern: Pattern
    is_state: bool
    arguments: tuple[str, ...]
    body: Node


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = ["", *reversed([found[0] for found in _TOKEN.finditer(text)])]

    def take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def expect(self, *tokens: str) -> str:
        found = self.tokens[-1]
        require(found in tokens, "certificate", f"expected {tokens[0] or 'the end'}, found {found or 'the end'}")
        return self.tokens.pop()

    def finish(self, read: T) -> T:
        """What has been read, if it is the whole text."""
        self.expect("")
        return read

    def word(self) -> str:
        require(re.fullmatch(_NAME, self.tokens[-1]), "certificate", f"expected a name, found {self.tokens[-1]!r}")
        return self.tokens.pop()

    def listed(self, end: str) -> tuple[Node, ...]:
        items = [self.sum()]
        while self.expect(end, ",") == ",":
            items.append(self.sum())
        return tuple(items)

    def name(self) -> Name:
        return Name(self.word(), self.listed("]") if self.take("[") else ())

    def sum(self) -> Node:
        node = self.product()
        while op := self.take("+", "-"):
            node = Operation(op, node, self.product())
        return node

    def product(self) -> Node:
        node = self.factor()
        while op := self.take("*", "/"):
            node = Operation(op, node, self.factor())
        return node

    def factor(self) -> Node:
        if self.take("-"):
            return Operation("-", Number(fmpq(0)), self.factor())
        node = self.primary()
        return Operation("^", node, self.factor()) if self.take("^") else node

    def primary(self) -> Node:
        node: Node
        if self.take("("):
            node = self.sum()
        elif (value := decimal(self.tokens[-1])) is not None:
            self.tokens.pop()
            return Number(value)
        elif (name := self.name()) != Name("sum"):
            return Call(name, self.listed(")")) if self.take("(") else name
        else:
            self.expect("(")
            node = Sum(self.sum(), self.ranges())
        self.expect(")")
        return node

    def comparison(self) -> Operation:
        left = self.sum()
        return Operation(self.expect(*COMPARISONS), left, self.sum())

    def ranges(self) -> Ranges:
        found = []
        while self.take("for"):
            variable, _, low, _, high = self.word(), self.expect("in"), self.sum(), self.expect(".."), self.sum()
            conditions: list[Operation] = []
            while self.take("and" if conditions else "if"):
                conditions.append(self.comparison())
            found.append(Range(variable, low, high, tuple(conditions)))
            self.take(":")
        return tuple(found)


@lru_cache(maxsize=5000)
def expression(text: str) -> Node:
    parser = _Parser(text)
    return parser.finish(parser.sum())


@lru_cache(maxsize=5000)
def ranges(text: str) -> Ranges:
    parser = _Parser(text)
    return parser.finish(parser.ranges())


@lru_cache(maxsize=5000)
def pattern(text: str) -> Pattern:
    parser = _Parser(text)
    return parser.finish(Pattern(parser.ranges(), parser.name()))


def name(text: str) -> Name:
    found = pattern(text)
    require(not found.ranges, "certificate", f"expected one name, found {text}")
    return found.target


def relation(text: str) -> tuple[Ranges, Operation]:
    parser = _Parser(text)
    return parser.finish((parser.ranges(), parser.comparison()))


def statement(text: str) -> Statement:
    parser = _Parser(text)
    head, is_state, arguments = Pattern(parser.ranges(), parser.name()), bool(parser.take("'")), []
    if not is_state and parser.take("("):
        arguments.append(parser.word())
        while parser.expect(")", ",") == ",":
            arguments.append(parser.word())
    parser.expect("=")
    return parser.finish(Statement(head, is_state, tuple(arguments), parser.sum()))


def walk(node: Node) -> list[Node]:
    """The node and all the expressions inside it, indices apart."""
    match node:
        case Operation():
            return [node, *walk(node.left), *walk(node.right)]
        case Call():
            return [node, node.function, *(inner for argument in node.arguments for inner in walk(argument))]
        case Sum():
            return [node, *walk(node.body)]
    return [node]
