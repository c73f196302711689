"""The notation of one model, and the means to write formulas, lists and displays in it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import sympy

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly
from lyapgraph.algebra.reader import Names
from lyapgraph.errors import LyapgraphError
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.notation.names import split_name
from lyapgraph.notation.text import to_text
from lyapgraph.render.document.blocks import Display, Row, literal, series
from lyapgraph.render.document.lines import MARKS, unmarked, width
from lyapgraph.render.formulas.expression import Expr, call, chain, name, parse, ratio, raw, regrouped, rows, times
from lyapgraph.render.formulas.families import Families
from lyapgraph.render.formulas.typeset import span, typeset

R0 = r"\mathcal{R}_0"


def number(value: float, digits: int = 6) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa}\times 10^{{{int(exponent)}}}" if exponent else mantissa


class Writer:
    """`mark` is the superscript of an equilibrium value: * at an endemic equilibrium and 0 at a disease-free one.

    `free_values` are the disease-free values that are known and not zero, and `premises` the expressions that the
    current theorem takes to be positive, each with the words for it. `brief` is the form for a paper: standard results
    are cited, and a function is given without the digraph that found it. `coordinates` are new states, each with the
    one that it replaces or "". A part of a report shares the lemmas of the `whole`, and so takes its letters.
    """

    def __init__(
        self,
        model: Model,
        coordinates: Iterable[tuple[str, str]] = (),
        brief: bool = False,
        whole: "Writer | None" = None,
    ) -> None:
        self.model, self.mark, self.brief = model, "*", brief
        self.premises: list[tuple[Poly, str | Expr]] = []
        self.free_values: dict[str, Poly] = {}
        states = [state.name for state in model.states]
        for new, replaced in coordinates:
            states.insert(states.index(replaced) if replaced in states else len(states), new)
        self._states = {name(state).text for state in states}
        every = [*states, *map(str, (*model.parameters, *model.definitions)), *model.functions]
        every += [statement.target.name for statement in model.statements]
        self.names = {name(each).text for each in every}
        self._bases = {split_name(each).base for each in every}
        self.families = Families(states, model.sizes, {each for each in every if "[" not in each})
        letter = (whole or self).letter
        self.h = letter("h", "g", r"\varphi", r"\hbar")
        self.D, self.Q, self.H = (letter(each, rf"\mathcal{{{each}}}") for each in "DQH")
        self.f = letter("f", "g", "e")
        self.G = letter("G", r"\mathcal{G}")
        self.a, self.c = letter("a", r"\hat{a}"), letter("c", "w", r"\hat{c}")
        self.y, self.z = letter("y", r"\eta", r"\hat{y}"), letter("z", r"\zeta", r"\hat{z}")
        self.region = letter(r"\Omega", r"\Gamma", r"\mathcal{X}")
        # With one size there is one range, which is stated once.
        self.usual = ""
        if len(model.sizes) == 1:
            self.usual = span(Expr("each", "k", (raw(""), raw("1"), name(*model.sizes)))).replace(" k ", " {} ")

    def uses(self, letter: str) -> bool:
        return letter.lstrip("\\") in self._bases

    def letter(self, *choices: str) -> str:
        """The first symbol that the model does not use."""
        return next((each for each in choices if not self.uses(each)), choices[-1])

    def suppose(self, names: Names, assumptions: Iterable[str], conditions: Iterable[str] = ()) -> None:
        """Start a proof, which may appeal to the model's assumptions and to its own conditions."""
        self.premises = [(names.read_relation(x)[0].value, f"the hypothesis {self.math(x)}") for x in conditions]
        self.premises += [(names.read_relation(x)[0].value, self.read(x)) for x in assumptions]

    @contextmanager
    def marking(self, mark: str) -> Iterator[None]:
        outer, self.mark = self.mark, mark
        try:
            yield
        finally:
            self.mark = outer

    def star(self, x: Expr) -> Expr:
        if x.kind == "name":
            return Expr("upper", self.mark, (x,)) if x.text in self._states else x
        return x if x.kind == "upper" else x.mapped(self.star)

    def read(self, source: str | Poly | sympy.Expr) -> Expr:
        if isinstance(source, sympy.Max):
            return call("max", *map(self.read, source.args))
        if not isinstance(source, str):
            source = text(source) if isinstance(source, Poly) else to_text(source, volterra=True)
        return self._spelt_out(parse(source))

    def _spelt_out(self, x: Expr) -> Expr:
        x = regrouped(x.mapped(self._spelt_out))
        if x.kind == "call" and x.text == "star":
            return self.star(x.args[0])
        if x.kind == "call" and x.text == "volterra":
            return times(self.star(x.args[0]), self.h_of(ratio(x.args[0], self.star(x.args[0]))))
        return x

    def free_value(self, state: str) -> Expr:
        """A disease-free value, by its name if it is more than a number or a parameter."""
        value = self.read(self.free_values[state])
        return value if value.kind in ("name", "number") else Expr("upper", "0", (name(state),))

    def h_of(self, x: Expr) -> Expr:
        return call(self.h, x)

    def tex(self, x: Expr | str | Poly) -> str:
        return unmarked(typeset(self.families.written(x if isinstance(x, Expr) else self.read(x)), True))

    def math(self, x: Expr | str | Poly) -> str:
        """A formula in running text."""
        return f"${self.tex(x)}$"

    def _flattened(self, x: Expr, ranges: tuple[str, ...] = ()) -> Iterator[tuple[Expr, str]]:
        if x.kind == "rows":
            for row in x.args:
                yield from self._flattened(row, ranges)
        elif x.kind == "each":
            stated = span(x).removeprefix(self.usual.replace("{}", x.text)).removeprefix(r",\ ")
            stated = stated if x.args[2].text in self.model.sizes and x.args[2].kind == "name" else span(x)
            yield from self._flattened(x.args[0], (*ranges, stated) if stated else ranges)
        else:
            yield x, r",\ ".join(ranges)

    def folded(self, items: Iterable[Expr], as_written: bool = False) -> list[tuple[Expr, str]]:
        """The formulas with each family written once, and the range of its index if that needs saying."""
        block = rows(dict.fromkeys(items))
        return list(self._flattened(block if as_written else self.families.written(block)))

    def items(self, formulas: Iterable[Expr | str], as_written: bool = False) -> list[str]:
        found = self.folded((x if isinstance(x, Expr) else self.read(x) for x in formulas), as_written)
        return [f"${unmarked(typeset(x, True))}$" + (f" (${where}$)" if where else "") for x, where in found]

    def listed(self, formulas: Iterable[Expr | str]) -> str:
        return series(self.items(formulas))

    def vanish(self, states: Sequence[str]) -> str:
        return f"{self.listed(states)} vanish{'es' * (len(states) == 1)}"

    def display(
        self, items: Iterable[Expr], end: str = ".", compact: bool = False, as_written: bool = False
    ) -> Display:
        found = self.folded(items, as_written)
        lines = []
        for place, (x, where) in enumerate(found):
            left, right = (x.args[0], chain(*x.args[1:])) if x.kind == "chain" else (raw(""), x)
            tail = rf" \quad {MARKS[0]}({where})" * bool(where) + (end if place == len(found) - 1 else ",")
            lines.append(Row(typeset(left), typeset(right) + tail))
        return Display(lines, compact)

    def shown(self, items: Iterable[Expr], end: str = ".") -> Display | str:
        """A display, or running text for one short formula."""
        formulas = list(items)
        found = self.folded(formulas)
        short = len(found) == 1 and width(typeset(found[0][0])) < 17 and r"\sum" not in typeset(found[0][0])
        return self.items(formulas)[0] + end if short else self.display(formulas, end, compact=True)

    def equations(self, head: str, formula: Formula) -> list[Expr]:
        """A formula, and then its named steps."""
        steps = [chain(name(step.name), "=", self.read(value)) for step, value in formula.let]
        return [chain(raw(head), "=", self.read(formula.expression)), *steps]

    def message(self, sentence: str) -> str:
        """One of the program's sentences, with the formulas in it set as mathematics."""
        parts = re.split(r"`([^`]*)`", re.sub(r"(?<= )--[a-z]+(?=[ .,]|$)(?![^`]*`)", r"`\g<0>`", sentence))
        prose = "".join(f"`{literal(x)}`" if place % 2 else self._mixed(x) for place, x in enumerate(parts))
        return prose + "." * (not sentence.endswith("."))

    def _mixed(self, sentence: str) -> str:
        words, out, place = sentence.split(" "), [], 0
        while place < len(words):
            end, tex = place, None
            while (
                end < len(words) and self._is_formula(words[end]) and (end == place or words[end - 1][-1] not in ".:;")
            ):
                end += 1
            while end > place and not (tex := self._formula(words[place:end])):
                end -= 1
            out.append(tex if tex and end > place else literal(words[place]))
            place = max(end, place + 1)
        return " ".join(out)

    def _is_formula(self, word: str) -> bool:
        known = ("R0", "D", "F", "V", "star", "exp", "log", "sqrt", "volterra", "x", "N_0")
        found = re.findall(r"[^\W\d]\w*", re.sub(r"\de[-+]?\d", "", word))
        return bool(word) and all(each in self.names or each in known or each.startswith("D_") for each in found)

    def _formula(self, words: Sequence[str]) -> str | None:
        source = " ".join(words)
        bare = source.rstrip(".,:;")
        if re.fullmatch(r"[<>] [\d.]+", bare):
            return f"${bare}${source[len(bare) :]}"
        if bare in ("a", "A") or not re.search(r"[^\W\d]", bare) or len(bare) > 600:
            return None
        primed = re.fullmatch(r"(D|D_\w+|[\w\[\],]+)'(?: ([<>]?=|[<>]) (.*))?", bare)
        try:
            x = Expr("prime", "", (name(primed[1]),)) if primed else self.read(bare)
            x = chain(x, primed[2], self.read(primed[3])) if primed and primed[2] else x
        except LyapgraphError:
            return None
        return self.math(x).replace("R_{0}", R0 if "R0" in bare else "R_{0}") + source[len(bare) :]
