"""An expression as a sum of values of h, with the equilibrium equations used."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from lyapgraph.algebra.effort import allowance
from lyapgraph.algebra.functions import UnsupportedError, h
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Poly, over, starred, total
from lyapgraph.search.derivation.deviations import in_deviations
from lyapgraph.search.inequality.general import block_readings
from lyapgraph.search.inequality.volterra import Block, Calculus, Combination, add

_GLANCE = 10_000


class Expansion(NamedTuple):
    """Exactly the sum of each coefficient times h(key), plus `rest`. `blocks` are the function's, if it has any."""

    terms: Combination
    rest: Poly
    blocks: Sequence[Block] = ()


def _exact(calculus: Calculus, p: Poly, guess: Combination) -> tuple[Combination, Poly]:
    """The terms of the guess that count, and what they leave of p."""
    facts = calculus.facts
    terms = {key: c for key, c in guess.items() if key and not facts.zero(c) and facts.positive(calculus.ratio(key))}
    rest = cancel(p - total(c * h(calculus.ratio(key)) for key, c in terms.items()))
    return terms, ZERO if facts.zero(rest) else facts.without_zeros(rest)


def is_quadratic(calculus: Calculus, function: Poly) -> bool:
    """Whether a function is made of squares or higher powers of deviations, whose derivative is clearest in those."""
    return bool(in_deviations(calculus.scope, function))


def _expansions(calculus: Calculus, function: Poly, limit: Poly) -> Iterator[Expansion]:
    excess = cancel(calculus.scope.rate(function) - limit)
    with suppress(UnsupportedError, ZeroDivisionError):
        for blocks in block_readings(calculus, function):
            guess = calculus.derivative(blocks)
            for key, value in calculus.of(limit).items():
                add(guess, key, -value)
            yield Expansion(*_exact(calculus, excess, guess), blocks)
    if not is_quadratic(calculus, function) or in_deviations(calculus.scope, excess) is None:
        with suppress(UnsupportedError, ZeroDivisionError):
            yield Expansion(*_exact(calculus, excess, calculus.of(excess)))
    yield Expansion({}, calculus.facts.without_zeros(excess))


def expansion_of(calculus: Calculus, function: Poly, limit: Poly = ZERO) -> Expansion:
    """function' - limit, with no rest if that can be, and else with the shortest."""
    found = []
    for each in _expansions(calculus, function, limit):
        if not each.rest:
            return each
        found.append(each)
    return min(found, key=lambda each: len(each.rest))


def is_nonnegative(calculus: Calculus, p: Poly) -> bool:
    """Whether p >= 0 is shown with little work. Most of these questions have the answer no, which is the slow one."""
    termwise = calculus.facts.signs.termwise
    if termwise(p) or termwise(-p):
        return bool(termwise(p))
    with allowance(_GLANCE):
        return calculus.facts.nonnegative(p)
    return False


def by_equilibrium_values(calculus: Calculus, p: Poly) -> list[Poly]:
    """The parts of a constant, one for each product of equilibrium values."""
    return [c.scaled(key) for key, c in p.collected([starred(x) for x in calculus.scope.free]).items()]


def is_one_signed(calculus: Calculus, p: Poly) -> bool:
    """Whether those parts all have one sign."""
    parts = by_equilibrium_values(calculus, p)
    return any(all(is_nonnegative(calculus, part * side) for part in parts) for side in (1, -1))


def one_signed(calculus: Calculus, p: Poly) -> Poly:
    """A constant with its sign made visible, or else shortened, by adding a multiple of one equilibrium equation."""
    if is_one_signed(calculus, p):
        return p
    equations = [total(calculus.flows(x).values()) for x in calculus.scope.free if starred(x) in p.symbols]
    others = (
        cancel(p - equation.scaled(over(target, monomial), size / value))
        for equation in equations
        for target, size in p
        for monomial, value in equation
        if all(atom in dict(target) for atom, _ in monomial)
    )
    return min((p, *others), key=lambda form: (not is_one_signed(calculus, form), len(form)))
