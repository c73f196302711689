"""From text to tokens, and from tokens to one list for each statement."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from lyapgraph.language import limits
from lyapgraph.language.names import GREEK, KEYWORDS
from lyapgraph.language.source import Place, Source, error_at

_LETTER = "A-Za-z_" + "".join(GREEK)
_TOKEN = re.compile(
    rf"""(?P<space>[ \t\r]+|\#[^\n]*)
    |(?P<name>[{_LETTER}][{_LETTER}0-9]*)
    |(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<sign>\*\*|\.\.|[<>=!]=|[-+*/^()\[\],:;=<>'\n])
    |(?P<other>.)""",
    re.VERBOSE,
)
_JOINING = frozenset("+-*/^=:")
DECIMAL_COMMA = "this looks like a decimal comma: write a point, as in 0.5"


class Token(NamedTuple):
    """`kind` is "name", "number", "end", or the sign or keyword itself. `spaced` says that a space precedes it."""

    kind: str
    text: str
    at: Place
    spaced: bool = False


Line = list[Token]


def tokenize(source: Source) -> list[Token]:
    source.check_length()
    tokens, spaced = list[Token](), False
    opened: list[Token] = []
    for match in _TOKEN.finditer(source.text):
        kind, text = match.lastgroup or "", match[0]
        if kind == "space" or (text == "\n" and opened):
            spaced = True
            continue
        if kind == "sign" or text in KEYWORDS:
            kind = "^" if text == "**" else text
        token = Token(kind, text, Place(source, match.start()), spaced)
        if kind == "other":
            shown = f"{text!r} ({unicodedata.name(text, 'unnamed').lower()})"
            raise error_at(token.at, f"expected a name, a number or an operator, not {shown}")
        if kind == "name" and len(text) > limits.NAME_CHARACTERS:
            raise error_at(token.at, f"this name is longer than the limit of {limits.NAME_CHARACTERS} characters")
        if kind in "([":
            opened.append(token)
            if len(opened) > limits.NESTING:
                raise error_at(token.at, f"brackets are {limits.TOO_DEEP}")
        elif kind in ")]":
            if not opened:
                raise error_at(token.at, f"this {text} closes no bracket")
            if opened.pop().kind + kind not in ("()", "[]"):
                raise error_at(token.at, f"expected {']' if kind == ')' else ')'}, not {text}")
        elif kind == "=" and opened and not (opened[-1].kind == "(" and _in_condition(tokens)):
            break
        tokens.append(token)
        spaced = kind == "\n"
    if opened:
        raise error_at(opened[-1].at, f"this {opened[-1].text} is never closed")
    return tokens


def tokens_at(text: str, at: Place) -> list[Token]:
    """The tokens of `text`, which a reader writes for what stands `at` that place."""
    return [token._replace(at=at) for token in tokenize(Source(text))]


def position(tokens: list[Token], kind: str) -> int:
    """The index of the first token of a kind, or the length if there is none."""
    return next((i for i, token in enumerate(tokens) if token.kind == kind), len(tokens))


def outermost(tokens: list[Token], start: int = 0) -> Iterator[int]:
    """The indices from `start` at which no bracket is left open. If one opens there, the first is where it closes."""
    depth = 0
    for i in range(start, len(tokens)):
        depth += (tokens[i].kind in "([") - (tokens[i].kind in ")]")
        if depth == 0:
            yield i


def _in_condition(tokens: list[Token]) -> bool:
    return any(token.kind == "if" for token in tokens[-12:])


def split_statements(tokens: list[Token]) -> list[Line]:
    """Cut at line ends, semicolons and commas. An operator on either side of a line end joins the two lines."""
    statements: list[Line] = []
    current: Line = []
    depth, broken, in_range = 0, False, False
    for i, token in enumerate(tokens):
        kind = token.kind
        if kind == "\n":
            broken = bool(current) and current[-1].kind not in _JOINING
            continue
        if kind == "," and _decimal_comma(tokens, i) and depth == 0:
            raise error_at(token.at, DECIMAL_COMMA)
        ends = depth == 0 and (kind == ";" or (kind == "," and not in_range and not _range_follows(tokens, i)))
        if current and (ends or (broken and kind not in _JOINING)):
            statements.append(current)
            current, in_range = [], False
        broken = False
        if ends:
            continue
        if depth == 0 and kind in ("for", ":"):
            in_range = kind == "for"
        depth += (kind in "([") - (kind in ")]")
        current.append(token)
    return [*statements, current] if current else statements


def _range_follows(tokens: list[Token], i: int) -> bool:
    """Whether a trailing range follows the comma, as in "S[k]' = ..., for k in 1..n"."""
    if i + 1 == len(tokens) or tokens[i + 1].kind != "for":
        return False
    return next((token.kind for token in tokens[i : i + 60] if token.kind in ":\n;"), "") != ":"


def _decimal_comma(tokens: list[Token], i: int) -> bool:
    around = tokens[max(i - 1, 0) : i + 2]
    in_range = i > 1 and tokens[i - 2].kind == ".."
    return [token.kind for token in around] == ["number", ",", "number"] and not around[2].spaced and not in_range
