"""From formulas to LaTeX, with marks where a long line may break."""

import re
from functools import lru_cache

from lyapgraph.notation.names import latex_word, split_name
from lyapgraph.render.document.blocks import literal
from lyapgraph.render.document.lines import MARKS, unmarked, width
from lyapgraph.render.formulas.expression import ONE, Expr, times

_BREAK = MARKS[0]
_DEEPER = str.maketrans(MARKS[:-1], MARKS[1:])
# In ems: what is wider than this is not left in one piece.
_WIDE = 25.0
# The functions that may stand in a numerator. The model's own have no `text`.
_INSIDE = ("", "exp", "sqrt", "log", "ln")


def _word(word: str, subscript: bool = False) -> str:
    tex = latex_word(word, subscript)
    return rf"\text{{{literal(word)}}}" if tex.startswith(r"\text") else tex


def _name(x: Expr) -> str:
    parts = split_name(x.text)
    base = _word(parts.base)
    lower = [_word(word, subscript=True) for word in (*parts.subscripts, *(index.text for index in x.args))]
    return base + (f"_{{{','.join(lower)}}}" if lower else "") + "'" * parts.primes


def _bracketed(tex: str) -> str:
    size = r"\bigg" if re.search(r"\\frac|\\sum|\\int", tex) else r"\big" if "(" in tex else ""
    return (f"{size}l({tex}{size}r)" if size else f"({tex})").translate(_DEEPER)


def _script(x: Expr) -> str:
    return unmarked(typeset(x, flat=True))


def _factors(factors: list[Expr], flat: bool) -> str:
    joined = ""
    for place, x in enumerate(factors):
        open_ended = x.kind in ("add", "parts", "minus") or x.kind == "sum" and place < len(factors) - 1
        tex = _bracketed(typeset(x, flat)) if open_ended else typeset(x, flat)
        words = r"\mathit" in tex[:8] or r"\text" in tex[:6] or x.kind == "call"
        words |= place > 0 and r"\mathit" in typeset(factors[place - 1], flat)[:8]
        glue = r" \cdot " if tex[0].isdigit() else r"\," if words else " "
        joined += (MARKS[1] + glue if place else "") + tex
    return joined or "1"


def _stands_outside(x: Expr) -> bool:
    """Whether a factor goes after a fraction, rather than into its numerator."""
    if x.kind == "prime" or any(y.kind == "sum" or y.kind == "call" and y.text not in _INSIDE for y in x.walk()):
        return True
    return r"\frac" in typeset(x) and width(typeset(x, flat=True)) > 7


def _product(x: Expr, flat: bool) -> str:
    above = [factor for factor in x.args if factor.kind != "over"]
    divisor = times(*(factor.args[0] for factor in x.args if factor.kind == "over"))
    if divisor == ONE:
        return _factors(above, flat)
    below = typeset(divisor, flat=True)
    if flat or width(below) > _WIDE:
        simple = divisor.kind not in ("add", "minus", "times", "sum")
        return f"{_factors(above, flat)}{MARKS[1]}/{below if simple else _bracketed(below)}"
    outside = [y for y in above if _stands_outside(y) or y.kind == "power" and divisor.kind == "number"]

    def top() -> str:
        inside = [y for y in above if y not in outside]
        return typeset(inside[0], flat=True) if len(inside) == 1 else _factors(inside, flat=True)

    while width(top()) > _WIDE:
        outside.append(max((y for y in above if y not in outside), key=lambda y: width(typeset(y))))
    fraction = Expr("tex", unmarked(rf"\frac{{{top()}}}{{{below}}}"))
    return _factors([fraction, *(y for y in above if y in outside)], False)


def _call(x: Expr, flat: bool) -> str:
    if x.text == "sqrt":
        inside = typeset(x.args[0], flat)
        return rf"\sqrt{{{unmarked(inside)}}}" if width(inside) < _WIDE else _bracketed(inside) + "^{1/2}"
    if x.text == "integral":
        body, variable, low, high = x.args
        ends = f"_{{{_script(low)}}}^{{{_script(high)}}}"
        return rf"\int{ends} {_factors([body], flat)}\,d{_script(variable)}"
    known = {"log": r"\ln", "ln": r"\ln", "exp": r"\exp", "max": r"\max"}
    head, args = (known.get(x.text, x.text), x.args) if x.text else (typeset(x.args[0]), x.args[1:])
    short = all(arg.kind == "times" and len(arg.args) == 2 and width(_script(arg)) < 6 for arg in args)
    return head + _bracketed(f", {_BREAK}".join(typeset(arg, flat or short) for arg in args))


def _atom(x: Expr, flat: bool) -> str:
    return typeset(x, flat) if x.kind in ("name", "label", "tex", "number") else _bracketed(typeset(x, flat))


@lru_cache(maxsize=1 << 15)
def typeset(x: Expr, flat: bool = False) -> str:
    """With `flat`, as in running text, fractions are written with a slash."""
    match x.kind:
        case "name":
            return _name(x)
        case "label":
            return f"{x.text}_{{{','.join(map(_script, x.args))}}}" if x.args else x.text
        case "upper":
            return f"{_atom(x.args[0], flat)}^{{{x.text}}}"
        case "prime":
            return _atom(x.args[0], flat) + "'"
        case "power":
            return f"{_atom(x.args[0], flat)}^{{{_script(x.args[1])}}}"
        case "minus":
            return "-" + (_atom(x.args[0], flat) if x.args[0].kind == "add" else typeset(x.args[0], flat))
        case "add" | "parts":
            first, *rest = (typeset(term, flat) for term in x.args)
            return first + "".join(f" {_BREAK}- {tex[1:]}" if tex[0] == "-" else f" {_BREAK}+ {tex}" for tex in rest)
        case "times":
            return _product(x, flat)
        case "call":
            return _call(x, flat)
        case "relation":
            return f"{x.text} {_BREAK}" if x.text.startswith(",") else _BREAK + x.text
        case "chain":
            return " ".join(typeset(part, flat) for part in x.args)
        case "sum":
            body, low, high, *conditions = x.args
            lower = [f"{_word(x.text)}={_script(low)}", *map(_script, conditions)]
            under = ",".join(lower) if flat or not conditions else r"\substack{" + r"\\".join(lower) + "}"
            summand = typeset(body, flat) if body.kind == "sum" else _factors([body], flat)
            return rf"\sum_{{{under}}}^{{{_script(high)}}} {summand}"
    return x.text


def span(x: Expr) -> str:
    """The range of an "each"."""
    _, low, high, *conditions = x.args
    return r",\ ".join([rf"{_script(low)} \le {_word(x.text)} \le {_script(high)}", *map(_script, conditions)])
