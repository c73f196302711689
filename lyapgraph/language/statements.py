"""From tokens to statements. All the left-hand sides are read first, since they say what the names are."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from lyapgraph.language.limits import ONLY_ODES
from lyapgraph.language.names import FUNCTIONS, GREEK_NAMES, spell
from lyapgraph.language.parser import Parser, Vocabulary
from lyapgraph.language.source import error_at
from lyapgraph.language.syntax import Name, Range, Statement
from lyapgraph.language.tokens import Line, Token, position

_NAME = r"(?P<name>[^\W\d]\w*?)(?P<index>\[[^\]]*\])?"
_TIME = r"(?:\(t\))?"
_DERIVATIVES = [
    re.compile(form)
    for form in (
        rf"{_NAME}{_TIME}'{_TIME}",
        rf"\(*d ?\(?{_NAME}{_TIME}\)*/\(?d ?t\)*{_TIME}",
        rf"\(*d\)?/\(?d ?t\)* ?\(?{_NAME}{_TIME}\)?",
        rf"d{_NAME}_?dt",
        r"d(?P<name>[^\W\d]\w*?)_?dt(?P<index>\[[^\]]*\])",
        rf"(?:diff|Derivative)\({_NAME}{_TIME},t\)",
        rf"\(*partial ?{_NAME}{_TIME}\)*/\(?partial t\)*",
        rf"(?:\(*partial\)?/\(?partial t\)*|partial ?_t|[Dd]_t) ?\(?{_NAME}{_TIME}\)?",
    )
]
# The kinds of statement, by their left-hand sides. The first form that matches decides.
_FORMS = [
    *(("state", form) for form in _DERIVATIVES),
    ("definition", re.compile(rf"{_NAME}{_TIME}")),
    ("initial", re.compile(rf"{_NAME}\((?:0|t_0)\)")),
    ("function", re.compile(rf"{_NAME}\((?P<arguments>[^\W\d]\w*(,[^\W\d]\w*)*)\)")),
]
_RATE = re.compile(r"d_?(\w+?)[_.]?d_?t|(\w+?)[_.]?(?:dot|prime)|d[_.]?([A-Za-z]\w*)")


class Reading(NamedTuple):
    """What a text says. Its `values` are numbers for parameters, which stay parameters."""

    statements: list[Statement]
    warnings: list[str]
    plain: bool
    initial: dict[str, Fraction | str]
    values: dict[str, Fraction]


@dataclass
class Head:
    """A statement whose right-hand side is still tokens. Its kind may also be "initial", for S(0) = 990."""

    kind: str
    target: Name
    ranges: tuple[Range, ...]
    arguments: tuple[str, ...]
    body: list[Token]
    plain: bool


def read_heads(lines: list[Line], words: Vocabulary) -> list[Head]:
    """The left-hand sides, whose names are added to `words`."""
    heads = [_head(part, words) for line in lines for part in equations_of(line)]
    for head in heads:
        if head.kind != "initial":
            (words.functions if head.kind == "function" else words.variables).add(head.target.name)
        if head.target.indices:
            words.families.add(head.target.name)
    return heads


def read_body(head: Head, words: Vocabulary) -> Statement:
    parser = Parser(head.body, words, [each.variable for each in head.ranges], head.arguments)
    parser.expect("=")
    body = parser.expression()
    if parser.peek().kind == "," and parser.peek(1).kind == "for":
        parser.accept(",")
    ranges = head.ranges + parser.ranges()
    parser.finish()
    return Statement(head.kind, head.target, body, ranges, head.arguments, at=head.target.at)


def _joined(tokens: list[Token]) -> str:
    parts = []
    for i, token in enumerate(tokens):
        parts.append(" " * (i > 0 and {token.kind, tokens[i - 1].kind} <= {"name", "number"}) + token.text)
    return "".join(parts)


def _form(text: str) -> tuple[str, re.Match[str] | None]:
    return next(((kind, match) for kind, form in _FORMS if (match := form.fullmatch(text))), ("", None))


def rate_of(name: str) -> str:
    """S, if `name` is what a program would call its derivative: dS, dSdt, dS_dt or Sdot."""
    found = _RATE.fullmatch(name) if name != "dt" and name.rstrip("0123456789_") not in GREEK_NAMES else None
    return found[found.lastindex or 0] if found else ""


class LeftSide(NamedTuple):
    """The kind of a `Head`, or "range", and the name that it is about. Both are empty for no statement of a model."""

    kind: str = ""
    name: str = ""


def left_side(line: Line) -> LeftSide:
    kinds = [token.kind for token in line]
    if "=" not in kinds:
        return LeftSide("range") if kinds[:3] == ["for", "name", "in"] and ":" not in kinds else LeftSide()
    sign = kinds.index("=")
    start = max((i + 1 for i in range(sign) if kinds[i] == ":"), default=0)
    kind, match = _form(_joined(line[start:sign][:200]))
    return LeftSide(kind, spell(match["name"])) if match else LeftSide()


def equations_of(line: Line) -> list[Line]:
    """Cut a line on which only a space parts one differential equation from the next."""
    cuts = [0]
    signs = [i for i, token in enumerate(line) if token.kind == "="]
    for previous, sign in zip(signs, signs[1:], strict=False):
        for start in range(max(previous + 2, sign - 24), sign):
            whole = line[start].spaced and line[start - 1].kind in ("name", "number", ")", "]")
            if whole and _form(_joined(line[start:sign]))[0] == "state":
                cuts.append(start)
                break
    return [line[start:end] for start, end in zip(cuts, [*cuts[1:], len(line)], strict=True)]


def _head(line: Line, words: Vocabulary) -> Head:
    parser = Parser(line, words)
    ranges = parser.prefix()
    sign = next((i for i in range(parser.i, len(line)) if line[i].kind == "="), None)
    at = parser.peek().at
    if sign is None or sign == parser.i:
        raise error_at(at, "expected an equation such as S' = ..., or a line that starts with + or - and continues one")
    left = line[parser.i : sign]
    text = _joined(left[:200])
    kind, match = _form(text)
    if match is None:
        raise error_at(at, _refusal(text))
    if kind == "state":
        words.timed |= match.re is not _DERIVATIVES[0] or "(t)" in text
    elif kind == "definition":
        words.timed |= text.endswith("(t)")
    target = Name(spell(match["name"]), at=at)
    if match["index"]:
        parser.i += position(left, "[")
        target.indices = parser.listed("]")
    arguments = tuple(map(spell, match["arguments"].split(","))) if kind == "function" else ()
    if len(set(arguments)) < len(arguments):
        raise error_at(at, f"{text} has the same argument twice")
    if kind == "function" and target.name in FUNCTIONS:
        raise error_at(at, f"{target.name} is a built-in function: choose another name")
    plain = kind != "initial" and "(t)" not in text and (kind != "state" or match.re is _DERIVATIVES[0])
    return Head(kind, target, ranges, arguments, line[sign:], plain)


def _refusal(text: str) -> str:
    shown = text[:40]
    if "''" in text or re.search(r"d\^\(?2", text):
        return f"{shown} is a second derivative: write the model as a system of first order"
    if re.fullmatch(r"\w+[(\[][tn]\+1[)\]]", text):
        return f"{shown} makes a difference equation: {ONLY_ODES}"
    if "partial" in text:
        return "this is a partial differential equation: only ordinary ones are supported"
    return f"expected a derivative (S' or dS/dt), a name or f(x) on the left of =, not {shown}"
