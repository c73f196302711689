"""What a name in a program can stand for, and the arithmetic of those things, which only ever builds trees."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Union

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.parser import exact_number
from lyapgraph.language.syntax import Call, Name, Node, Number, Power
from lyapgraph.language.trees import logarithm, number, product, total

Value = Union[Node, "Vector", "Function", InputError, str]


@dataclass
class Vector:
    """A list, a record or a row of a matrix. The key of an item with no name is empty."""

    items: list[Value]
    keys: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.keys = self.keys or [""] * len(self.items)

    def flat(self) -> "Vector":
        items, keys = list[Value](), list[str]()
        for key, item in zip(self.keys, self.items, strict=True):
            inner = item.flat() if isinstance(item, Vector) else Vector([item])
            items += inner.items
            keys += [key] if key and len(inner.items) == 1 else inner.keys
            if len(items) > limits.RANGE_LENGTH:
                raise InputError(f"a vector is longer than the limit of {limits.RANGE_LENGTH:,}")
        return Vector(items, keys)

    @property
    def is_matrix(self) -> bool:
        return bool(self.items) and all(isinstance(item, Vector) for item in self.items)


@dataclass
class Scope:
    parent: "Scope | None" = None
    names: dict[str, Value] = field(default_factory=dict)
    shared: set[str] = field(default_factory=set)  # declared global

    def find(self, name: str) -> Value | None:
        return self.names[name] if name in self.names else self.parent.find(name) if self.parent else None

    def put(self, name: str, value: Value) -> None:
        scope = self
        while name in self.shared and scope.parent:
            scope = scope.parent
        scope.names[name] = value


@dataclass
class Function:
    phrase: Phrase
    scope: Scope

    @property
    def arguments(self) -> list[Phrase]:
        return [each for each in self.phrase.parts[0].parts if each.text not in ("self", "...")]


class LengthError(InputError):
    """A vector has not the length that the code expects."""


def literal(phrase: Phrase) -> Number:
    return Number(exact_number(phrase.text, phrase.at), phrase.text.rstrip("."), at=phrase.at)


def as_vector(value: Value) -> Vector:
    if isinstance(value, InputError):
        raise value
    return value if isinstance(value, Vector) else Vector([value])


def scalar(value: Value, phrase: Phrase) -> Node:
    while isinstance(value, Vector) and len(value.items) == 1:
        value = value.items[0]
    if isinstance(value, InputError):
        raise value
    if not isinstance(value, Node):
        kind = "a vector" if isinstance(value, Vector) else "text" if isinstance(value, str) else "a function"
        raise phrase.error(f"expected one number here, not {kind}")
    return value


def length_error(phrase: Phrase, message: str) -> LengthError:
    return LengthError(*phrase.error(message).args)


def elementwise(operation: Callable[..., Node], phrase: Phrase, *operands: Value) -> Value:
    vectors = [each for each in operands if isinstance(each, Vector)]
    if not vectors:
        return operation(*(scalar(each, phrase) for each in operands))
    longest = max(vectors, key=lambda each: len(each.items))
    if any(len(each.items) not in (1, len(longest.items)) for each in vectors):
        raise length_error(phrase, "these vectors have different lengths")
    if len({each.is_matrix for each in vectors if len(each.items) > 1}) > 1:
        raise phrase.error("a matrix and a vector can be read together only in a matrix product")
    columns = [as_vector(each).items for each in operands]
    rows = [[column[i % len(column)] for column in columns] for i in range(len(longest.items))]
    return Vector([elementwise(operation, phrase, *row) for row in rows], list(longest.keys))


def summed(value: Value, phrase: Phrase) -> Node:
    if as_vector(value).is_matrix:
        raise phrase.error("the sum of a matrix is not read: write it as a matrix product")
    return total([("+", scalar(each, phrase)) for each in as_vector(value).items])


def matrix_product(left: Value, right: Value, phrase: Phrase) -> Value:
    left, right = as_vector(left), as_vector(right)
    if left.is_matrix:
        return Vector([matrix_product(row, right, phrase) for row in left.items])
    if right.is_matrix:
        return matrix_product(transposed(right), left, phrase)
    if len(left.items) != len(right.items):
        raise length_error(phrase, "these vectors have different lengths")
    return summed(elementwise(ARITHMETIC["*"], phrase, left, right), phrase)


def transposed(value: Value) -> Value:
    if not isinstance(value, Vector) or not value.is_matrix:
        return value
    return Vector([Vector(list(each)) for each in zip(*(as_vector(row).items for row in value.items), strict=False)])


ARITHMETIC: dict[str, Callable[..., Node]] = {
    "+": lambda a, b: total([("+", a), ("+", b)]),
    "-": lambda a, b: total([("+", a), ("-", b)]),
    "*": lambda a, b: product([("*", a), ("*", b)]),
    "/": lambda a, b: product([("*", a), ("/", b)]),
    "^": Power,
}
# By the name in lower case and the number of arguments.
ELEMENTARY: dict[tuple[str, int], Callable[..., Node]] = {
    ("exp", 1): lambda x: Call(Name("exp"), (x,)),
    ("sqrt", 1): lambda x: Call(Name("sqrt"), (x,)),
    ("log", 1): lambda x: Call(Name("log"), (x,)),
    ("ln", 1): lambda x: Call(Name("log"), (x,)),
    ("log10", 1): lambda x: logarithm(x, number(10)),
    ("log2", 1): lambda x: logarithm(x, number(2)),
    ("log1p", 1): lambda x: Call(Name("log"), (ARITHMETIC["+"](number(1), x),)),
    ("square", 1): lambda x: Power(x, number(2)),
    ("pow", 2): Power,
    ("power", 2): Power,
    ("multiply", 2): ARITHMETIC["*"],
    ("rational", 2): ARITHMETIC["/"],
}
