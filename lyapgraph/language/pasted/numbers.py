"""The numbers that stand beside pasted equations: initial values, and values given in the text."""

from collections.abc import Mapping
from fractions import Fraction

from lyapgraph.errors import InputError
from lyapgraph.language.names import family, spell
from lyapgraph.language.parser import Parser, Vocabulary
from lyapgraph.language.ranges import member
from lyapgraph.language.source import Source, error_at
from lyapgraph.language.statements import Head
from lyapgraph.language.syntax import Name, Node, Number, Statement
from lyapgraph.language.tokens import Line, Token, tokenize
from lyapgraph.language.trees import constant, names_in


class Numbers:
    def __init__(
        self, statements: list[Statement], words: Vocabulary, given: Mapping[str, object], warnings: list[str]
    ) -> None:
        self.statements, self.words, self.given, self.warnings = statements, words, given, warnings
        self.formulas: dict[str, Node] = {str(x.target): x.body for x in statements if x.kind == "definition"}
        self.known: dict[str, Fraction | None] = {}
        for name, value in given.items():
            try:
                self.formulas.setdefault(name, self.parsed(tokenize(Source(str(value)[:200] or "?"))))
            except (InputError, IndexError):
                continue

    def parsed(self, tokens: list[Token]) -> Node:
        return Parser(tokens, Vocabulary(self.words.variables, self.words.families)).whole_expression()

    def value(self, name: Name) -> Fraction | None:
        key = str(name)
        if key not in self.known:
            self.known[key] = None
            self.known[key] = constant(self.formulas[key], self.value) if key in self.formulas else None
        return self.known[key]

    def stated(self, lines: list[Line]) -> dict[str, Fraction]:
        """The values in lines such as beta = 0.3, for the parameters that are given just one."""
        found: dict[str, set[Fraction]] = {}
        for line in lines:
            try:
                value = constant(self.parsed(line[2:])) if line[1].kind == "=" and line[2:] else None
            except InputError:
                continue
            if value is not None:
                found.setdefault(spell(line[0].text), set()).add(value)
        used = {name for each in self.statements for name in names_in(each.body)}
        values = {}
        for name, (value, *others) in found.items():
            if not others:
                self.formulas.setdefault(name, Number(value, str(value)))
            if name in used and name not in self.given:
                if others or value <= 0:
                    self.warnings.append(
                        f"the text gives {name} {'several values' if others else value}: none was read"
                    )
                else:
                    values[name] = value
                    self.warnings.append(f"the value of {name} was taken from the text")
        return values

    def initial(self, heads: list[Head], sizes: Mapping[str, int]) -> dict[str, Fraction | str]:
        """The numbers in lines such as S(0) = 990 and S(0) = N - I(0)."""
        starts: dict[str, Node] = {}
        for head in heads:
            if head.target.name not in self.words.variables:
                raise error_at(head.target.at, f"{head.target} has an initial value but no equation")
            if head.ranges:
                continue
            # In E(0) = R(0) = 0 and S(0) = S_0 > 0 the value stands after the last = and before any inequality.
            sides: list[Line] = []
            for token in head.body:
                if token.kind in ("<", ">", "<=", ">="):
                    break
                sides += [[]] * (token.kind == "=")
                sides[-1] += [token] * (token.kind != "=")
            sides = [_without_zero_time(side) for side in sides]
            if not sides[-1]:
                raise error_at(head.body[0].at, "expected an initial value after =")
            try:
                body = self.parsed(sides[-1])
            except InputError:
                if all(token.kind != "name" for token in sides[-1]):
                    raise
                self.warnings.append(f"the initial value of {head.target} is no number, and was not read")
                continue
            alike = [spell(side[0].text) for side in sides[:-1] if len(side) == 1]
            starts |= dict.fromkeys([member(head.target, sizes), *alike], body)
        states = {each.target.name for each in self.statements if each.kind == "state"}
        self.formulas = starts | self.formulas
        found: dict[str, Fraction | str] = {}
        for name, body in starts.items():
            self.known = {}
            if family(name) not in states:
                continue
            if (value := constant(body, self.value)) is not None:
                found[name] = value
            elif not names_in(body):
                found[name] = str(body)
            elif not isinstance(body, Name):
                lacking = ", ".join(each for each in names_in(body) if self.value(Name(each)) is None)
                self.warnings.append(f"{name}(0) = {body} was not read: it needs a value for {lacking}")
        return found


def _without_zero_time(tokens: list[Token]) -> list[Token]:
    """I, for I(0)."""
    texts = [token.text for token in tokens]
    marks = [i for i in range(1, len(tokens)) if texts[i : i + 3] == ["(", "0", ")"] and tokens[i - 1].kind == "name"]
    return [token for i, token in enumerate(tokens) if not any(mark <= i < mark + 3 for mark in marks)]
