"""Digraphs as Python code that rebuilds them, given `import sympy` and `import lyapgraph as lg`."""

import keyword
from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from lyapgraph.graph.terms import Term, Vertex
from lyapgraph.notation.long_expressions import LongExpression
from lyapgraph.notation.symbols import Star, unstar

_MOST_TERMS = 2000
_RESERVED = {*keyword.kwlist, "lg", "sympy"}


class _Code(StrPrinter):
    """Each symbol whose name Python allows is a variable, which `closed` binds."""

    def __init__(self) -> None:
        super().__init__()
        self._bound: dict[str, sympy.Symbol] = {}

    def _print(self, expr: Any, **settings: Any) -> str:
        if not isinstance(expr, sympy.Basic):
            return f"({''.join(self._print(part) + ', ' for part in expr)})" if type(expr) is tuple else repr(expr)
        if isinstance(expr, Star) and (state := unstar(expr)):
            return f"lg.star({self._print(self._bound.get(state) or sympy.Symbol(state))})"
        if expr.is_Symbol:
            name = expr.name
            free = name.isascii() and name.isidentifier() and name not in _RESERVED
            return name if free and self._bound.setdefault(name, expr) == expr else _symbol(expr)
        if expr.is_Float:
            return repr(float(expr))
        if expr.is_Rational:
            return str(expr.p) if expr.q == 1 else f"sympy.Rational({expr.p}, {expr.q})"
        if expr.is_Pow:
            return self._print_Pow(expr, rational=True)
        if expr.is_Add or expr.is_Mul:
            return super()._print(expr, **settings)
        if not expr.args:
            return f"sympy.S.{type(expr).__name__}"
        name = type(expr).__name__
        head = f"sympy.Function({name!r})" if isinstance(expr, AppliedUndef) else f"sympy.{name}"
        return f"{head}({', '.join(map(self._print, expr.args))})"

    def closed(self, body: str) -> str:
        if not self._bound:
            return body
        return f"(lambda {', '.join(self._bound)}: {body})({', '.join(map(_symbol, self._bound.values()))})"


def _symbol(symbol: sympy.Symbol) -> str:
    return f"sympy.{sympy.srepr(symbol)}"


def graph_source(
    functions: Mapping[Vertex, sympy.Expr | None], weights: Mapping[Vertex, sympy.Expr], terms: Sequence[Term]
) -> str | None:
    """One expression, or None if the digraph is too large to write out."""
    if len(terms) > _MOST_TERMS or any(isinstance(x, LongExpression) for x in (*functions.values(), *weights.values())):
        return None
    code = _Code()
    lines = ["lg.LyapunovGraph(", "    vertices={"]
    lines += [f"        {code._print(vertex)}: {code._print(D)}," for vertex, D in functions.items()]
    lines += ["    },", "    terms=[", *(f"        ({', '.join(map(code._print, term))})," for term in terms), "    ],"]
    if weights:
        lines.append(f"    weights={{{', '.join(f'{code._print(v)}: {code._print(c)}' for v, c in weights.items())}}},")
    return code.closed("\n".join([*lines, ")"]))


def arcs_source(arcs: Mapping[tuple[int, int], Any]) -> str:
    """The dictionary {(i, j): a_ij}, in which a fraction stays exact."""
    code = _Code()
    return code.closed("{" + ", ".join(f"{arc}: {code._print(a)}" for arc, a in arcs.items()) + "}")


def show_source(printer: Any, source: str) -> None:
    """Give code to the printer of Hypothesis or IPython, which indents each line."""
    for place, line in enumerate(source.split("\n")):
        if place:
            printer.break_()
        printer.text(line)
