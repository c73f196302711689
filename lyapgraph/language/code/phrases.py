"""The expressions of all five languages, as one kind of tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.code.dialects import MAPLE, MATHEMATICA, MATLAB, PYTHON, R
from lyapgraph.language.code.words import Word, words_of
from lyapgraph.language.source import Place, Source, error_at


@dataclass(eq=False)
class Phrase:
    """A piece of a program.

    | kind                 | text       | parts                                         |
    | name, number, string | as written |                                               |
    | sign, prefix         | the sign   | the operands                                  |
    | call, index          |            | what is applied or indexed, then the rest     |
    | field, keyword       | the name   | the owner; the value                          |
    | list, rows           |            | the items; a list for each row                |
    | range                |            | the start, the end and the step, or "nothing" |
    | assign               |            | the target and the value                      |
    | function             | its output | a list of arguments, and the body             |
    | for, each            |            | the counter, its values and the body          |
    | block, branch        |            | statements, which in a branch may not be met  |
    | unread               | why        | the names that it may assign                  |
    """

    kind: str
    text: str
    parts: tuple["Phrase", ...]
    at: Place

    def walk(self) -> Iterator["Phrase"]:
        stack = [self]
        while stack:
            yield (phrase := stack.pop())
            stack += reversed(phrase.parts)

    def error(self, message: str) -> InputError:
        return error_at(self.at, message)

    def unread_errors(self) -> list[InputError]:
        """Why the statements that may hold a name or an equation were not read."""
        return [each.error(each.text) for each in self.walk() if each.kind == "unread" and each.parts]

    @property
    def callee(self) -> str:
        """The name of the function, if this is a call: odeint for scipy.integrate.odeint(...)."""
        return self.parts[0].text if self.kind == "call" and self.parts[0].kind in ("name", "field") else ""

    def __str__(self) -> str:
        return f"{self.kind}:{self.text}({','.join(map(str, self.parts))})"


_ASSIGN, _COMPARE, _SUM, _PRODUCT, _PREFIX, _POWER = 4, 12, 20, 21, 24, 26
_COMMON = {
    **dict.fromkeys(["||", "|", "&&", "&", "and", "or"], 10),
    **dict.fromkeys(["==", "!=", "<", ">", "<=", ">="], _COMPARE),
    **{"=": _ASSIGN, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER, "**": _POWER},
}
_UPDATES = dict.fromkeys(["+=", "-=", "*=", "/="], _ASSIGN)
_BINDING = {
    PYTHON: _COMMON | _UPDATES | {"if": 8, "else": 8, "in": 12, "is": 12, "@": 21, "//": 21, "%": 21},
    R: _COMMON | {"<-": _ASSIGN, "<<-": _ASSIGN, "->": 5, "~": 8, "%": 22, "|>": 22, ":": 23},
    MATLAB: _COMMON | _UPDATES | {"~=": 12, ":": 14, ".*": 21, "./": 21, "\\": 21, ".^": _POWER},
    MAPLE: _COMMON | {":=": 2, "->": 6, "$": 11, "=": _COMPARE, "<>": 12, "..": 14, "union": 15, ".": 21, "@": 22},
    MATHEMATICA: {sign: binding for sign, binding in _COMMON.items() if sign not in ("and", "or", "&")}
    | {":=": _ASSIGN, "//": 5, "/.": 7, "//.": 7, "->": 8, ":>": 8, "/;": 9, "===": 12, ";;": 14, "<>": 15, ".": 22}
    | dict.fromkeys(["@", "/@", "@@", "@@@", "?"], 28),
}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class PhraseParser:
    """Expressions, by the binding of their signs. A subclass reads the statements."""

    def __init__(self, source: Source, dialect: str) -> None:
        self.source, self.dialect, self.words = source, dialect, words_of(source.text, dialect)
        self.i, self.depth = 0, 0
        # The open brackets. A line end means nothing in "(", and a space parts the items of MATLAB's "row".
        self.inside = ["block"]

    def peek(self) -> Word:
        while self.words[self.i].kind == "\n" and self.inside[-1] == "(":
            self.i += 1
        return self.words[self.i]

    def take(self) -> Word:
        word = self.peek()
        self.i += word.kind != "end"
        return word

    def accept(self, *texts: str) -> bool:
        found = self.peek().text in texts
        self.i += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(text)

    def unexpected(self, expected: str) -> InputError:
        word = self.peek()
        shown = word.text.strip()[:40] or "the end of the line"
        return self.source.error(f"expected {expected}, not {shown}, in this {self.dialect} code", word.offset)

    def skip_lines(self) -> None:
        while self.accept("\n"):
            pass

    def made(self, kind: str, word: Word, *parts: Phrase, text: str = "") -> Phrase:
        return Phrase(kind, text, parts, Place(self.source, word.offset))

    def name(self) -> Phrase:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.made("name", word := self.take(), text=word.text)

    def block(self) -> Phrase:
        """R's statements in braces."""
        raise NotImplementedError

    def expression(self, least: int = 0) -> Phrase:
        self.depth += 1
        try:
            if self.depth > 2 * limits.NESTING:
                raise self.source.error(f"this is {limits.TOO_DEEP}", self.peek().offset)
            left = self.operand()
            while (found := self.infix()) and found[1] > least:
                left = self.operation(left, *found)
            return left
        finally:
            self.depth -= 1

    def infix(self) -> tuple[str, int] | None:
        """The sign that comes next and its binding. A product with no sign has the sign " "."""
        word = self.peek()
        if word.kind == "\n" and self.dialect == MAPLE:
            after = next(i for i in range(self.i, len(self.words)) if self.words[i].kind != "\n")
            self.i = after if self.words[after].kind in ("+", "-", "*", "/", "=", ",") else self.i
            word = self.peek()
        if self.inside[-1] == "row" and word.kind in ("+", "-") and word.spaced and not self.words[self.i + 1].spaced:
            return None
        sign = "%" if word.kind.startswith("%") else word.text
        if sign in _BINDING[self.dialect] and word.kind != "string":
            return word.text, _BINDING[self.dialect][sign]
        if self.dialect == MATHEMATICA and word.kind == "&":
            return "&", 6
        factor = word.kind in ("name", "number", "(", "{") and self.dialect == MATHEMATICA
        return (" ", _PRODUCT) if factor else None

    def operation(self, left: Phrase, sign: str, binding: int) -> Phrase:
        word = self.peek() if sign == " " else self.take()
        if sign == "&" and self.dialect == MATHEMATICA:
            return self.made("prefix", word, left, text=sign)
        self.skip_lines()
        assigns = binding <= _ASSIGN
        if assigns and self.dialect in (PYTHON, MAPLE) and self.inside[-1] == "block":
            right = self.sequence(binding - 1)
        else:
            # MATLAB alone takes a^b^c from the left.
            right = self.expression(binding - (assigns or (binding == _POWER and self.dialect != MATLAB)))
        if sign in _UPDATES:
            right = self.made("sign", word, left, right, text=sign[0])
        if assigns or (sign, self.dialect) == ("->", R):
            return Phrase("assign", "", (left, right) if assigns else (right, left), left.at)
        if (sign, self.dialect) == ("->", MAPLE):
            return self.made("function", word, left if left.kind == "list" else self.made("list", word, left), right)
        if sign == ":":
            stepped = left.kind == "range" and self.dialect == MATLAB
            return self.made("range", word, *((left.parts[0], right, left.parts[1]) if stepped else (left, right)))
        same = {" ": "*", "**": "^", "=": "==", "%*%": "@"}
        return self.made("sign", word, left, right, text=same.get(sign, sign))

    def sequence(self, least: int) -> Phrase:
        """An expression, or several parted by commas with no bracket."""
        word, items = self.peek(), [self.expression(least)]
        if self.peek().kind != ",":
            return items[0]
        while self.accept(","):
            if self.dialect == MAPLE:
                self.skip_lines()
            if self.peek().kind not in ("\n", "=", "end"):
                items.append(self.expression(max(least, _ASSIGN)))
        return self.made("list", word, *items)

    def operand(self) -> Phrase:
        word = self.peek()
        if word.kind in ("+", "-", "!", "~") or (self.dialect == PYTHON and word.text in ("*", "**", "not")):
            self.take()
            if word.kind == "~" and self.peek().kind in (",", ")", "]"):
                return self.made("name", word, text="_")
            self.skip_lines()
            return self.made("prefix", word, self.expression(_PREFIX), text=word.text)
        phrase = self.atom()
        while (longer := self.suffix(phrase)) is not None:
            phrase = longer
        return phrase

    def atom(self) -> Phrase:
        word, dialect = self.peek(), self.dialect
        if (word.text, dialect) in (("function", R), ("\\", R), ("@", MATLAB), ("lambda", PYTHON)):
            return self.anonymous(self.take())
        if word.kind == "string":
            return self.made("string", self.take(), text=re.sub(r"^\w*['\"]+|['\"]+$", "", word.text))
        if word.kind == "number":
            text = re.sub(r"`[\d.]*|[_L]", "", word.text).replace("*^", "e")
            return self.made("number", self.take(), text=text)
        if word.kind == "name":
            return self.name()
        if word.kind not in _CLOSING:
            raise self.unexpected("a name, a number or a bracket")
        if (word.kind, dialect) == ("{", R):
            return self.block()
        self.take()
        if dialect == MATLAB and word.kind != "(":
            return self.rows(word)
        items = self.items(_CLOSING[word.kind], keywords=False)
        single = (
            len(items) == 1 and (word.kind == "(" or items[0].kind == "each") and self.words[self.i - 2].kind != ","
        )
        return items[0] if single else self.made("list", word, *items)

    def anonymous(self, word: Word) -> Phrase:
        if self.dialect == PYTHON:
            if self.peek().kind not in ("name", ":", "*"):
                return self.made("name", word, text="lambda")
            arguments = self.items(":")
        elif self.accept("("):
            arguments = self.items(")")
        else:
            return self.name()
        self.skip_lines()
        return self.made("function", word, self.made("list", word, *arguments), self.expression(_ASSIGN))

    def suffix(self, phrase: Phrase) -> Phrase | None:
        word, dialect = self.peek(), self.dialect
        if self.inside[-1] == "row" and word.spaced:
            return None
        if word.kind in ("'", ".'") and dialect in (MATLAB, MATHEMATICA, MAPLE):
            return self.made("prefix", self.take(), phrase, text="'")
        if dialect == MATHEMATICA and word.kind.startswith("_"):
            self.take()
            self.i += self.peek().kind == "name" and not self.peek().spaced
            return Phrase("prefix", "_", (phrase,), phrase.at)
        if (word.kind, dialect) in ((".", PYTHON), (".", MATLAB), ("$", R), ("::", R), (":-", MAPLE)):
            self.take()
            return Phrase("field", self.name().text, (phrase,), phrase.at)
        if word.kind == "[" and dialect in (R, MATHEMATICA) and self.words[self.i + 1].kind == "[":
            self.i += 2
            items = self.items("]")
            self.expect("]")
            return Phrase("index", "", (phrase, *items), phrase.at)
        kinds = {"[": "call"} if dialect == MATHEMATICA else {"(": "call", "{" if dialect == MATLAB else "[": "index"}
        if word.kind not in kinds or phrase.kind == "number":
            return None
        return Phrase(kinds[word.kind], "", (phrase, *self.items(_CLOSING[self.take().kind])), phrase.at)

    def items(self, closing: str, keywords: bool = True) -> list[Phrase]:
        self.inside.append("(")
        try:
            items = []
            while not self.accept(closing):
                items.append(self.item(closing, keywords))
                if self.peek().text != closing and not self.accept(","):
                    raise self.unexpected(f"an operator, a comma or {closing}")
            return items
        finally:
            self.inside.pop()

    def item(self, closing: str, keywords: bool) -> Phrase:
        word = self.peek()
        nothing = self.made("nothing", word)
        if word.kind == ",":
            return nothing
        if self.dialect == MATLAB and self.accept(":"):
            return self.made("range", word, nothing, nothing)
        sliced = self.dialect == PYTHON and closing == "]"
        item = nothing if sliced and word.kind == ":" else self.expression()
        if sliced and self.peek().kind == ":":
            ends = [item]
            while self.accept(":"):
                ends.append(nothing if self.peek().kind in (":", ",", "]") else self.expression())
            return self.made("range", word, *ends)
        if self.dialect == PYTHON and closing != ":" and self.accept(":"):
            value = self.expression()
            # After the colon stands a dictionary's value, or an argument's type.
            item = self.made("keyword", word, value, text=item.text) if closing == "}" else item
            return self.made("keyword", word, value.parts[1], text=item.text) if value.kind == "assign" else item
        if self.dialect == PYTHON and self.accept("for"):
            counter = self.sequence(_COMPARE)
            self.expect("in")
            return self.made("each", word, counter, self.expression(), item)
        if self.dialect == MATHEMATICA and self.peek().kind == ";":
            steps = [item]
            while self.accept(";"):
                steps += [] if self.peek().kind in (",", closing) else [self.expression()]
            return self.made("block", word, *steps)
        if keywords and item.kind == "assign" and self.dialect != MATHEMATICA:
            return self.made("keyword", word, item.parts[1], text=item.parts[0].text)
        return item

    def rows(self, word: Word) -> Phrase:
        self.inside.append("row")
        try:
            rows: list[list[Phrase]] = [[]]
            while not self.accept(_CLOSING[word.kind]):
                if self.accept(";", "\n"):
                    rows.append([])
                elif not self.accept(","):
                    if rows[-1] and not self.peek().spaced and self.words[self.i - 1].kind != ",":
                        raise self.unexpected("an operator")
                    rows[-1].append(self.expression())
            return self.made("rows", word, *(Phrase("list", "", tuple(row), row[0].at) for row in rows if row))
        finally:
            self.inside.pop()
