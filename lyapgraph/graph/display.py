"""Digraphs, cofactors, identities and reports as text and as notebook mathematics."""

import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy

from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.names import html_text, latex_name, latex_text
from lyapgraph.notation.text import Signed, joined
from lyapgraph.notation.writing import LatexWriting, Writing, names_of, states_of

Lines = Sequence[tuple[sympy.Expr, sympy.Expr]]

MOST, _WIDTH = 60, 100


class Page:
    """Sentences and formulas, gathered for the terminal. `write` gives a formula's text."""

    _WRITING = Writing

    def __init__(self, states: Iterable[str] = (), taken: Iterable[str] = ()) -> None:
        self.write = self._WRITING(states, taken)
        self._parts: list[str] = []

    def label(self, letter: str, *vertices: Vertex, prime: bool = False) -> str:
        """Such as D_1' or a_1,2."""
        return letter + "_" * bool(vertices) + ",".join(map(str, vertices)) + "'" * prime

    def route(self, vertices: Iterable[Vertex]) -> str:
        return " -> ".join(map(str, vertices))

    def words(self, text: str) -> str:
        return text

    def number(self, value: float) -> str:
        return f"{value:.6g}"

    def say(self, text: str | None, *formulas: str) -> None:
        """A sentence. If there are formulas, each stands in it for a {}."""
        self._parts += [text.format(*formulas) if formulas else text] if text else []

    def line(self, left: str, relation: str, right: str, remark: str = "") -> None:
        self._parts.append(f"{left} {relation} {right}" + (f"    ({remark})" if remark else ""))

    def sum(self, left: str, relation: str, terms: Sequence[Signed]) -> None:
        """A relation whose right side has a line for each term, unless it is short."""
        lead, whole = f"{left} {relation} ", joined(terms)
        if len(lead + whole) <= _WIDTH or len(terms) < 2:
            return self._parts.append(lead + whole)
        rows = [("- " if negative else "+ ") + text for negative, text in terms[1:]]
        self._parts += [lead + joined(terms[:1]), textwrap.indent("\n".join(rows), " " * (len(lead) - 2))]

    def bound(self, vertex: Vertex, terms: Sequence[Term]) -> None:
        """D_i' <= the sum of the terms, a line for each, with its arc."""
        rows = [(self._term(term), self.route([term.j, term.i])) for term in terms[:MOST]]
        self._rows(self.label("D", vertex, prime=True), rows)
        self.say(more(len(terms)))

    def _term(self, term: Term) -> Signed:
        G = self.write(term.G)
        return self.write.times(term.a, self.write.brackets(G) if term.G.is_Add or G.startswith("-") else G)

    def _rows(self, left: str, rows: Sequence[tuple[Signed, str]]) -> None:
        texts = [f"{left} <= {joined([term for term, _ in rows[:1]])}"]
        texts += [f"{' ' * len(left)}  {'-' if negative else '+'} {text}" for (negative, text), _ in rows[1:]]
        width = min(max(map(len, texts)), _WIDTH)
        self._parts += [f"{text:<{width}}    arc {arc}" for text, (_, arc) in zip(texts, rows, strict=False)] or texts

    def table(self, headings: tuple[str, str], rows: Sequence[tuple[str, str]]) -> None:
        width = max(len(left) for left, _ in (headings, *rows))
        self._parts += [f"{left:<{width}}    {right}" for left, right in (headings, *rows)]

    def gap(self) -> None:
        self._parts.append("")

    def define_h(self) -> None:
        if legend := self.write.legend():
            self.say("Here {}.", legend)

    def __str__(self) -> str:
        return "\n".join(self._parts).strip("\n")


