"""What the sign prover knows about functions that are not rational."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from lyapgraph.algebra.functions import call, called, divide, function_name, log, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.poly import ZERO, Atom, Poly, symbol, term

# A sign is 2 (> 0), 1 (>= 0), 0 (unknown), -1 (<= 0) or -2 (< 0).
STRICT, WEAK = 2, 1


class Fact(NamedTuple):
    """value >= 0, or value > 0 if the level is STRICT."""

    value: Poly
    level: int

    @property
    def relation(self) -> str:
        return ">" if self.level == STRICT else ">="


Shown = Callable[[Poly, int], bool]
Sign = Callable[[Poly], int]


def either_way(p: Poly, show: Shown) -> int:
    """The sign of p, as far as `show` can tell."""
    for side in (1, -1):
        if show(p * side, WEAK):
            return side * (STRICT if show(p * side, STRICT) else WEAK)
    return 0


def of_call(atom: Atom, shown: Shown, saturating: Collection[str]) -> int:
    """The sign of an unspecified function, or of a derivative. That at 0 is at least f(x)/x, if f saturates."""
    *others, last = atom.args
    if "'" not in called(atom):
        return STRICT if all(shown(x, STRICT) for x in atom.args) else WEAK
    steep = called(atom).endswith("'") and not last and function_name(atom) in saturating
    return STRICT if steep and all(shown(x, STRICT) for x in others) else WEAK


def monotonicity(
    atom: Atom, facts: list[Fact], moving: frozenset[str], shown: Shown, termwise: Sign, saturating: Collection[str]
) -> list[Fact]:
    """g(c) >= g(x), where a fact says that c >= x and the atom increases with the state x in its first argument.

    An incidence f(x, y) is then also at most y f'(c, 0).
    """
    first, *others = atom.args
    states = sorted(first.symbols & moving)
    if len(states) != 1 or atom.kind in ("sum", "integral") or (atom.kind == "call" and "'" in called(atom)):
        return []
    x, inner = states[0], affine(first, moving)
    if not inner or not shown(inner[0][x] if inner[0] else ZERO, STRICT) or not termwise(inner[1]):
        return []
    if atom.kind == "power" and not (moving.isdisjoint(others[0].symbols) and shown(others[0], STRICT)):
        return []
    if any(x in other.symbols for other in others):
        return []
    found = []
    for fact in facts:
        line = affine(fact.value, moving)
        if line and list(line[0]) == states and shown(-line[0][x], STRICT):
            cap = {x: divide(line[1], -line[0][x])}
            level = fact.level if all(shown(other, STRICT) for other in others) else WEAK
            found.append(Fact(substitute(symbol(atom), cap) - symbol(atom), level))
            if atom.kind == "call" and others and called(atom) in saturating:
                slope = call(called(atom) + "'", substitute(first, cap), ZERO)
                found.append(Fact(others[0] * slope - symbol(atom), level))
    return found


def _above_a_term(x: Poly, y: Poly, shown: Shown) -> list[Fact]:
    """For y = log x and a term 0 < c <= x of x: (x - c)/x <= log(x/c) <= (x - c)/c, strictly if c < x."""
    found = []
    for c in (term(*pair) for pair in x if 1 < len(x) <= 3):
        if shown(c, STRICT) and shown(x - c, WEAK):
            level, gap = STRICT if shown(x - c, STRICT) else WEAK, y - log(c)
            found += [Fact(gap, level), Fact(x - c - c * gap, level), Fact(x * gap - x + c, level)]
    return found


def tangents(atom: Atom, shown: Shown, of_atom: Callable[[str], int], saturating: Collection[str]) -> list[Fact]:
    """The bounds that convexity puts on exp and log, and that saturation puts on an unspecified function."""
    x, y = atom.args[0], symbol(atom)
    if atom.kind == "exp":
        sign = either_way(x, shown)
        tangent = STRICT if abs(sign) == STRICT else WEAK
        facts = [Fact(y - 1 - x, tangent), Fact(1 - y + x * y, tangent)]
        return [*facts, Fact((y - 1) * (1 if sign > 0 else -1), abs(sign))] if sign else facts
    if atom.kind == "log" and shown(x, STRICT):
        tangent = STRICT if abs(of_atom(atom)) == STRICT else WEAK
        return [*_above_a_term(x, y, shown), Fact(x - 1 - y, tangent), Fact(x * y - x + 1, tangent)]
    if atom.kind == "call" and atom.args[-1] and (name := function_name(atom)) in saturating:
        *others, x = atom.args
        value, slope = call(name, *atom.args), call(name + "'", *atom.args)
        return [Fact(value - x * slope, WEAK), Fact(x * call(name + "'", *others, ZERO) - value, WEAK)]
    return []
