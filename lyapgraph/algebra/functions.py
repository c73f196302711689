"""Division, exp, log, powers, unspecified functions and integrals, with substitution and differentiation.

Each rule here holds wherever its argument is defined. `Facts.undefined` and `reader.read` see to that.
"""

from collections.abc import Container, Mapping, Sequence
from functools import lru_cache
from typing import Any

from lyapgraph.algebra.normal import HALF, cancel, expand, factored
from lyapgraph.algebra.poly import ONE, ZERO, Atom, Poly, kind_of, mentions, number, symbol, term, total
from lyapgraph.errors import LyapgraphError, TooLargeError

DUMMY = "#s"
MAX_POWER = 1000


class UnsupportedError(LyapgraphError):
    """An expression that the exact algebra does not cover."""


def inverse(p: Poly) -> Poly:
    single = factored(p)
    if not single:
        raise ZeroDivisionError("division by zero")
    return single**-1


def divide(p: Poly, q: Poly) -> Poly:
    return cancel(p * inverse(q))


def whole_power(p: Poly, power: int) -> Poly:
    if abs(power) > MAX_POWER:
        raise TooLargeError(f"a power is above the limit of {MAX_POWER}")
    return p**power if power >= 0 else inverse(p) ** -power


def exp(p: Poly) -> Poly:
    p = cancel(p)
    if not p:
        return ONE
    if next(iter(p))[1] < 0:
        return exp(-p) ** -1
    return symbol(Atom(f"exp({p})", "exp", p))


@lru_cache(maxsize=20_000)
def log(p: Poly) -> Poly:
    """log |p|, split over the factors of p."""
    single = factored(p)
    if not single:
        raise ZeroDivisionError("the logarithm of zero")
    ((monomial, value),) = single
    parts = [_log_atom(atom) * power for atom, power in monomial]
    for integer, side in ((abs(value.p), 1), (value.q, -1)):
        for prime, power in integer.factor() if integer < 10**18 else [(integer, 1)]:
            parts.append(symbol(Atom(f"log({prime})", "log", number(prime))) * (side * int(power)))
    return total(parts)


def _log_atom(atom: str) -> Poly:
    if isinstance(atom, Atom) and atom.kind == "exp":
        return atom.args[0]
    if isinstance(atom, Atom) and atom.kind == "power":
        return atom.args[1] * log(atom.args[0])
    inside = expand(symbol(atom))
    return symbol(Atom(f"log({inside})", "log", inside))


def power(base: Poly, exponent: Poly) -> Poly:
    """base^exponent. Unless the exponent is an integer the base is positive, or zero under a positive exponent."""
    exponent = cancel(exponent)
    constant = exponent.terms.get(())
    whole = int(constant.floor()) if constant is not None else 0
    result = whole_power(base, whole)
    for monomial, value in exponent - whole:
        result = result * whole_power(_power_atom(cancel(base), term(monomial, abs(value))), 1 if value > 0 else -1)
    return result


def _power_atom(base: Poly, exponent: Poly) -> Poly:
    if not base or base == ONE:
        return base
    if len(base) == 1:
        ((monomial, value),) = base
        plain = all(kind_of(atom) in ("symbol", "call") for atom, _ in monomial)
        several = len(monomial) + (value != 1) > 1 or any(k != 1 for _, k in monomial)
        if plain and several and value > 0 and exponent != HALF:
            result = _power_atom(number(value), exponent)
            for atom, k in monomial:
                result = result * _power_atom(symbol(atom), exponent) ** k
            return result
    return symbol(Atom(f"(({base})^({exponent}))", "power", base, exponent))


def call(name: str, *arguments: Poly) -> Poly:
    """An unspecified function f, which vanishes with any argument, or one of its derivatives.

    f' is the derivative by the last argument, and f'1 that by the first of two.
    """
    arguments = tuple(map(cancel, arguments))
    if not all(x for place, x in enumerate(arguments) if place != slope_place(name, len(arguments))):
        return ZERO
    return symbol(Atom(f"{name}({', '.join(map(str, arguments))})", "call", *arguments))


def called(atom: Atom) -> str:
    return atom.partition("(")[0]


def function_name(atom: Atom) -> str:
    """The function that is called, or whose derivative is."""
    return called(atom).partition("'")[0]


def slope_place(name: str, count: int) -> int | None:
    """The argument by which the function of this name is differentiated, if it is."""
    return count - 1 if name.endswith("'") else 0 if name.endswith("'1") else None


def member(name: str, b: Any, arguments: Sequence[Any]) -> Any:
    """The value of y/(1 + b*y) or x*y/(1 + b*y), which stand for unspecified functions in examples, or of a slope."""
    *others, y = arguments
    value = 1 / (1 + b * y) ** 2 if name.endswith("'") else y / (1 + b * y)
    return others[0] * value if others and not name.endswith("'1") else value