class MarkdownPage(Page):
    """The same for a notebook."""

    _WRITING = LatexWriting

    def label(self, letter: str, *vertices: Vertex, prime: bool = False) -> str:
        subscript = ",".join(latex_name(str(vertex)) for vertex in vertices)
        return latex_name(letter) + "'" * prime + f"_{{{subscript}}}" * bool(vertices)

    def route(self, vertices: Iterable[Vertex]) -> str:
        return r" \to ".join(latex_name(str(vertex)) for vertex in vertices)

    def words(self, text: str) -> str:
        return rf"\text{{{latex_text(text)}}}"

    def number(self, value: float) -> str:
        digits, _, power = super().number(value).partition("e")
        return rf"{digits} \cdot 10^{{{int(power)}}}" if power else digits

    def say(self, text: str | None, *formulas: str) -> None:
        text = _plain(text or "")
        for plain, typeset in _PHRASES.items():
            text = text.replace(_plain(plain), typeset)
        super().say(text, *(f"${formula}$" for formula in formulas))

    def line(self, left: str, relation: str, right: str, remark: str = "") -> None:
        relation = _RELATIONS.get(relation, relation)
        self._parts.append(rf"$\displaystyle {left} {relation} {right}$" + f" &emsp; ({_plain(remark)})" * bool(remark))

    def sum(self, left: str, relation: str, terms: Sequence[Signed]) -> None:
        if len(terms) < 2 or sum(len(text) for _, text in terms) < 200:
            return self.line(left, relation, joined(terms))
        rows = [("{}- " if negative else "{}+ ") + text for negative, text in terms[1:]]
        body = r" \\ &\quad ".join([joined(terms[:1]), *rows])
        relation = _RELATIONS.get(relation, relation)
        self._parts.append(rf"$\displaystyle \begin{{aligned}} {left} &{relation} {body} \end{{aligned}}$")

    def _rows(self, left: str, rows: Sequence[tuple[Signed, str]]) -> None:
        texts = [rf"{left} &\le {joined([term for term, _ in rows[:1]])}"]
        texts += [rf"&\quad {{}}{'-' if negative else '+'} {text}" for (negative, text), _ in rows[1:]]
        lines = [rf"{text} &&\qquad ({arc})" for text, (_, arc) in zip(texts, rows, strict=False)] or texts
        self._parts.append(r"$\displaystyle \begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}$")

    def table(self, headings: tuple[str, str], rows: Sequence[tuple[str, str]]) -> None:
        # In a Markdown table, MathJax would break a formula at each arrow.
        lines = r" \\ ".join(rf"{left} &\qquad {right}" for left, right in [tuple(map(self.words, headings)), *rows])
        self._parts.append(rf"$\displaystyle \begin{{array}}{{ll}} {lines} \end{{array}}$")

    def __str__(self) -> str:
        return "\n\n".join(filter(None, self._parts))


_RELATIONS = {"<=": r"\le", ">=": r"\ge"}
_PHRASES = {"G_ij = H_j - H_i": "$G_{i,j} = H_j - H_i$", "G_ij <= H_j - H_i": r"$G_{i,j} \le H_j - H_i$"}


class Shown:
    """What prints as text, and displays as mathematics in a notebook."""

    def _page(self, kind: type[Page]) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self._page(Page))

    def _repr_markdown_(self) -> str:
        return str(self._page(MarkdownPage))


def state_order(functions: Iterable[sympy.Expr | None], terms: Sequence[Term]) -> list[str]:
    """A digraph's states. A susceptible is in no G_ij, and comes first in a product as it does in papers."""
    last = states_of(*(term.G for term in terms))
    return list(dict.fromkeys([*(x for x in states_of(*filter(None, functions)) if x not in last), *last]))


def page_for(kind: type[Page], functions: Collection[sympy.Expr | None], terms: Sequence[Term]) -> Page:
    """A page for a digraph's expressions."""
    parts = [*filter(None, functions), *(part for term in terms for part in term[2:])]
    return kind(state_order(functions, terms), names_of(*parts))


def equations(page: Page, lines: Lines, remarks: Sequence[str] = ()) -> None:
    """Equations, one a line, each with its remark."""
    for n, (left, right) in enumerate(lines[:MOST]):
        page.line(page.write(left), "=", page.write(right), remarks[n] if remarks else "")
    page.say(more(len(lines)))


def more(count: int) -> str | None:
    return f"... and {count - MOST:,} more" if count > MOST else None


def listing(
    page: Page, functions: Mapping[Vertex, sympy.Expr | None], weights: Mapping[Vertex, sympy.Expr], terms: list[Term]
) -> None:
    """Each vertex with its function, its claimed weight and its bound."""
    for vertex, D in list(functions.items())[:MOST]:
        page.gap()
        if D is None:
            page.say("{} is not given.", page.label("D", vertex))
        else:
            page.line(page.label("D", vertex), "=", page.write(D))
        if vertex in weights:
            page.say("Its claimed weight is {}.", page.write(weights[vertex]))
        if own := [term for term in terms if term.i == vertex]:
            page.bound(vertex, own)
        else:
            page.say("Its bound has no terms.")
    page.gap()
    page.say(more(len(functions)))
    page.define_h()


def _plain(text: str) -> str:
    """Text in which Markdown and MathJax find nothing to interpret."""
    return "".join(
        f"<span>&#{ord(c)};</span>" if c in "$\\" else f"&#{ord(c)};" if c in "*_`[]~|" else c for c in html_text(text)
    )
