"""The model as a certificate states it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import called, every_atom
from lyapgraph.algebra.normal import factored, text
from lyapgraph.algebra.poly import Poly
from lyapgraph.algebra.reader import NAME, RESERVED, Names
from lyapgraph.certificate.model import Equations
from lyapgraph.errors import LyapgraphError

Kind = Literal[
    "certificate", "model", "definition", "regularity", "smoothness", "region", "invariance", "boundedness",
    "disease-free equilibrium", "threshold", "no threshold", "persistence", "limit", "elimination", "coordinate",
    "domain", "function", "piece", "bound", "cycle", "weights", "deduction", "LaSalle", "witness", "uniqueness",
]  # fmt: skip
"""The part of an argument in which a hypothesis fails."""


class Rejected(LyapgraphError):
    """A hypothesis that the checker does not find, with the sign (`term` `relation` 0) that it could not show."""

    def __init__(self, kind: Kind, why: str, term: Poly | None = None, relation: str = ">=") -> None:
        super().__init__(kind, why)
        self.kind: Kind = kind
        self.why, self.term, self.relation = why, term, relation

    def __str__(self) -> str:
        if self.term is None:
            return self.why
        shown = text(self.term)
        return f"{self.why}: could not show {shown if len(shown) < 400 else shown[:400] + ' ...'} {self.relation} 0"


@contextmanager
def rejecting(but: type[Exception] = Rejected) -> Iterator[None]:
    """Whatever goes wrong while a step is replayed rejects it."""
    try:
        yield
    except (Rejected, but):
        raise
    except ZeroDivisionError:
        raise Rejected("definition", "an expression divides by zero") from None
    except LyapgraphError as error:
        raise Rejected("certificate", str(error)) from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError, OverflowError) as error:
        raise Rejected("certificate", f"a step is malformed ({type(error).__name__}: {error})") from None


def require(condition: object, kind: Kind, why: str) -> None:
    if not condition:
        raise Rejected(kind, why)


def show(facts: Facts, p: Poly, relation: str, kind: Kind, why: str) -> None:
    """Reject unless p > 0, p >= 0 or p == 0."""
    if not facts.holds(p, relation):
        raise Rejected(kind, why, p, relation)


def show_defined(facts: Facts, kind: str, p: Poly, why: str) -> None:
    """Reject unless p is nonzero, positive or nonnegative, as a division, logarithm or function needs."""
    if not {"nonzero": facts.nonzero, "positive": facts.positive, "nonnegative": facts.nonnegative}[kind](p):
        raise Rejected("definition", why, p, ">=" if kind == "nonnegative" else ">")


def is_name(name: object) -> bool:
    return isinstance(name, str) and name not in RESERVED and re.fullmatch(NAME, name) is not None


def is_new(name: str, names: Names) -> bool:
    return is_name(name) and not any(name in taken for taken in (names.states, names.parameters, names.functions))


class System:
    """x' = field(x) on the part of the orthant where the `region` relations hold, for all parameters in `facts`."""

    def __init__(self, data: Equations) -> None:
        self.data = data
        self.states: list[str] = list(data.equations)
        self.parameters: list[str] = list(data.parameters)
        functions = dict(data.functions)
        every = [*self.states, *self.parameters, *functions]
        require(all(map(is_name, every)) and len(set(every)) == len(every), "model", "a name is invalid or repeated")
        require(
            set(functions.values()) <= {"increasing", "saturating", "incidence"},
            "model",
            "a kind of function is unknown",
        )
        require(set(data.nonnegative) <= set(self.parameters), "model", "nonnegative names an unknown parameter")
        self.names = Names(frozenset(self.states), frozenset(self.parameters), frozenset(functions))
        self.infected = self.some(data.infected)

        readings = {state: self.names.read(source) for state, source in data.equations.items()}
        self.field = {state: reading.value for state, reading in readings.items()}
        self.needs = list(dict.fromkeys(need for reading in readings.values() for need in reading.needs))
        saturating = [name for name, kind in functions.items() if kind != "increasing"]
        self.facts = Facts(data.nonnegative, self.states, self.infected, saturating)
        self.assumptions = [self.relation(source) for source in data.assume]
        for value, relation in self.assumptions:
            require(value.symbols <= set(self.parameters), "model", "an assumption mentions a state")
            self.facts = self.facts.given(value, relation)
        # Attraction on the closed region covers the open one, once the equilibrium is shown to satisfy `strict`.
        relations = list(map(self.relation, data.region))
        self.region = [(value, "==" if op == "==" else ">=") for value, op in relations]
        self.strict = [value for value, op in relations if op == ">"]
        for source, (value, _) in zip(data.region, self.region, strict=True):
            why = f"no state is left in {source}, so it belongs in `assume` and not in `region`"
            require(not factored(value).symbols.isdisjoint(self.states), "region", why)
        allowed = frozenset(every)
        for value in (*self.field.values(), *(value for value, _ in self.region)):
            require(value.symbols <= allowed, "model", "the model mentions an equilibrium value")
            for atom in (atom for atom in every_atom(value) if atom.kind == "call"):
                name = called(atom)
                require(name in functions, "model", "the model mentions the derivative of an unspecified function")
                count = 2 if functions[name] == "incidence" else 1
                require(len(atom.args) == count, "model", f"{name} has the wrong number of arguments")

    @property
    def size(self) -> int:
        """The number of terms in the equations."""
        return sum(map(len, self.field.values()))

    def relation(self, source: str) -> tuple[Poly, str]:
        reading, relation = self.names.read_relation(source)
        self.needs += reading.needs
        return reading.value, relation

    def some(self, names: Iterable[str]) -> list[str]:
        """A list of different states."""
        chosen = list(names)
        known = all(name in self.names.states for name in chosen)
        require(known and len(set(chosen)) == len(chosen), "model", "a list of states has an unknown or repeated name")
        return chosen
