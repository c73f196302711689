"""Equations as typed or pasted. What has two readings stops the reader; what it had to decide becomes a warning."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lyapgraph.errors import InputError
from lyapgraph.language.limits import ONLY_AUTONOMOUS, ONLY_FUNCTIONS, ONLY_ODES
from lyapgraph.language.names import FUNCTIONS, family, spell
from lyapgraph.language.parser import Vocabulary, call_or_product
from lyapgraph.language.pasted.joined_letters import Pieces, Splitter, find_uses, is_letter
from lyapgraph.language.pasted.numbers import Numbers
from lyapgraph.language.pasted.selection import Selection, selected
from lyapgraph.language.pasted.subscripts import with_families
from lyapgraph.language.source import Place, Source, error_at
from lyapgraph.language.statements import Head, Reading, rate_of, read_body, read_heads
from lyapgraph.language.syntax import Factors, Name, Range, Statement, Terms
from lyapgraph.language.tokens import Token, tokens_at
from lyapgraph.language.trees import names_in


class Declared(NamedTuple):
    """What the keys beside the equations say of their names."""

    parameters: Collection[str]
    values: Mapping[str, object]
    functions: Collection[str]
    sizes: Mapping[str, int]
    relations: str  # the text of `assume` and `region`


class PasteReader:
    def __init__(self, declared: Declared) -> None:
        self.declared, self.parameters = declared, set(map(family, [*declared.values, *declared.parameters]))
        self.words = Vocabulary(functions=set(map(family, declared.functions)), sizes=set(declared.sizes))
        self.warnings: list[str] = []
        self.heads: list[Head] = []
        self.changed = False

    def read(self, source: Source) -> Reading:
        unread: list[str] = []
        try:
            reading = self.reading(selected(source, unread))
        except InputError as error:
            if not unread:
                raise
            raise InputError(f"{_not_read(unread)}. As it stands, {error.message}", *error.args[1:]) from None
        if unread:
            reading.warnings.insert(0, _not_read(unread))
        return reading

    def reading(self, text: Selection) -> Reading:
        self.warnings += text.warnings
        self.parameters |= {word for word in text.upright if len(word) > 1}
        heads = read_heads(with_families(text.lines, self.warnings), self.words)
        self.heads = [head for head in heads if head.kind != "initial"]
        self.differentials()
        for head, i, token in self.tokens() if text.tex else ():
            waves = token.text in ("sin", "cos", "tan", "tanh") and self.is_free(token.text, head)
            if waves and _kinds(head.body, i + 1, 1) != ["("]:
                raise error_at(token.at, f"{token.text} is not supported: {ONLY_FUNCTIONS}")
        self.functions_of_t()
        splitter = Splitter(self.words.variables, text.tex)
        self.split(self.before_brackets(splitter))
        self.read_e_as_exp()
        statements = self.parse()
        doubtful, known = self.doubtful_names()
        if doubtful:
            uses = find_uses(statements, doubtful)
            doubtful = {name: run for name, run in doubtful.items() if name in uses}
            if not any(token.kind == "*" for _, _, token in self.tokens()):
                splitter.notice_handwriting(uses, doubtful)
            if splits := splitter.decide(uses, doubtful, known, self.words.juxtaposed):
                self.split(splits)
                statements = self.parse()
        loose = self.words.juxtaposed or splitter.tex
        self.check_time(statements)
        self.check_tokens(loose, splitter.tex)
        self.check_brackets()
        starts = [head for head in heads if head.kind == "initial"]
        self.check_unused(statements, starts)
        self.check_missing(statements)
        numbers = Numbers(statements, self.words, self.declared.values, self.warnings)
        values = numbers.stated(text.numbers)
        plain = text.untouched and not (loose or self.changed or self.words.timed) and all(h.plain for h in heads)
        initial = numbers.initial(starts, self.declared.sizes)
        return Reading(statements, self.warnings + splitter.warnings, plain, initial, values)

    def parse(self) -> list[Statement]:
        self.words.applied = []
        return [read_body(head, self.words) for head in self.heads]

    def tokens(self) -> Iterable[tuple[Head, int, Token]]:
        return ((head, i, token) for head in self.heads for i, token in enumerate(head.body))

    def is_free(self, name: str, head: Head) -> bool:
        """Whether nothing says what `name` is."""
        words = self.words
        tables = words.variables, words.functions, words.sizes, self.parameters, FUNCTIONS, head.arguments
        return not any(name in table for table in tables) and all(name != each.variable for each in head.ranges)

    def differentials(self) -> None:
        """With no other derivative, dS = ... is one if S is used and has no definition."""
        used = {spell(token.text) for _, _, token in self.tokens()}
        if any(head.kind == "state" for head in self.heads):
            return
        rates = [head for head in self.heads if head.kind == "definition" and head.target.name not in used]
        rates = [head for head in rates if rate_of(head.target.name) not in {"", *self.words.variables}]
        if not any(rate_of(head.target.name) in name for head in rates for name in used) or "dt" in used:
            raise InputError("there is no differential equation: write one such as S' = ...")
        for head in rates:
            name = head.target.name
            if any(token.kind == "name" for token in head.body) or rate_of(name) in used:
                self.warnings.append(f"{name} was read as the derivative of {rate_of(name)}")
                head.kind, head.target.name, head.plain = "state", rate_of(name), False
                self.words.variables ^= {name, rate_of(name)}
                self.words.families |= {rate_of(name)} if head.target.indices else set()

    def functions_of_t(self) -> None:
        """f(t) = ... is a function, not a quantity that varies, if f is applied to something else."""
        timed = {head.target.name: head for head in self.heads if head.kind == "definition" and not head.plain}
        for head, i, token in self.tokens() if timed else ():
            definition, after = timed.get(spell(token.text)), [each.text for each in head.body[i + 1 : i + 3]]
            if definition and after[:1] == ["("] and after[1:] != ["t"] and _mentions_t(definition.body):
                definition.kind, definition.arguments, definition.plain = "function", ("t",), True
                self.words.variables.discard(definition.target.name)
                self.words.functions.add(definition.target.name)

    def before_brackets(self, splitter: Splitter) -> dict[str, Pieces]:
        """The runs that end in a call or in S(t), and so cannot be parsed until they are split."""
        splits = {}
        for head, i, token in self.tokens():
            after = [each.text for each in head.body[i + 1 : i + 4]] if token.kind == "name" else []
            if after[:1] == ["("] and self.is_free(spell(token.text), head):
                timed = after in (["(", "t", ")"], ["(", "t", "-"])
                endings = self.words.variables if timed else self.words.functions | FUNCTIONS
                readings = splitter.readings(token.text, self.words.functions | FUNCTIONS)
                firm = splitter.tex or not token.text.isascii() or timed
                if firm and len(readings) == 1 and spell(readings[0][-1]) in endings:
                    splits[spell(token.text)] = readings[0]
        return splits

    def split(self, splits: dict[str, Pieces]) -> None:
        self.warnings += [f"{''.join(pieces)} was read as {'*'.join(pieces)}" for pieces in splits.values()]
        for head in self.heads if splits else ():
            body = []
            for token in head.body:
                offset = token.at.offset
                for piece in splits.get(spell(token.text), [token.text]):
                    body.append(token._replace(text=piece, at=Place(token.at.source, offset)))
                    offset += len(piece)
            head.body = body
        if splits:
            self.read_e_as_exp()

    def doubtful_names(self) -> tuple[dict[str, str], set[str]]:
        """The names that might be products, as they were typed, and the names that are not."""
        doubtful, known = dict[str, str](), set(self.parameters)
        for head, _, token in self.tokens():
            if token.kind == "name" and self.is_free(name := spell(token.text), head):
                if is_letter(token.text):
                    known.add(name)
                if not is_letter(token.text) or len(name.partition("_")[2]) > 1:
                    doubtful.setdefault(name, token.text)
        return doubtful, known

    def read_e_as_exp(self) -> None:
        """Read e^x as exp(x), unless e is a parameter too."""
        places = [(head, i) for head, i, token in self.tokens() if token.text == "e" and self.is_free("e", head)]
        powers = [(head, i) for head, i in places if _is_symbolic_power(head.body, i + 1)]
        if powers and len(powers) < len(places):
            head, i = powers[0]
            raise error_at(
                head.body[i].at, "e^x has two readings, since e is also a parameter: write exp(x), or rename e"
            )
        for head, i in reversed(powers):
            head.body[i : i + 1] = tokens_at(" exp(1)", head.body[i].at)
            self.changed = True
            self.warnings.append("e^x was read as exp(x)")

    def check_time(self, statements: list[Statement]) -> None:
        if "t" in self.words.variables or "t" in self.words.sizes or not any(_mentions_t(h.body) for h in self.heads):
            return
        for statement in statements:
            nodes = list(statement.walk())
            if "t" in statement.arguments or any(isinstance(node, Range) and node.variable == "t" for node in nodes):
                continue
            for node in nodes:
                if isinstance(node, Name) and str(node) == "t" and (self.words.timed or "t" not in self.parameters):
                    message = f"t makes this rate time-dependent: {ONLY_AUTONOMOUS}"
                    hint = "; if t is a parameter, give it a value or list it under `parameters`"
                    raise error_at(node.at, message if self.words.timed else message + hint)

    def check_tokens(self, loose: bool, tex: bool) -> None:
        variables = self.words.variables
        for head, i, token in self.tokens():
            if token.text == "partial":
                raise error_at(token.at, f"this is a partial differential equation: {ONLY_ODES}")
            found = re.fullmatch(r"([\d.]+)([eE])([-+]?)(\d+)", token.text) if token.kind == "number" else None
            if found and found[2] + found[4] * (not found[3]) in variables:
                both = f"the number {token.text}, or {found[1]}*{found[2]}{found[3]}{found[4]}"
                if loose:
                    raise error_at(token.at, f"this has two readings: {both}; write * or a decimal")
                if found[1] != "1":
                    self.warnings.append(f"{token.text} was read as a number, not as a multiple of {found[2]}")
            between = (
                token.text == "x" and token.spaced and not tex and head.body[i - 1].kind in ("name", "number", ")")
            )
            if between and _kinds(head.body, i + 1, 1) in (["name"], ["("]) and self.is_free("x", head):
                raise error_at(
                    token.at, "this x has two readings: write * for a multiplication sign, or *x* for a parameter"
                )
            if tex and token.kind == "name" and self.is_free(spell(token.text), head):
                after = head.body[i + 1 : i + 5]
                if [each.kind for each in after] == ["^", "(", "name", ")"]:
                    self.warnings.append(
                        f"{token.text}^{after[2].text} was read as a power: a label belongs in a subscript"
                    )

    def check_brackets(self) -> None:
        """mu(K - S) is a product for certain only if mu has a value or is a factor elsewhere."""
        tokens = self.tokens() if self.words.applied else ()
        factors = {spell(token.text) for head, i, token in tokens if _kinds(head.body, i + 1, 1) != ["("]}
        for token in self.words.applied:
            name = spell(token.text)
            if name in factors or name in self.parameters:
                continue
            # These are the letters that mathematics keeps for functions.
            if re.fullmatch(r"[fghFGH]\d*(_\w+)?", name):
                raise call_or_product(name, "(...)", token.at)
            self.warnings.append(f"{token.text}(...) was read as a product, not as a function")

    def check_unused(self, statements: list[Statement], starts: list[Head]) -> None:
        """A definition that nothing uses may be an equation that has lost its prime."""
        used = {spell(token.text) for _, _, token in self.tokens()}
        used.update(spell(token.text) for head in starts for token in head.body)
        used.update(re.findall(r"\w+", spell(self.declared.relations)))
        for each in statements:
            if each.kind == "definition" and each.target.name not in used:
                self.warnings.append(f"{each.target} is defined but never used: is a prime missing?")

    def check_missing(self, statements: list[Statement]) -> None:
        """A parameter that is written like the states, and meets one of them in a transfer, may be a state too."""
        states = {each.target.name for each in statements if each.kind == "state"}
        if not all(name[0].isupper() for name in states):
            return
        meetings: dict[tuple[str, str], set[str]] = {}
        for statement in statements:
            for node in statement.body.walk() if statement.kind == "state" else ():
                factors = node.factors if isinstance(node, Factors) else ()
                names = [each.name for op, each in factors if op == "*" and isinstance(each, Name)]
                moving = [name for name in names if name in self.words.variables]
                others = {name for _, each in factors for name in names_in(each)} - set(names)
                for name in names if len(moving) == 1 and len(names) > 2 and not others & states else ():
                    if re.fullmatch(r"[A-Z]\d*(_\w+)?", name) and name not in self.words.variables | self.parameters:
                        meetings.setdefault((name, moving[0]), set()).add(statement.target.name)
            # So may one that is counted in a total.
            parts = statement.body.terms if statement.kind == "definition" and isinstance(statement.body, Terms) else ()
            counted = [each.name for sign, each in parts if sign == "+" and isinstance(each, Name)]
            if len(counted) == len(parts) and len(states.intersection(counted)) > 1:
                for name in set(counted) - self.words.variables - self.parameters:
                    meetings[name, name] = {name, statement.target.name} if name[0].isupper() else set()
        for (name, state), places in meetings.items():
            if state in places and len(places) > 1:
                self.warnings.append(f"{name} was read as a parameter: is an equation for {name}' missing?")


def _not_read(commands: list[str]) -> str:
    shown = ", ".join(commands[:5]) + ", ..." * (len(commands) > 5)
    return f"the text of {shown} was not read: paste it in if it holds part of the model or its macros"


def _mentions_t(tokens: list[Token]) -> bool:
    """Whether t stands anywhere but in S(t)."""
    texts = ["", "", *(token.text for token in tokens), ""]
    around = [(texts[i - 2], texts[i - 1] + texts[i + 1]) for i, text in enumerate(texts) if text == "t"]
    return any(brackets != "()" or not name.isidentifier() or name in FUNCTIONS for name, brackets in around)


def _kinds(tokens: list[Token], start: int, count: int) -> list[str]:
    return [token.kind for token in tokens[start : start + count]]


def _is_symbolic_power(tokens: list[Token], i: int) -> bool:
    kinds = _kinds(tokens, i, 4)
    return kinds[:1] == ["^"] and kinds[1:2] != ["number"] and kinds[1:] != ["(", "number", ")"]
