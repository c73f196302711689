"""Signs of large rational functions, read off the coefficients once each simple assumption has a slack.

This only changes variables before it asks the sign prover. No proof needs it, so it stays out of the trusted code.
"""

from contextlib import suppress

from lyapgraph.algebra.calculus import STRICT
from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import inverse, substitute
from lyapgraph.algebra.poly import ZERO, Poly, number, symbol, total
from lyapgraph.errors import TooLargeError
from lyapgraph.reproduction.short_forms import WORK, is_mixed, lowest_terms


def _slacks(facts: Facts, used: frozenset[str]) -> dict[str, Poly]:
    """Parameters in terms of free positive symbols: m = n + s for n < m, and p = s/(1 + s) for p < 1."""
    values: dict[str, Poly] = {}
    taken: set[str] = set()
    for p, level in facts.inequalities:
        if level < STRICT or p.atoms() or not taken.isdisjoint(p.symbols) or not p.symbols <= used - facts.weak:
            continue
        plain = {m[0][0]: value for m, value in p if len(m) == 1 and m[0][1] == 1}
        gains = [(m, value) for m, value in p if value > 0]
        if len(gains) != 1:
            continue
        ((gain, size),) = gains
        larger = next((name for name, value in plain.items() if value > 0), None)
        if not gain and len(plain) == len(p) - 1:
            scale = inverse(total(symbol(f"#s:{name}") for name in plain) + 1) * number(size)
            values |= {name: symbol(f"#s:{name}") * scale * number(-1 / value) for name, value in plain.items()}
        elif larger and len(others := p.by_power(larger).get(0, ZERO)) == len(p) - 1:
            values[larger] = symbol(f"#s:{larger}") - others * number(1 / size)
        else:
            continue
        taken |= p.symbols
    return values


def quick_sign(p: Poly, facts: Facts) -> int:
    """1 or -1 if p is shown positive or negative, else 0. Unlike `facts.sign`, it makes no long search."""
    with allowance(WORK // 2), suppress(TooLargeError, ZeroDivisionError):
        free = lowest_terms(substitute(p, _slacks(facts, p.symbols)), 20_000)
        if not free:
            return 0
        if not any(atom.kind == "sum" and is_mixed(atom.args[0]) for atom in free.atoms()):
            return facts.sign(free)
        p = lowest_terms(p)
        if sum(len(atom.args[0]) for atom in p.atoms() if atom.kind == "sum" and is_mixed(atom.args[0])) <= 20:
            return facts.sign(p)
    return 0
