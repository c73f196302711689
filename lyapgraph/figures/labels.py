"""Labels for Graphviz with real subscripts and Greek letters. Every label made here also converts to LaTeX."""

import html
import re
from html.parser import HTMLParser

import sympy

from lyapgraph.notation.names import html_name, html_text, latex_text, latex_word

_THIN, _NO_WIDTH = "\u2009", "\u200b"
_LOWERED = "subscript"


def markup(inner: str) -> str:
    """A label from escaped text and the tags <i>, <sub> and <sup>."""
    # Graphviz would replace \N and the like, even here.
    return "<" + (inner or " ").replace("\\", "\\" + _NO_WIDTH) + ">"


def padded(label: str) -> str:
    """The label with a margin, for a layered layout, in which subscripts would otherwise touch the edge."""
    return f'<<table border="0" cellspacing="0" cellpadding="3"><tr><td>{label[1:-1]}</td></tr></table>>'


def subscripted(base: str, lower: str, upper: str = "") -> str:
    """A label whose subscript may have subscripts. Graphviz has one level of them, so the first is a lowered cell."""
    cells = f'<td height="19" valign="top">{base}</td>'
    cells += f'<td valign="bottom" port="{_LOWERED}"><font point-size="10">{lower}</font></td>'
    cells += f'<td valign="top"><sup>{upper}</sup></td>' * bool(upper)
    return markup(f'<table border="0" cellspacing="0" cellpadding="0"><tr>{cells}</tr></table>')


def label_size(label: str, points: float) -> complex:
    """An upper estimate of a one-line label's width + height*j at that font size."""

    def letters(text: str) -> float:
        plain = html.unescape(re.sub("<[^<>]*>", "", text))
        return sum(
            0.3 if c in ",.()/ " + _THIN else 0.95 if c in "MWm" else 0.75 if c.isupper() else 0.62 for c in plain
        )

    scripts = "".join(re.findall("<su[bp]>(.*?)</su[bp]>", label))
    lowered = "".join(re.findall("<font.*?>(.*?)</font>", label))
    width = letters(label[1:-1]) - 0.2 * letters(scripts) - 0.2 * letters(lowered)
    return complex(width, 1.5 if lowered else 1.25) * points


def name_label(name: str) -> str:
    """A name such as `beta_B` or `star(S[1])`."""
    return markup(html_name(name))


def expression_label(expression: sympy.Expr) -> str:
    """An expression on one line."""
    return markup(html_expression(expression))


def html_expression(expression: sympy.Expr) -> str:
    """An expression in the markup that `markup` takes. Unlike `notation.writing`, it needs no legend for h."""
    if expression.is_Symbol:
        return html_name(expression.name)
    if expression.is_Add:
        terms = sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return " + ".join(map(html_expression, terms)).replace("+ −", "− ")
    if expression.is_Float:
        return f"{expression:.4g}".replace("-", "−")
    if expression.is_Mul or expression.is_Rational or (expression.is_Pow and expression.exp.is_Number):
        return _product(expression)
    if expression.is_Pow:
        return _power(*expression.args)
    if expression.is_Function:
        name = type(expression).__name__
        shown = html_name(name) if isinstance(expression, sympy.core.function.AppliedUndef) else html_text(name)
        return f"{'ln' if name == 'log' else shown}({', '.join(map(html_expression, expression.args))})"
    return html_text(str(expression))


def _product(expression: sympy.Expr) -> str:
    coefficient, rest = expression.as_coeff_Mul()
    above, below = [], []
    if coefficient.is_Rational:
        above += [str(abs(coefficient.p))] * (abs(coefficient.p) != 1)
        below += [str(coefficient.q)] * (coefficient.q != 1)
    else:
        above.append(html_expression(abs(coefficient)))
    # Rates, which are usually small letters, come before the compartments that they multiply.
    for factor in sorted(rest.as_ordered_factors() if rest != 1 else [], key=_is_capital):
        base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
        if exponent.is_Number and exponent < 0:
            below.append(_power(base, -exponent))
        else:
            above.append(_power(base, exponent))
    text = "−" * bool(coefficient < 0) + (_THIN.join(above) or "1")
    return text + (f"/({_THIN.join(below)})" if len(below) > 1 else "".join(f"/{part}" for part in below))


def _is_capital(factor: sympy.Expr) -> bool:
    return any(symbol.name.removeprefix("star(")[:1].isupper() for symbol in factor.atoms(sympy.Symbol))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> str:
    text = html_expression(base)
    simple = base.is_Symbol or base.is_Function or (base.is_Integer and base > 0)
    if base.is_Add or (exponent != 1 and (not simple or text.endswith("*"))):
        text = f"({text})"
    if exponent == 1:
        return text
    raised = html_expression(exponent)
    # Graphviz has one level of scripts.
    return f"{text}^({raised})" if "<su" in raised else f"{text}<sup>{raised}</sup>"


def latex_label(inner: str) -> str:
    """What `markup` takes, for LaTeX's math mode. Other tags are ignored."""
    reader = _Reader()
    reader.feed(inner.replace(_NO_WIDTH, ""))
    reader.close()
    return reader.latex


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.latex = ""
        self.open: list[str] = []
        self.scripts = ""  # those that the last symbol has already: LaTeX allows one of each kind

    def _script(self, mark: str) -> None:
        if mark in self.scripts or not self.latex:
            self.latex += "{}"
            self.scripts = ""
        self.latex += mark + "{"
        self.scripts += mark

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if ("port", _LOWERED) in attrs:
            self.open.append(tag)
            self._script("_")
        elif tag in ("i", "sub", "sup"):
            self.open.append(tag)
            if tag != "i":
                self._script("_" if tag == "sub" else "^")

    def handle_endtag(self, tag: str) -> None:
        if self.open and self.open[-1] == tag and self.open.pop() != "i":
            self.latex += "}"
            self.scripts = "_" if tag == "td" else self.scripts

    def handle_data(self, data: str) -> None:
        scripted = bool({"sub", "sup"} & set(self.open))
        for piece in re.findall(r" [+−] |[*′\u2009−+(),/]|[0-9.]+|[^*′\u2009−+(),/0-9.]+", data):
            if piece in "*′" and not scripted:
                self._script("^")
                self.latex += "*}" if piece == "*" else r"\prime}"
                continue
            if not scripted:
                self.scripts = ""
            if piece == _THIN:
                self.latex += " "
            elif re.fullmatch(r" ?[−+] ?|[(),/*0-9.]+", piece):
                self.latex += piece.replace("−", "-")
            elif "i" in self.open and piece.isalpha():
                self.latex += f"{{{latex_word(piece, scripted)}}}"
            else:
                self.latex += rf"\text{{{latex_text(piece)}}}"
