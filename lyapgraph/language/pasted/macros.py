"""What TeX does before it sets anything: it drops comments and hidden text, and expands the file's own macros."""

import re
from typing import NamedTuple

from lyapgraph.language import limits
from lyapgraph.language.source import Piece, Source, rewritten, text_of

_LITERAL = (
    r"\\begin\{(comment|verbatim\*?|Verbatim|lstlisting|minted|filecontents\*?)\}[\s\S]*?(?:\\end\{\1\}|\Z)"
    r"|\\verb\*?([^\w\s]).*?\2|\\(?:url|href)\{[^{}\n]*\}"
)
_PIECE = re.compile(r"\\[A-Za-z]+|\\[\s\S]|[^\\]")
_DEFINERS = ("newcommand", "renewcommand", "providecommand", "DeclareRobustCommand", "DeclareMathOperator")
_OTHER_CONDITIONS = re.compile(r"if(?!f$|thenelse$)[A-Za-z]*")

# A command that \let has kept is marked, so that it is not expanded.
_KEPT = "\x02"


class _Macro(NamedTuple):
    arity: int
    default: list[Piece] | None
    body: list[Piece]


def typeset(source: Source) -> Source:
    """The LaTeX in `source` that would reach the page."""
    # Outside a whole document, # may start a comment as in a model file, and 5% may be prose.
    whole = "\\begin{document}" in source.text
    comment = r"%.*" if whole else r"(?<!\d)%.*|%[^$\n]*$|^[ \t]*#(?!\d).*|(?<=\s)#(?!\d)(?!.*(?:\$|\\\()).*"
    source = rewritten(source, rf"{_LITERAL}|\\[\\%#]|{comment}", _escape_only)
    if not re.search(rf"\\(?:{'|'.join(_DEFINERS)}|[gex]?def|let|if)", source.text):
        return source
    return source.assembled(_Expander(source).expanded())


def _escape_only(match: re.Match[str]) -> str:
    return match[0] if match[0] in ("\\\\", "\\%", "\\#") else ""


class _Expander:
    def __init__(self, source: Source) -> None:
        self.source = source
        # What is still to be read, last first.
        self.rest = [(match[0], match.start()) for match in _PIECE.finditer(source.text)][::-1]
        self.macros: dict[str, _Macro] = {}
        self.truths = {"iftrue": True, "iffalse": False}
        self.open: list[bool] = []  # for each condition, whether its truth is known

    def expanded(self) -> list[Piece]:
        out, budget = list[Piece](), limits.TEXT_CHARACTERS
        while self.rest:
            text, offset = self.rest.pop()
            name = text[1:] if text.startswith("\\") else ""
            if name in self.macros:
                body = self.applied(self.macros[name], offset)
                budget -= len(body) + 1
                if budget < 0:
                    raise self.source.error(f"the macro {text} is circular, or longer than the limit", offset)
                self.rest += reversed(body)
            elif not name or not (self.definition(name) or self.condition(name)):
                # Pieces that were apart must not run together into another command.
                if out and text[0].isalpha() and re.fullmatch(r"\\[A-Za-z]+", out[-1][0]):
                    out.append((" ", offset))
                out.append((text.lstrip(_KEPT), offset))
        return out

    def next_is(self, text: str) -> bool:
        i = len(self.rest) - 1
        while i >= 0 and self.rest[i][0].isspace():
            i -= 1
        found = i >= 0 and self.rest[i][0] == text
        if found:
            del self.rest[i:]
        return found

    def until(self, closing: str) -> list[Piece]:
        found, depth = [], 0
        while self.rest and ((piece := self.rest.pop())[0] != closing or depth):
            depth += (piece[0] == "{") - (piece[0] == "}")
            found.append(piece)
        return found

    def argument(self) -> list[Piece]:
        if self.next_is("{"):
            return self.until("}")
        while self.rest and self.rest[-1][0].isspace():
            self.rest.pop()
        return [self.rest.pop()] if self.rest and self.rest[-1][0] not in ("}", "$") else []

    def optional(self) -> list[Piece] | None:
        return self.until("]") if self.next_is("[") else None

    def applied(self, macro: _Macro, offset: int) -> list[Piece]:
        arguments = []
        if macro.default is not None:
            arguments.append(macro.default if (given := self.optional()) is None else given)
        arguments += [self.argument() for _ in range(macro.arity - len(arguments))]
        body: list[Piece] = []
        for text, _ in macro.body:
            if body and body[-1][0] == "#" and text in list("123456789"[: len(arguments)]):
                body[-1:] = arguments[int(text) - 1]
            else:
                body.append((text, offset))
            if len(body) > limits.TEXT_CHARACTERS:
                break
        return body

    def definition(self, command: str) -> bool:
        if command not in (*_DEFINERS, "def", "gdef", "edef", "let", "newif"):
            return False
        self.next_is("*")
        name = text_of(self.argument()).strip()[1:]
        if command == "newif":
            self.truths[name] = False
        elif command == "let":
            self.next_is("=")
            other = text_of(self.argument())
            self.macros[name] = self.macros.get(other[1:]) or _Macro(0, None, [(_KEPT + other, 0)])
        elif command.endswith("def"):
            pattern = text_of(self.until("{")).strip()
            body = self.until("}")
            if re.fullmatch(r"(#\d)*", pattern):
                self.macros[name] = _Macro(len(pattern) // 2, None, body)
        else:
            count, default, body = text_of(self.optional() or []).strip(), self.optional(), self.argument()
            if command == "DeclareMathOperator":
                body = [("\\operatorname", 0), ("{", 0), *body, ("}", 0)]
            if command != "providecommand" or name not in self.macros:
                self.macros[name] = _Macro(int(count) if count in list("123456789") else 0, default, body)
        return True

    def condition(self, name: str) -> bool:
        """Follow a condition whose truth is known. Any other is left in the text."""
        if (switch := re.fullmatch(r"(\w+)(true|false)", name)) and f"if{switch[1]}" in self.truths:
            self.truths[f"if{switch[1]}"] = switch[2] == "true"
        elif name in self.truths:
            if self.truths[name] or self.skip("\\else", "\\fi") == "\\else":
                self.open.append(True)
        elif _OTHER_CONDITIONS.fullmatch(name):
            self.open.append(False)
            return False
        elif name == "else" and self.open[-1:] == [True]:
            self.skip("\\fi")
            self.open.pop()
        else:
            return name == "fi" and bool(self.open) and self.open.pop()
        return True

    def skip(self, *ends: str) -> str:
        depth = 0
        while self.rest and ((text := self.rest.pop()[0]) not in ends or depth):
            depth += bool(text[0] == "\\" and _OTHER_CONDITIONS.fullmatch(text[1:])) - (text == "\\fi")
        return text if self.rest else ""
