"""The ranges over which indices run: as text, and at other values of their variables."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from lyapgraph.kernel.generic.indices import Index, Member


class Span(NamedTuple):
    """A range, in terms of the sizes and the indices before it."""

    variable: str
    low: Index
    high: Index
    conditions: tuple[tuple[Index, str, Index], ...] = ()

    def __str__(self) -> str:
        tests = " and ".join(f"{left} {op} {right}" for left, op, right in self.conditions)
        return f"for {self.variable} in {self.low}..{self.high}" + f" if {tests}" * bool(tests)


Spans = tuple[Span, ...]


def spans_text(spans: Iterable[Span]) -> str:
    return " ".join(map(str, spans))


def summed_text(body: str, spans: Spans) -> str:
    return f"sum({body} {spans_text(spans)})" if spans else body


def pattern_text(spans: Spans, target: Member) -> str:
    return "".join(f"{span}: " for span in spans) + str(target)


def joined(parts: Iterable[str]) -> str:
    return " + ".join(parts).replace("+ -", "- ") or "0"


def _moved(at: Index, values: Mapping[str, Index]) -> Index:
    return values[at.variable].plus(at.offset) if at.variable in values else at


def moved(which: Member, values: Mapping[str, Index]) -> Member:
    """A member at other values of its indices' variables."""
    return Member(which.name, tuple(_moved(at, values) for at in which.indices))


def moved_span(span: Span, values: Mapping[str, Index]) -> Span:
    tests = tuple((_moved(left, values), op, _moved(right, values)) for left, op, right in span.conditions)
    return Span(
        _moved(Index(span.variable), values).variable, _moved(span.low, values), _moved(span.high, values), tests
    )


def first_values(spans: Iterable[Span]) -> dict[str, Index]:
    """Each variable at the start of its range."""
    found: dict[str, Index] = {}
    for span in spans:
        found.setdefault(span.variable, _moved(span.low, found))
    return found
