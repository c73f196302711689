"""XPPAUT's .ode files, in which letter case means nothing and every name is declared."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.names import FUNCTIONS, KEYWORDS
from lyapgraph.language.parser import Parser, Vocabulary
from lyapgraph.language.pasted.spelling import respelled, uncommented
from lyapgraph.language.ranges import integer
from lyapgraph.language.source import Source, error_at, rewritten, suggestion
from lyapgraph.language.syntax import Name, Statement
from lyapgraph.language.tokens import Token, tokenize, tokens_at
from lyapgraph.language.trees import constant
from lyapgraph.model.model import Model
from lyapgraph.model.values import exact

_NAME = r"([A-Za-z_][A-Za-z0-9_]*)"
_DIRECTIVE = re.compile(r"([A-Za-z]+)\s+(?![\s=('/])")
_HEADS = (
    ("state", re.compile(rf"{_NAME}\s*'\s*=")),
    ("state", re.compile(rf"[dD]{_NAME}\s*/\s*[dD][tT]\s*=")),
    ("initial", re.compile(rf"{_NAME}\s*\(\s*0\s*\)\s*=")),
    ("function", re.compile(rf"{_NAME}\s*\(((?:\s*[A-Za-z_][A-Za-z0-9_]*+\s*,?)++)\)\s*=")),
    ("definition", re.compile(rf"!?\s*{_NAME}\s*=")),
)
_ODES_ONLY = "only autonomous ordinary differential equations are supported"
# XPPAUT knows a directive by its first letters.
_REFUSED = {
    "b": "boundary conditions make this a boundary value problem",
    "g": "a global flag is an event",
    "w": "a Wiener process makes the model stochastic",
    "m": "a Markov variable makes the model stochastic",
    "v": "this is a Volterra integral equation",
    "so": "this belongs to an algebraic equation",
    "t": "a table is a function given by data",
    "sp": "a special function is a network or a convolution",
    "e": "the right-hand sides are in a compiled library",
}
_RESERVED = (KEYWORDS - {"if"}) | (FUNCTIONS - {"exp", "log", "ln", "sqrt", "sum"})


def read_xppaut(source: Source, infected: Any = None) -> Model:
    if (source.file or "").lower().endswith((".dif", ".dis")):
        raise source.error(f"to XPPAUT this file's ending means difference equations: {_ODES_ONLY}", 0)
    reader = _OdeReader()
    for line, in_array in _lines(source, reader.warnings):
        reader.line(line, in_array)
    return reader.model(infected)


def _lines(source: Source, warnings: list[str]) -> Iterator[tuple[Source, bool]]:
    """The lines up to `done`, without comments, and with x[1..3] and %[1..3] written out and marked."""
    if found := re.search(r"(?im)^[ \t]*#include", source.text):
        raise source.error("#include is not supported: paste that file in", found.start())
    uncommented(source)
    source = rewritten(rewritten(source, r'#.*|^[ \t]*".*', ""), r"\\[ \t]*\n", "")
    block: range | None = None
    written = 0
    for found in re.finditer(r"\S(?:.*\S)?", source.text):
        line = source.part(*found.span())
        if re.fullmatch(r"(?i)d(?:one?)?[.;!]?|d[a-z]*\s+[^\s=('/][^=]*", line.text):
            return
        span = re.search(r"\[(\d{1,12})\.\.(\d{1,12})\]", line.text)
        step = -1 if span and int(span[2]) < int(span[1]) else 1
        steps = range(int(span[1]), int(span[2]) + step, step) if span else block
        if line.text.startswith("%"):
            block = steps if span else None
            continue
        written += len(line.text) * (len(steps) if steps else 1)
        if len(steps or ()) > limits.RANGE_LENGTH or written > limits.TEXT_CHARACTERS:
            raise line.error(f"this array passes the limit of {limits.RANGE_LENGTH:,} steps, or that on the text", 0)
        for j in [None] if steps is None else steps:
            numbered = rewritten(line, r"(?<=\w)\[\s*(\d+)\s*\]", lambda match: match[1])
            yield (numbered, False) if j is None else (_member(numbered, j, warnings), True)


def _member(line: Source, j: int, warnings: list[str]) -> Source:
    def index(match: re.Match[str]) -> str:
        if not re.fullmatch(r"(?i)\d+(\.\.\d+)?|j([-+*]\d+)?", match[1].replace(" ", "")):
            known = "it knows only [j], [j+n], [j-n] and [j*n]"
            warnings.append(f"{match[0][:40]} was read as arithmetic, which XPPAUT itself does not do: {known}")
        tokens = tokenize(line.part(*match.span(1))) if ".." not in match[1] else []
        if not tokens:
            return str(j)
        value = integer(Parser(tokens, Vocabulary()).whole_expression(), {"j": j, "J": j})
        return str(value) if value >= 0 else f"({value})"

    return rewritten(line, r"\[([^\[\]]+)\]", index)


def _without_log10(tokens: list[Token]) -> list[Token]:
    """(log(x)/log(10)) for log10(x)."""
    out, closes = list[Token](), list[bool]()
    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
        opening, log, _, _, *ending = tokens_at("(log()/log(10))", token.at)
        if token.text.lower() == "log10" and after and after.kind == "(":
            out += [opening, log]
            continue
        out.append(token)
        if token.kind == "(":
            closes.append(before is not None and before.text.lower() == "log10")
        elif token.kind == ")" and closes.pop():
            out += ending
    return out


class _OdeReader:
    def __init__(self) -> None:
        # Everything is keyed by the name in lower case.
        self.spelling: dict[str, str] = {}
        self.kinds: dict[str, str] = {}
        self.bodies: dict[str, Source] = {}
        self.arguments: dict[str, tuple[str, ...]] = {}
        self.values: dict[str, Any] = {}
        self.initial: dict[str, Any] = {}
        self.derived: set[str] = set()
        self.numbers_known: dict[str, Fraction | None] = {}
        self.warnings: list[str] = []

    def declare(self, name: str, kind: str, line: Source) -> str:
        key = name.lower()
        if key in self.kinds:
            what = f"both a {self.kinds[key]} and a {kind}" if self.kinds[key] != kind else "declared twice"
            raise line.error(f"{name} is {what}" + " (XPPAUT ignores letter case)" * (name != self.spelling[key]), 0)
        self.kinds[key], self.spelling[key] = kind, name
        return key

    def line(self, line: Source, in_array: bool) -> None:
        text = line.text
        if text.startswith("@"):
            if re.search(r"(?i)\bmeth\w*\s*=\s*d", text):
                raise line.error(f"meth=discrete makes these difference equations: {_ODES_ONLY}", 0)
        elif directive := _DIRECTIVE.match(text):
            self.directive(directive[1].lower(), line.part(directive.end()), line)
        elif re.match(r"(?i)0\s*=|\w+\s*\(\s*t\s*(\+\s*1\s*\)\s*=|\)\s*=.*\bint\s*[\[{])", text):
            kind = "an algebraic" if text[0] == "0" else "a difference" if "+" in text.split("=")[0] else "an integral"
            raise line.error(f"this is {kind} equation: {_ODES_ONLY}", 0)
        else:
            self.equation(line, in_array)

    def equation(self, line: Source, in_array: bool) -> None:
        kind, head = next(((kind, found) for kind, form in _HEADS if (found := form.match(line.text))), ("", None))
        if head is None:
            raise line.error("expected an equation such as x'=..., or a line such as par a=1", 0)
        body = line.part(head.end())
        if kind == "initial":
            if re.fullmatch(r"[-+\d.eE\s]+", body.text):
                self.initial[head[1].lower()] = body.text
            elif in_array:
                self.initial[head[1].lower()] = body
            else:
                self.warnings.append(f"the formula for {head[1]}(0) was not read: XPPAUT takes only a number there")
            return
        key = self.declare(head[1], kind, line)
        self.derived |= {key} if line.text.startswith("!") else set()
        self.bodies[key] = body
        self.arguments[key] = tuple(re.findall(r"\w+", head[2])) if kind == "function" else ()
        if len({name.lower() for name in self.arguments[key]}) < len(self.arguments[key]):
            raise line.error(f"{head[1]} has the same argument twice", 0)

    def directive(self, word: str, rest: Source, line: Source) -> None:
        for start, reason in _REFUSED.items():
            if word.startswith(start):
                raise line.error(f"{reason}: {_ODES_ONLY}", 0)
        if word.startswith("op"):
            self.warnings.append(f"the options in {rest.text} were not read")
        elif word[0] in "pin":
            self.numbers(word[0], rest)
        elif not word.startswith(("a", "se", "on")):
            raise line.error(f"{word} is not a directive of XPPAUT", 0)

    def numbers(self, kind: str, rest: Source) -> None:
        for pair in re.finditer(r"([^\s,;=]+)(?:\s*=\s*([^\s,;=]*))?|=", rest.text):
            name, value = pair[1] or "", "0" if pair[2] is None else pair[2]
            if not re.fullmatch(_NAME, name) or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value):
                comma = ", and this may be a decimal comma" if name.isdigit() else ""
                raise rest.error(
                    f"expected name=number, not {pair[0][:40]}: XPPAUT reads no formula here{comma}", pair.start()
                )
            if kind == "i":
                self.initial[name.lower()] = value
                continue
            key = self.declare(name, "parameter" if kind == "p" else "number", rest.part(pair.start()))
            self.values[key] = exact(value, name)
            self.bodies[key], self.arguments[key] = Source(value), ()

    def model(self, infected: Any) -> Model:
        for key, name in self.spelling.items():
            while name in _RESERVED or (name != self.spelling[key] and name.lower() in self.kinds):
                name += "_"
            self.spelling[key] = name
        states = [key for key, kind in self.kinds.items() if kind == "state"]
        words = Vocabulary(
            variables={self.spelling[key] for key in states},
            functions={self.spelling[key] for key, kind in self.kinds.items() if kind == "function"},
        )
        order = {key: i for i, key in enumerate(self.kinds)}
        # What no equation needs is left out, so that an output may use any function.
        waiting, seen, statements, values = list(states), set(states), {}, {}
        for key in waiting:
            name, kind = self.spelling[key], self.kinds[key]
            if kind == "parameter" and self.values[key] >= 0:
                values[name] = self.values[key]
                continue
            if kind == "parameter":
                self.warnings.append(
                    f"{name} is negative, so it is fixed at {self.bodies[key].text}: parameters are positive"
                )
            if key in self.derived and self.follows_state(key, words):
                if (number := self.number(key, words)) is None or number < 0:
                    raise self.bodies[key].error(f"!{name} is a constant, but its formula has a state: use par", 0)
                values[name] = number
                self.warnings.append(f"!{name} is a derived parameter, so it keeps the value that it has at the start")
                continue
            statements[key], used = self.statement(key, words)
            for other in used:
                if kind == self.kinds[other] == "definition" and order[other] > order[key]:
                    self.warnings.append(
                        f"{name} uses {self.spelling[other]} before its line: XPPAUT itself would get that wrong"
                    )
                if other not in seen:
                    seen.add(other)
                    waiting.append(other)
        if isinstance(infected, str | list | tuple):
            names = [infected] if isinstance(infected, str) else map(str, infected)
            infected = [
                re.sub(r"\w+", lambda word: self.spelling.get(word[0].lower(), word[0]), name) for name in names
            ]
        starts = {key: self.number(key, words) for key in states} if self.initial else {}
        self.warnings += [
            f"the formula for {self.spelling[key]}(0) was not read" for key in starts if starts[key] is None
        ]
        return Model.from_statements(
            [statements[key] for key in self.kinds if key in statements],
            self.warnings,
            infected=infected,
            values=values,
            nonnegative=[name for name, value in values.items() if value == 0],
            initial={self.spelling[key]: value for key, value in starts.items() if value is not None},
        )

    def follows_state(self, key: str, words: Vocabulary) -> bool:
        waiting = [key]
        for each in waiting:
            if self.kinds[each] == "state":
                return True
            used = self.statement(each, words)[1]
            waiting += [other for other in dict.fromkeys(used) if other not in waiting and other not in self.derived]
        return False

    def number(self, key: str, words: Vocabulary) -> Fraction | None:
        """The value of a name at the start."""
        if key not in self.numbers_known and key in self.kinds:
            self.numbers_known[key] = None
            given = self.initial.get(key, 0) if self.kinds[key] == "state" else self.bodies[key]
            if not isinstance(given, Source):
                self.numbers_known[key] = exact(given, self.spelling[key])
                return self.numbers_known[key]
            try:
                body = self.statement(key, words, given)[0].body
                self.numbers_known[key] = constant(body, lambda name: self.number(name.name.lower(), words))
            except (InputError, RecursionError):
                return None
        return self.numbers_known.get(key)

    def statement(self, key: str, words: Vocabulary, body: Source | None = None) -> tuple[Statement, list[str]]:
        """The statement of a name, and the other names that it uses."""
        body, arguments = body or self.bodies[key], {name.lower(): name for name in self.arguments[key]}
        if found := re.search(r"(?i)\b(int\s*[\[{]|if\s*\(|sum\s*\(|shift\s*\(|del_shft\s*\()", body.text):
            raise body.error(f"{found[1].rstrip('([{ ')} is not supported: {limits.ONLY_FUNCTIONS}", found.start())
        used: list[str] = []
        tokens = tokenize(body if body.text.isascii() else respelled(body))
        tokens = _without_log10(tokens) if "log10" in body.text.lower() and "log10" not in self.kinds else tokens
        tokens = [self.resolved(token, arguments, used, body) for token in tokens]
        if not tokens:
            raise body.error("expected a formula after =", 0)
        self.check_operators(tokens)
        node = Parser(tokens, words, arguments=self.arguments[key]).whole_expression()
        kind = self.kinds[key] if self.kinds[key] in ("state", "function") else "definition"
        return Statement(kind, Name(self.spelling[key]), node, (), self.arguments[key], at=tokens[0].at), used

    def resolved(self, token: Token, arguments: dict[str, str], used: list[str], body: Source) -> Token:
        key = token.text.lower()
        if token.kind != "name" and token.kind not in KEYWORDS:
            return token
        if key in arguments or key in self.kinds:
            used += [key] * (key not in arguments)
            return token._replace(kind="name", text=arguments.get(key) or self.spelling[key])
        if key == "t":
            raise error_at(token.at, f"t makes this rate time-dependent: {_ODES_ONLY}")
        if key == "pi":
            return token._replace(kind="number", text=repr(math.pi))
        if key in ("exp", "log", "ln", "sqrt", "delay"):
            return token._replace(text=key)
        if re.search(rf"\b{token.text}\s*\(", body.text):
            timed = "time-dependent" if re.search(r"\b[tT]\b", body.text) else "not supported"
            raise error_at(token.at, f"{token.text}(...) is {timed}: {limits.ONLY_FUNCTIONS}")
        raise error_at(token.at, f"{token.text} is not declared{suggestion(key, self.spelling.values())}")

    def check_operators(self, tokens: list[Token]) -> None:
        """XPPAUT has no product without a sign, and reads a^b^c from the left."""
        powers = [False]
        for before, token in zip(tokens, tokens[1:], strict=False):
            called = token.kind == "(" and (
                before.text in (*FUNCTIONS, "delay") or self.kinds.get(before.text.lower()) == "function"
            )
            if before.kind in ("name", "number", ")") and token.kind in ("name", "number", "(", "[") and not called:
                raise error_at(token.at, f"expected an operator between {before.text} and {token.text}")
            if before.kind == "(":
                powers.append(False)
            elif before.kind == ")":
                powers.pop()
            elif before.kind == "^" and powers[-1]:
                raise error_at(before.at, "a^b^c has two readings: write (a^b)^c or a^(b^c)")
            elif before.kind in "^*/+-,":
                powers[-1] = before.kind == "^"
