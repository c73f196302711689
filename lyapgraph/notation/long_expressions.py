"""Expressions that are small in memory, because their parts are shared, and astronomically long when written out.

The cofactors of a dense digraph on more than about ten vertices are like that. SymPy visits a shared part once for
each use, so it would never finish building, printing or substituting in one.
"""

from functools import cmp_to_key
from typing import Any

import sympy

# SymPy simplifies what has at most this many symbols when written out.
SIMPLIFIED = 2000
# The order in which SymPy keeps the arguments of a sum or a product.
CANONICAL = cmp_to_key(sympy.Basic.compare)


def distinct_parts(*expressions: sympy.Basic) -> list[sympy.Basic]:
    """Every subexpression once, each after its own parts."""
    found: dict[int, sympy.Basic] = {}
    stack = [(expression, False) for expression in expressions]
    while stack:
        part, ready = stack.pop()
        if id(part) in found:
            continue
        if ready or not part.args:
            found[id(part)] = part
        else:
            stack += [(part, True), *((inner, False) for inner in part.args)]
    return list(found.values())


def build(kind: type, *parts: sympy.Expr) -> sympy.Expr:
    """The sum, product or power with exactly these arguments."""
    # Even with evaluate=False the constructors look in SymPy's cache, and a hit compares the two in full.
    node = sympy.Expr.__new__(kind, *parts)
    node.is_commutative = True
    return node


def _unevaluated(kind: type, *parts: sympy.Expr) -> sympy.Expr:
    node = build(kind, *parts)
    hash(node)  # stored now, so that it is never computed by deep recursion
    return node


def combine(operation: str, parts: list[sympy.Expr]) -> sympy.Expr:
    """The sum ("+"), product ("*") or quotient ("/"), with no simplification."""
    if operation == "/":
        parts = [parts[0], _unevaluated(sympy.Pow, parts[1], sympy.S.NegativeOne)]
    return _unevaluated(sympy.Add if operation == "+" else sympy.Mul, *parts)


class LongExpression(sympy.Mul):
    """Such an expression. It prints as a note, and values are substituted in one pass over its distinct parts."""

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        return {part for part in distinct_parts(self) if part.is_Symbol}

    def xreplace(self, rule: Any) -> sympy.Expr:
        done: dict[int, sympy.Expr] = {}
        length: dict[int, int] = {}
        for part in distinct_parts(self):
            parts = [done[id(inner)] for inner in part.args]
            size = sum(length[id(inner)] for inner in part.args)
            kind = sympy.Mul if isinstance(part, LongExpression) else part.func
            if part in rule:
                value = sympy.sympify(rule[part], strict=True)
            elif size > SIMPLIFIED and kind in (sympy.Add, sympy.Mul, sympy.Pow):
                value = _unevaluated(kind, *parts)
            else:
                value = kind(*parts) if parts else part
            done[id(part)], length[id(part)] = value, 0 if value.is_Number else max(size, 1)
        return guard(value) if size > SIMPLIFIED else value

    def subs(self, *pairs: Any, **options: Any) -> sympy.Expr:
        return self.xreplace(dict([pairs] if len(pairs) == 2 else pairs[0]))

    def _sympystr(self, printer: object) -> str:
        return "<too long to write out: use the named steps, or substitute values>"

    _sympyrepr = _sympystr

    def _latex(self, printer: object) -> str:
        return r"\text{(too long to write out: use the named steps, or substitute values)}"


def guard(expression: sympy.Expr) -> LongExpression:
    return _unevaluated(LongExpression, sympy.S.One, expression)


def weighted_sum(pairs: list[tuple[sympy.Expr, Any]]) -> sympy.Expr:
    """The sum of the products, simplified by SymPy unless a factor is too long for that."""
    if any(isinstance(c, LongExpression) for c, _ in pairs):
        return guard(combine("+", [combine("*", [c, D]) for c, D in pairs]))
    return sympy.Add(*(c * D for c, D in pairs))