def member_text(kind: str, b: str) -> tuple[str, str]:
    """The arguments and the formula of that example."""
    return ("x, y", f"x*y/(1 + {b}*y)") if kind == "incidence" else ("x", f"x/(1 + {b}*x)")


def integral(integrand: Poly, low: Poly, high: Poly) -> Poly:
    """The integral over DUMMY between positive limits."""
    if DUMMY in low.symbols | high.symbols:
        raise UnsupportedError("nested integrals are not supported")
    if low == high:
        return ZERO
    parts = []
    for monomial, coefficient in cancel(integrand).collected({DUMMY}).items():
        if all(atom == DUMMY for atom, _ in monomial):
            k = dict(monomial).get(DUMMY, 0) + 1
            value = (whole_power(high, k) - whole_power(low, k)) * number(k) ** -1 if k else log(high) - log(low)
        else:
            body = term(monomial)
            if any(atom.kind == "integral" for atom in every_atom(body)):
                raise UnsupportedError("nested integrals are not supported")
            name = "s"
            while name in body.symbols | low.symbols | high.symbols:
                name += "s"
            shown = substitute(body, {DUMMY: symbol(name)})
            atom = Atom(f"integral({shown}, {name}, {low}, {high})", "integral", body, low, high)
            atom.symbols -= {DUMMY}
            value = symbol(atom)
        parts.append(coefficient * value)
    return total(parts)


def every_atom(p: Poly) -> list[Atom]:
    """The atoms of p, those inside others too."""
    found = p.atoms()
    for atom in list(found):
        for arg in atom.args:
            found += every_atom(arg)
    return found


def _rebuilt(atom: Atom, args: list[Poly]) -> Poly:
    if atom.kind == "sum":
        return args[0]
    if atom.kind == "call":
        return call(called(atom), *args)
    if atom.kind == "integral":
        return integral(*args)
    if atom.kind == "power":
        return power(*args)
    return exp(args[0]) if atom.kind == "exp" else log(args[0])


def substitute(p: Poly, values: Mapping[str, Poly]) -> Poly:
    """p with symbols replaced, all at once. Raises ZeroDivisionError where a term is undefined."""
    if not any(name in values for name in p.symbols):
        return p
    powers: dict[tuple[str, int], Poly] = {}
    parts = []
    for monomial, coefficient in p.collected(values).items():
        for pair in monomial:
            if pair not in powers:
                atom, k = pair
                if isinstance(atom, Atom):
                    value = _rebuilt(atom, [substitute(arg, values) for arg in atom.args])
                else:
                    value = values[atom]
                powers[pair] = whole_power(value, k)
            coefficient = coefficient * powers[pair]
        parts.append(coefficient)
    return total(parts)


def _atom_derivative(atom: Atom, name: str) -> Poly:
    if atom.kind == "integral":
        body, low, high = atom.args
        if name in body.symbols:
            raise UnsupportedError(f"the integrand of {atom} depends on {name}")
        return total(substitute(body, {DUMMY: end}) * derivative(end, name) * s for end, s in ((high, 1), (low, -1)))
    first = atom.args[0]
    inner = derivative(first, name)
    if atom.kind == "sum":
        return inner
    if atom.kind == "exp":
        return symbol(atom) * inner
    if atom.kind == "log":
        return inner * inverse(first)
    if atom.kind == "power":
        return symbol(atom) * derivative(atom.args[1] * log(first), name)
    if "'" in called(atom):
        raise UnsupportedError(f"{atom} need not have a derivative")
    marks = ("'1", "'")[-len(atom.args) :]
    return total(
        call(called(atom) + m, *atom.args) * derivative(x, name) for m, x in zip(marks, atom.args, strict=True)
    )


def gradient(p: Poly, names: Container[str]) -> dict[str, Poly]:
    """The partial derivatives of p by those of `names` that it mentions, in one pass."""
    parts: dict[str, list[Poly]] = {}
    inner: dict[tuple[str, str], Poly] = {}
    for monomial, value in p.terms.items():
        for atom, k in monomial:
            if not mentions(atom, names):
                continue
            outer = term(monomial, value * k).scaled(((atom, -1),))
            if not isinstance(atom, Atom):
                parts.setdefault(atom, []).append(outer)
                continue
            for name in atom.symbols:
                if name in names:
                    if (atom, name) not in inner:
                        inner[atom, name] = _atom_derivative(atom, name)
                    parts.setdefault(name, []).append(outer * inner[atom, name])
    return {name: total(parts[name]) for name in sorted(parts)}


def derivative(p: Poly, name: str) -> Poly:
    return gradient(p, {name}).get(name, ZERO)


def lie_derivative(p: Poly, field: Mapping[str, Poly]) -> Poly:
    """The derivative of p along the solutions of x' = field[x]."""
    return total(slope * field[name] for name, slope in gradient(p, field).items())


@lru_cache(maxsize=20_000)
def h(m: Poly) -> Poly:
    """m - 1 - log m, which is positive for positive m other than 1."""
    return m - 1 - log(m)
