"""Delays in a model: every integral over the past is written over the age s of what happened at t - s."""

from collections.abc import Collection, Container, Iterable, Mapping
from itertools import count

import sympy
from sympy.core.function import AppliedUndef

from lyapgraph.errors import InputError
from lyapgraph.language.limits import ONLY_AUTONOMOUS
from lyapgraph.language.names import FUNCTIONS
from lyapgraph.language.source import Place, error_at
from lyapgraph.language.syntax import Call, Statement
from lyapgraph.notation.past import Delayed, earlier
from lyapgraph.notation.text import to_text

TIME = sympy.Dummy("t")


def at_time(value: sympy.Expr, time: sympy.Expr, states: Container[str], at: Place | None) -> sympy.Expr:
    """`value` at a time that is written with TIME, or with a variable of integration."""
    lag = sympy.expand_mul(TIME - time)
    if any(symbol.name in states for symbol in lag.free_symbols if not symbol.is_Dummy):
        raise error_at(at, "this delay depends on a state: only constant delays are supported")
    return earlier(value, lag, states)


def fresh_symbol(stem: str, *taken: Container[str]) -> sympy.Symbol:
    """A variable of integration: s, or else s_1, s_2 and so on."""
    names = (stem + (f"_{i}" if i else "") for i in count())
    return sympy.Symbol(next(name for name in names if not any(name in table for table in taken)))


def over_ages(
    body: sympy.Expr, variable: sympy.Dummy, low: sympy.Expr, high: sympy.Expr, states: Container[str]
) -> sympy.Expr:
    """The integral, with I(u) for u from t - h to t, or I(t + u) for u from -h to 0, as I(t - u) from 0 to h."""
    lags = [past.args[1] for past in body.atoms(Delayed) if past.has(variable)]
    if lags and all(lag.coeff(variable) == -1 for lag in lags):
        origin = TIME if lags[0].has(TIME) else sympy.S.Zero
        body = body.xreplace({variable: origin - variable})
        body = sympy.powsimp(sympy.expand_mul(body), combine="exp") if body.has(TIME) and origin != 0 else body
        low, high = (-end if end.is_infinite else origin - end for end in (high, low))
    taken = {
        symbol.name for symbol in body.atoms(sympy.Symbol) | low.free_symbols | high.free_symbols if symbol != variable
    }
    age = fresh_symbol(variable.name, taken, states)
    return sympy.Integral(body.xreplace({variable: age}), (age, low, high))


def check_past(expr: sympy.Expr, at: Place | None) -> sympy.Expr:
    """Refuse what depends on the time itself, or on the future."""
    if expr.has(TIME):
        raise error_at(at, f"this is time-dependent: {ONLY_AUTONOMOUS}, with delays such as I(t - tau)")
    for past in sorted(expr.atoms(Delayed), key=str):
        if all(part.could_extract_minus_sign() for part in sympy.Add.make_args(past.args[1])):
            raise error_at(at, f"{to_text(past)} lies in the future: a delay is written as in {past.args[0]}(t - tau)")
    return expr


def undeclared_kernels(statements: Collection[Statement], declared: Container[str]) -> list[str]:
    """The functions with no definition and no kind. The parser lets only those of an age through."""
    defined = {each.target.name for each in statements}
    calls = [node.function.name for each in statements for node in each.walk() if isinstance(node, Call)]
    return [name for name in dict.fromkeys(calls) if not (name in FUNCTIONS or name in defined or name in declared)]


def taken_as_kernel(name: str) -> str:
    return f'{name} was taken as a kernel, >= 0 with integral 1: to say so, write functions = {{ {name} = "kernel" }}'


def check_kernels(rates: Iterable[sympy.Expr], functions: Mapping[str, str]) -> None:
    """A kernel is applied to the variable of an integral, and has one range, over which its integral is 1."""
    ranges: dict[str, tuple[sympy.Expr, ...]] = {}

    def visit(expr: sympy.Expr, limits: dict[sympy.Expr, tuple[sympy.Expr, ...]]) -> None:
        if isinstance(expr, sympy.Integral):
            limits = limits | {variable: tuple(ends) for variable, *ends in expr.limits}
        elif isinstance(expr, AppliedUndef) and functions.get(name := expr.name) == "kernel":
            if len(expr.args) != 1 or expr.args[0] not in limits:
                example = f"integral({name}(s)*I(t - s), s, 0, h)"
                raise InputError(f"the kernel {name} takes the variable of an integral, as in {example}")
            if ranges.setdefault(name, limits[expr.args[0]]) != limits[expr.args[0]]:
                raise InputError(f"the kernel {name} is integrated over two ranges, and cannot have integral 1 on both")
        for arg in expr.args:
            visit(arg, limits)

    for rate in rates if "kernel" in functions.values() else ():
        visit(rate, {})
