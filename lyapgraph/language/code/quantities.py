"""The scalars of a program, and the model that they come to.

Each assignment makes a new quantity, so a name that is assigned twice is two of them. A tree refers to a quantity
by its number, and names are given last.
"""

import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.code.values import Value, scalar
from lyapgraph.language.limits import ONLY_AUTONOMOUS
from lyapgraph.language.names import FUNCTIONS, KEYWORDS
from lyapgraph.language.source import Place, error_at
from lyapgraph.language.statements import Reading
from lyapgraph.language.syntax import Name, Node, Statement
from lyapgraph.language.trees import constant, names_in, substituted


@dataclass
class Quantity:
    """`kind` is "state", "time", "free" for a parameter of which nothing is known, or "defined"."""

    kind: str
    name: str
    at: Place
    body: Node | None = None
    value: Fraction | None = None
    varies: bool = False
    unread: str = ""  # why the value that the program gives it is not known
    settled: bool = False  # the right-hand side has given it its name


@dataclass
class System:
    states: list[Name]
    rates: list[Node]
    initial: list[Node | None]
    at: Place


def plain_name(name: str) -> str:
    """The name in a model for one of a program, such as beta_h for beta.h."""
    name = re.sub(r"\W+|__", "_", name, flags=re.A).strip("_") or "x"
    return name if name[0].isalpha() else f"x{name}"


class Quantities:
    def __init__(self) -> None:
        self.table: dict[str, Quantity] = {}
        self.warnings: list[str] = []

    def __getitem__(self, node: Name) -> Quantity:
        return self.table[node.name]

    def new(self, kind: str, name: str, at: Place, body: Node | None = None) -> Name:
        quantity = Quantity(kind, plain_name(name), at, body, varies=kind in ("state", "time"))
        if body is not None:
            quantity.value, quantity.varies = self.value(body), self.varies(body)
        self.table[str(len(self.table))] = quantity
        return Name(str(len(self.table) - 1), at=at)

    def value(self, node: Node) -> Fraction | None:
        return constant(node, lambda name: self[name].value)

    def whole(self, value: Value, phrase: Phrase) -> int:
        found = self.value(scalar(value, phrase))
        if found is None or found.denominator != 1:
            raise phrase.error("expected a whole number whose value the code gives")
        return int(found)

    def is_free(self, value: Value) -> bool:
        return isinstance(value, Name) and self[value].kind == "free"

    def varies(self, node: Node) -> bool:
        return any(self.table[key].varies for key in names_in(node))

    def reached(self, trees: list[Node], through: set[str] | None = None) -> list[str]:
        """The quantities in `trees` and in their definitions, or in those of `through` alone."""
        seen = dict.fromkeys(key for tree in trees for key in names_in(tree))
        waiting = list(seen)
        for key in waiting:
            body = self.table[key].body
            for other in names_in(body) if body is not None and (through is None or key in through) else ():
                if other not in seen:
                    seen[other] = None
                    waiting.append(other)
        return waiting

    def definitions(self, rates: list[Node]) -> set[str]:
        """The quantities that keep their formulas. gamma = 1/days is a parameter unless days has another use."""
        defined = {key for key, each in self.table.items() if each.body is not None}
        kept = {key for key in defined if self.table[key].value is None}
        numbers = [key for key in self.reached(rates, kept) if key in defined - kept]
        below = {key: self.reached([Name(key)]) for key in numbers}
        uses = Counter(other for keys in below.values() for other in keys)
        for keys in below.values():
            for key in keys:
                if any(uses[other] > 1 for other in self.reached([Name(key)])[1:]):
                    kept.add(key)
        return kept

    def reading(self, system: System) -> Reading:
        kept, states = self.definitions(system.rates), [each.name for each in system.states]
        warnings, names = list(self.warnings), dict[str, str]()
        negative = {key for key, each in self.table.items() if key not in kept and (each.value or 0) < 0}
        used = self.reached(system.rates, kept | negative)
        for key in dict.fromkeys([*states, *used]):
            quantity = self.table[key]
            if quantity.kind == "time":
                place = next(
                    node.at
                    for tree in (*system.rates, *(self.table[each].body for each in used))
                    for node in (tree.walk() if tree else ())
                    if isinstance(node, Name) and node.name == key
                )
                raise error_at(place, f"{quantity.name} makes this rate time-dependent: {ONLY_AUTONOMOUS}")
            name = quantity.name
            while name in names.values() or name in KEYWORDS | FUNCTIONS:
                name += "_"
            names[key] = name
            if quantity.unread:
                warnings.append(f"the value of {name} was not read: {quantity.unread}")
            if key in negative:
                warnings.append(f"{name} is negative, so it keeps its value: parameters are positive")

        def statement(kind: str, key: str, body: Node | None) -> Statement:
            assert body is not None
            named = substituted(body, lambda node: Name(names[node.name], at=node.at))
            return Statement(kind, Name(names[key]), named, at=self.table[key].at)

        formulas = sorted((key for key in used if key in kept | negative), key=int)
        statements = [statement("definition", key, self.table[key].body) for key in formulas]
        statements += [statement("state", key, rate) for key, rate in zip(states, system.rates, strict=True)]
        values = {names[key]: self.table[key].value for key in used if key not in formulas and key not in states}
        starts = {
            names[key]: None if x is None else self.value(x) for key, x in zip(states, system.initial, strict=True)
        }
        initial, known = ({name: x for name, x in table.items() if x is not None} for table in (starts, values))
        return Reading(statements, warnings, False, dict(initial), known)
