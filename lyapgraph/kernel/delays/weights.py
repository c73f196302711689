"""The weight of a distributed delay, and its integral."""

from math import factorial
from typing import NamedTuple

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import exp, inverse, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, divisors
from lyapgraph.algebra.poly import ONE, ZERO, Atom, Poly, symbol, total
from lyapgraph.kernel.system import require, show, show_defined


class Weight(NamedTuple):
    """kernel(age)*factor for ages from `low` to `high`, which is None for oo. There may be no kernel."""

    kernel: str | None
    factor: Poly
    low: Poly
    high: Poly | None


def _gamma_form(factor: Poly, age: str) -> tuple[int, Poly, Poly] | None:
    """(n, c, d), if the factor is age^n * exp(d - c*age)."""
    ((monomial, _),) = factor
    exponent, n = ZERO, 0
    for atom, power in monomial:
        if atom == age and 0 < power <= 20:
            n = power
        elif isinstance(atom, Atom) and atom.kind == "exp":
            exponent += atom.args[0] * power
        else:
            return None
    line = affine(exponent, {age})
    return line and (n, -line[0].get(age, ZERO), line[1])


def _closed_form(facts: Facts, weight: Weight, age: str) -> Poly | None:
    if weight.kernel is not None:
        return ONE if weight.factor == ONE else None
    if (form := _gamma_form(weight.factor, age)) is None:
        return None
    (n, c, d), s = form, symbol(age)
    if not c and weight.high is not None:
        primitive = exp(d) * s ** (n + 1) * inverse(ONE * (n + 1))
    elif facts.positive(c):
        series = total(s**k * inverse(c) ** (n - k + 1) * (factorial(n) // factorial(k)) for k in range(n + 1))
        primitive = -exp(d) * exp(-c * s) * series
    else:
        return None
    upper = ZERO if weight.high is None else substitute(primitive, {age: weight.high})
    return cancel(upper - substitute(primitive, {age: weight.low}))


def mass(facts: Facts, weight: Weight, age: str) -> tuple[Poly | None, bool]:
    """The weight's integral if it has a closed form, and else whether it is at most 1.

    It is shown to be positive and finite, and the mean age to be finite if that of the kernel is.
    """
    show(facts, weight.low, ">=", "definition", "a distributed delay may reach into the future")
    if weight.high is not None:
        show(facts, weight.high - weight.low, ">", "definition", "the range of a distributed delay may be empty")
    for atom in divisors(weight.factor):
        show_defined(facts, "nonzero", symbol(atom), "the weight of a delay may be undefined")
    show(
        facts.with_signs(positive=[age]), weight.factor, ">", "definition", "the weight of a delay may not be positive"
    )
    if (value := _closed_form(facts, weight, age)) is not None:
        return value, False
    survival = weight.kernel is not None and facts.nonnegative(1 - weight.factor)
    require(survival or weight.high is not None, "definition", "the weight of a delay may have no finite integral")
    return None, survival
