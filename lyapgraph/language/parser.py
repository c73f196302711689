"""Recursive descent from the tokens of one statement to its syntax tree."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.names import FUNCTIONS, spell, split_words
from lyapgraph.language.ranges import COMPARE
from lyapgraph.language.source import Place, error_at, suggestion
from lyapgraph.language.syntax import (
    Call,
    Comparison,
    Constraint,
    Factors,
    Infinity,
    Name,
    Node,
    Number,
    Past,
    Power,
    Range,
    SumOver,
    Terms,
    Time,
)
from lyapgraph.language.tokens import DECIMAL_COMMA, Token, outermost

_UNSUPPORTED = frozenset(
    split_words(
        "sin cos tan sinh cosh tanh asin acos atan arctan abs min max floor ceil sign heav heaviside step pulse "
        "piecewise ifelse log10 log2 erf mod rand ran diff prod"
    )
)


@dataclass
class Vocabulary:
    """What the parser must know to tell a call or an index from a product, and what it noticed on the way."""

    variables: set[str] = field(default_factory=set)  # states and definitions
    families: set[str] = field(default_factory=set)
    functions: set[str] = field(default_factory=set)
    sizes: set[str] = field(default_factory=set)
    shapes: set[str] = field(default_factory=set)  # varepsilon and varphi, where the model has them
    juxtaposed: bool = False  # a product was written with no sign
    timed: bool = False  # time was named, as in S(t) or dS/dt
    # Parameters that stand directly before a bracket with a variable in it, such as mu in mu(K - S).
    applied: list[Token] = field(default_factory=list)


class Parser:
    """`bound` has the indices of the ranges around the tokens, and `arguments` those of the function they define."""

    def __init__(
        self, tokens: list[Token], vocabulary: Vocabulary, bound: Iterable[str] = (), arguments: tuple[str, ...] = ()
    ) -> None:
        last = tokens[-1]
        self.tokens = [*tokens, Token("end", "", Place(last.at.source, last.at.offset + len(last.text)))]
        self.words, self.i, self.depth = vocabulary, 0, 0
        self.counters = {spell(tokens[i - 1].text) for i, token in enumerate(tokens) if token.kind == "in"} | set(bound)
        self.arguments = arguments
        self.ages: tuple[str, ...] = ()  # the variables of the integrals over the past around this place, or "t"

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.i + ahead, len(self.tokens) - 1)]

    def accept(self, kind: str) -> bool:
        found = self.tokens[self.i].kind == kind
        self.i += found
        return found

    def expect(self, kind: str, expected: str = "") -> Token:
        if not self.accept(kind):
            raise self.unexpected(expected or kind)
        return self.tokens[self.i - 1]

    def unexpected(self, expected: str) -> InputError:
        token = self.peek()
        if token.kind == "," and self.peek(-1).kind == self.peek(1).kind == "number" and not self.peek(1).spaced:
            return error_at(token.at, DECIMAL_COMMA)
        if token.kind == "'":
            return error_at(token.at, "a derivative may only stand alone on the left of an equation")
        return error_at(token.at, f"expected {expected}, not {token.text or 'the end of the line'}")

    def finish(self) -> None:
        self.expect("end", "an operator or the end of the line")

    def prefix(self) -> tuple[Range, ...]:
        """Any number of `for k in 1..n:`."""
        ranges: tuple[Range, ...] = ()
        while self.peek().kind == "for":
            ranges += self.ranges()
            self.expect(":", "a colon after the range")
        return ranges

    def ranges(self) -> tuple[Range, ...]:
        found: list[Range] = []
        while self.accept("for") or (found and self.accept(",")):
            self.accept("for")
            variable = self.expect("name", "the name of an index")
            self.expect("in", "a range such as k in 1..n")
            low = self.expression()
            self.expect("..", "a range such as 1..n")
            high = self.expression()
            conditions: tuple[Comparison, ...] = ()
            while self.accept("if") or (conditions and self.accept("and")):
                conditions += self.chain()
            found.append(Range(spell(variable.text), low, high, conditions, at=variable.at))
            if len(found) > limits.NESTING:
                raise error_at(variable.at, f"ranges are {limits.TOO_DEEP}")
        return tuple(found)

    def chain(self) -> tuple[Comparison, ...]:
        links, left = [], self.expression()
        while (token := self.peek()).kind in COMPARE or token.kind == "=":
            self.i += 1
            right = self.expression()
            links.append(Comparison(left, "==" if token.kind == "=" else token.kind, right, at=token.at))
            left = right
        if not links:
            raise self.unexpected("a comparison such as < or <=")
        return tuple(links)

    def constraint(self) -> Constraint:
        at, ranges = self.peek().at, self.prefix()
        links = self.chain()
        while self.accept("and"):
            links += self.chain()
        self.accept(",")
        ranges += self.ranges()
        self.finish()
        return Constraint(links, ranges, at=at)

    def expression(self) -> Node:
        at, terms = self.peek().at, []
        while True:
            terms.append((self.sign(), self.product()))
            if self.tokens[self.i].kind not in "+-":
                return terms[0][1] if len(terms) == 1 and terms[0][0] == "+" else Terms(tuple(terms), at=at)

    def whole_expression(self) -> Node:
        """An expression with nothing after it."""
        node = self.expression()
        self.finish()
        return node

    def sign(self) -> str:
        negative = False
        while (kind := self.tokens[self.i].kind) in "+-":
            negative ^= kind == "-"
            self.i += 1
        return "-" if negative else "+"

    def product(self) -> Node:
        at, factors = self.peek().at, [("*", self.power())]
        while True:
            token = self.tokens[self.i]
            if token.kind in "*/":
                if token.kind == "*" and not token.spaced and self.peek(1).kind in "+-" and self.peek(1).spaced:
                    raise error_at(
                        token.at, f"{self.peek(-1).text}* may be a name with a star: rename it, or add brackets"
                    )
                self.i += 1
                factors.append((token.kind, self.signed()))
            elif token.kind in ("name", "number", "(", "["):
                factors.append(("*", self.juxtaposed(factors, token)))
            else:
                return factors[0][1] if len(factors) == 1 else Factors(tuple(factors), at=at)

    def juxtaposed(self, factors: list[tuple[str, Node]], token: Token) -> Node:
        """A factor with no sign before it."""
        before = self.peek(-1)
        if token.kind == "number" and before.kind not in ")]":
            joined = "" if before.kind == "number" else f", or {before.text}_{token.text} for a subscript"
            raise error_at(token.at, f"expected an operator between {before.text} and {token.text}{joined}")
        if re.fullmatch(r"\([\d.]+[a-z]?\)", "".join(t.text for t in self.tokens[self.i : self.i + 6])):
            raise error_at(token.at, "this may be the number of the equation: remove it, or write * before a factor")
        self.words.juxtaposed = True
        factor = self.power()
        if factors[-1][0] == "/":
            top = Factors(tuple(factors[:-1]))
            left, right = Factors((*factors, ("*", factor))), Factors((("*", factors[-1][1]), ("*", factor)))
            raise error_at(token.at, f"this has two readings: write {left} or {top}/({right})")
        return factor

    def signed(self) -> Node:
        at = self.peek().at
        return Terms((("-", self.power()),), at=at) if self.sign() == "-" else self.power()

    def power(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise error_at(self.peek().at, f"this is {limits.TOO_DEEP}")
        node = self.atom()
        if (token := self.tokens[self.i]).kind == "^":
            self.i += 1
            node = Power(node, self.signed(), at=token.at)
            if self.peek(-1).kind == "number" and self.peek().kind == "name" and not self.peek().spaced:
                after = self.peek()
                both = f"{node}*{after.text} or {node.base}^({node.exponent}*{after.text})"
                raise error_at(after.at, f"this has two readings: write {both}")
            if isinstance(node.base, Call) and str(node.base) == "exp(1)":
                node = Call(node.base.function, (node.exponent,), at=node.at)
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.tokens[self.i]
        if token.kind not in ("name", "number", "(", "["):
            raise self.unexpected("a name, a number or a bracket")
        self.i += 1
        if token.kind == "name":
            return self.named(token)
        if token.kind == "number":
            return Number(exact_number(token.text, token.at), token.text, at=token.at)
        node = self.expression()
        self.expect(")" if token.kind == "(" else "]", "an operator or a closing bracket")
        return node

    def named(self, token: Token) -> Node:
        name = Name(spell(token.text), at=token.at)
        if self.tokens[self.i].kind == "[" and self.is_index(name.name):
            name.indices = self.listed("]")
        if self.peek().kind == "(" and (found := self.of_time(name)):
            return found
        if self.ages and str(name) in {"t", "oo", "inf", "infinity"} - self.words.variables:
            return (Time if name.name == "t" else Infinity)(at=token.at)
        if self.tokens[self.i].kind not in "(['":
            return name
        shadowed = name.name in self.words.variables or name.name in self.arguments
        if name.name in self.words.functions or (name.name in FUNCTIONS and not shadowed):
            return self.call(name)
        if self.peek().kind == "(":
            self.bracket_after(name, token)
        return name

    def of_time(self, name: Name) -> Node | None:
        """S(t - tau), delay(S, tau), an integral over the past, or within one I(u) and a kernel f(u)."""
        words, inside = self.words, self.enclosed()
        texts = [spell(token.text) for token in inside]
        if any("t" in names for names in (words.variables, words.sizes, self.arguments, self.counters)):
            return None
        if name.name in words.functions or name.name in self.arguments or not texts or texts == ["t"]:
            return None
        if name.name in words.variables and name.name not in self.ages:
            if texts[0] not in ("t", *self.ages) or texts[1:2] not in ([], ["-"], ["+"]) or "," in texts[:3]:
                return None
            return Past(name, self.timed("t", 1)[0], at=name.at)
        if name.name == "delay":
            value, lag = self.timed(None, 2)
            return Past.ago(value, lag, name.at)
        if name.name == "integral" and (age := _age_variable(inside)):
            return Call(name, self.timed(age, 4), at=name.at)
        of_age = texts[-1] in self.ages and texts[:-1] in ([], ["-"], ["t", "-"])
        if of_age and name.name not in FUNCTIONS | _UNSUPPORTED and not (self.peek().spaced and len(texts) > 1):
            return Call(name, self.listed(")"), at=name.at)
        return None

    def timed(self, age: str | None, count: int) -> tuple[Node, ...]:
        """The arguments in the bracket that comes next, in which t is the time."""
        at, outer = self.peek().at, self.ages
        self.ages += (age,) if age else ()
        self.words.timed = True
        arguments = self.listed(")")
        self.ages = outer
        if len(arguments) != count:
            raise error_at(at, "a delay is written as S(t - tau) or delay(S, tau)")
        return arguments

    def listed(self, closing: str) -> tuple[Node, ...]:
        self.i += 1
        items = [self.expression()]
        while self.accept(","):
            items.append(self.expression())
        self.expect(closing, "an operator, a comma or a closing bracket")
        return tuple(items)

    def call(self, function: Name) -> Node:
        primes = 0
        while self.accept("'"):
            primes += 1
        if self.peek().kind not in "([":
            raise self.unexpected(f"the argument of {function} in brackets")
        closing = ")" if self.peek().kind == "(" else "]"
        if function.name != "sum":
            return Call(function, self.listed(closing), primes, at=function.at)
        self.i += 1
        body = self.expression()
        if self.peek().kind != "for":
            raise self.unexpected("a range, as in sum(I[j] for j in 1..n)")
        ranges = self.ranges()
        self.expect(closing, "a closing bracket")
        return SumOver(body, ranges, at=function.at)

    def enclosed(self) -> list[Token]:
        """The tokens inside the bracket that comes next."""
        return self.tokens[self.i + 1 : next(outermost(self.tokens, self.i), -1)]

    def is_index(self, name: str) -> bool:
        """Whether the square bracket after `name` holds indices, rather than a factor."""
        if name in self.words.families:
            return True
        if name in FUNCTIONS:
            return False
        inside = self.enclosed()
        names = {spell(token.text) for token in inside if token.kind == "name"} - self.counters - self.words.sizes
        if len(inside) == 1 or any(token.kind == "," for token in inside):
            return not names & self.words.variables
        # A forgotten range or size must be an error and not a product.
        whole = all(token.kind in ("name", "+", "-", "*", "(", ")") or token.text.isdigit() for token in inside)
        return whole and not self.peek().spaced and names <= set("ijklmn") - self.words.variables

    def bracket_after(self, name: Name, token: Token) -> None:
        """Pass over the (t) of S(t), and let a bracket be a factor only where it cannot be an argument."""
        inside, variable = self.enclosed(), name.name in self.words.variables
        texts = [each.text for each in inside]
        shown = f"{name}({''.join(texts)[:40]})"
        if texts == ["t"] and variable:
            self.i += 3
            self.words.timed = True
        elif variable and texts[:2] in (["t", "-"], ["t", "+"]):
            raise error_at(token.at, f"{shown} looks like a delay, but t is not the time here: rename that t")
        elif texts == ["t"]:
            raise error_at(token.at, f"{shown} is a time-dependent rate: {limits.ONLY_AUTONOMOUS}")
        elif name.name.lower().replace("log_", "log") in _UNSUPPORTED and not variable:
            kind = "time-dependent" if "t" in texts else "not supported"
            raise error_at(token.at, f"{shown} is {kind}: {limits.ONLY_FUNCTIONS}")
        elif name.name.lower() in FUNCTIONS and not variable:
            raise error_at(token.at, f"{name} is not a function; did you mean {name.name.lower()}?")
        elif self.peek().spaced and len(inside) == 1 and inside[0].kind == "number":
            return
        elif not _is_sum(inside) and not (self.peek().spaced and len(inside) > 1 and "," not in texts):
            hint = suggestion(name.name, FUNCTIONS | self.words.functions) if len(name.name) > 2 else ""
            raise call_or_product(str(name), shown[len(str(name)) :], token.at, hint)
        elif not variable and not self.peek().spaced and not self.words.variables.isdisjoint(map(spell, texts)):
            self.words.applied.append(token)


def _is_sum(tokens: list[Token]) -> bool:
    outer = [(i, tokens[i].kind) for i in outermost(tokens)]
    return all(kind != "," for _, kind in outer) and any(i > 0 and kind in "+-" for i, kind in outer)


def _age_variable(inside: list[Token]) -> str | None:
    """The variable of an integral with these tokens in its bracket, if the integral mentions the time or oo."""
    commas = [i for i in outermost(inside) if inside[i].kind == ","]
    if len(commas) != 3 or commas[1] != commas[0] + 2 or inside[commas[0] + 1].text == "t":
        return None
    return spell(inside[commas[0] + 1].text) if any(token.text in ("t", "delay", "oo") for token in inside) else None


def call_or_product(name: str, bracket: str, at: Place, hint: str = "") -> InputError:
    function = f"for a function, define {name}(x) = ... or list it under `functions`"
    return error_at(at, f"{name}{bracket} has two readings: write {name}*{bracket} for a product; {function}{hint}")


def exact_number(text: str, at: Place) -> Fraction:
    """A decimal as the rational that it spells."""
    if text.isdigit() and len(text) < 20:
        return Fraction(int(text))
    digits, _, exponent = text.lower().partition("e")
    if len(exponent) > 6 or len(digits) + abs(int(exponent or 0)) > limits.DIGITS:
        raise error_at(at, f"this number has more digits than the limit of {limits.DIGITS:,}")
    return Fraction(text)
