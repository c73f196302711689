"""What a reader of R0 should be told: what it assumes, where it is taken, and what its number lacks."""

from collections.abc import Iterator
from contextlib import suppress

import sympy

from lyapgraph.algebra.normal import divisors, text
from lyapgraph.algebra.poly import ZERO, starred
from lyapgraph.errors import TooLargeError
from lyapgraph.reproduction.linearisation import Linearisation
from lyapgraph.reproduction.spectral import Spectrum
from lyapgraph.reproduction.writing import Steps, listed, shown
from lyapgraph.structure.infection import open_exponents
from lyapgraph.structure.levels import members_of, missing_level


def on_r0(exact: Linearisation) -> Iterator[str]:
    for needs, claim in zip(exact.needs, ("F is nonnegative", "V is a nonsingular M-matrix"), strict=True):
        if needs is None:
            yield f"R0 exists only where {claim}, which the assumptions are not shown to ensure."
        elif needs:
            conditions = listed(needs)
            for x, name in exact.open.items():
                conditions = conditions.replace(starred(x), name.name)
            yield f"{claim}, as R0 requires, if {conditions}; the model does not assume this."
    yield from _on_exponents(exact)
    yield from _on_levels(exact)
    yield from _on_growth(exact) if exact.point.growth else _on_point(exact)
    if exact.own_fault:
        yield f"R0 has no value at the given values: {exact.own_fault}."


def _on_exponents(exact: Linearisation) -> Iterator[str]:
    if exact.fixed:
        given = listed([f"{name} = {float(x):g}" for name, x in exact.fixed.items()])
        yield f"This R0 is for {given}, as given: other exponents need another formula."
    if weak := [name for name in open_exponents(exact.structure) if name in exact.facts.weak - exact.fixed.keys()]:
        yield f"This R0 is for {listed([f'{name} > 0' for name in weak])}: an exponent of 0 needs another formula."


def _on_levels(exact: Linearisation) -> Iterator[str]:
    structure = exact.structure
    for name in (name for name in structure.levels if name in exact.symbols):
        members = members_of(structure, name)
        if name in exact.known:
            yield f"The total {name} = {members} is conserved; numbers use {name} = {exact.known[name]:g}."
        else:
            yield f"Numbers need {missing_level(structure, name)}."
            yield from _if_named(exact, name, members)


def _if_named(exact: Linearisation, level: str, members: str) -> Iterator[str]:
    """A parameter that cancels the level, as N does in b*S*I/N, is probably meant to be it."""
    if exact.r0 is None or exact.r0.let:
        return
    field, parameters = exact.structure.field, exact.structure.system.parameters
    below = divisors(*(field[x] for x in exact.F))
    for size in (sympy.Symbol(name) for name in parameters if name in below):
        r0 = exact.r0.expression.xreplace({sympy.Symbol(level): size})
        if size not in r0.free_symbols and r0 != exact.r0.expression:
            value = exact.value({level: exact.known[size.name]}) if size.name in exact.known else None
            number = "" if value is None else f" = {value:.6g}"
            yield f'If {size} is that total, say region = ["{members} == {size}"]; R0 is then {shown(r0)}{number}.'


def _on_point(exact: Linearisation) -> Iterator[str]:
    for x, name in exact.open.items():
        if x not in exact.point.free:
            yield f"{name} is the value of {x} at the disease-free equilibrium."
        elif starred(x) in exact.known:
            yield f"Without infection {x} keeps any value {name}; numbers use {exact.known[starred(x)]:g}."
        else:
            yield f"Without infection {x} keeps any value {name}. Numbers need it: give {x} in [initial]."
    if not exact.point.isolated and not exact.point.free:
        yield "The disease-free states form a continuum; R0 is taken where everybody is susceptible."


def _on_growth(exact: Linearisation) -> Iterator[str]:
    """In a growing population the number infected and their share have different thresholds."""
    rate = exact.point.growth
    yield (
        f"Without infection the population changes exponentially, at the rate {text(rate)}. "
        "R0 is the threshold for the number infected."
    )
    diluted = {i: row | {i: row.get(i, ZERO) + rate} for i, row in exact.V.items()}
    steps = Steps(exact.structure.names)
    with suppress(TooLargeError, ZeroDivisionError):
        roots = Spectrum(exact.F, diluted, exact.facts, steps).roots() or []
        if len(roots) == 1 and not (formula := steps.formula(roots[0].radius)).let:
            agree = f"; the two agree if {exact.point.balance}" if exact.point.balance else ""
            yield f"That for the share infected is {shown(formula)}{agree}."
