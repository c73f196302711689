"""The function of a theorem at given values, as a formula in the model's states."""

import sympy

from lyapgraph.certificate.values import AtValues, Descent
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.results.lyapunov.functions import replaced
from lyapgraph.results.values import descents
from lyapgraph.structure.structure import structure_of


def _formula(model: Model, step: Descent) -> Formula:
    """A Volterra term of a quotient is long when written out, so it gets a name, and so does the total in it."""
    structure = structure_of(model)

    def read(source: str) -> sympy.Expr:
        return model.expression(replaced(source, {v: f"({p})" for v, p in step.sums.items()}))

    quotients = [m for m in step.volterra if "/" in m]
    totals: dict[sympy.Expr, sympy.Symbol] = {}
    for v in dict.fromkeys(m.partition("/")[2] for m in quotients):
        totals |= {read(v): sympy.Symbol(v), read(f"star({v})"): sympy.Symbol(structure.fresh(f"{v}_star"))}
    names = {m: sympy.Symbol(structure.fresh(f"V{place}")) for place, m in enumerate(quotients, 1)}
    let = [(name, value) for value, name in totals.items()]
    let += [(name, read(f"volterra({m})").xreplace(totals)) for m, name in names.items()]
    parts = [sympy.Rational(c) * (names.get(m) or read(f"volterra({m})")) for m, c in step.volterra.items()]
    return Formula(sympy.Add(*parts, read(step.rest).xreplace(totals)), tuple(let))


def function(model: Model, argument: AtValues) -> Formula | None:
    """The first function. A model whose equations are linear in the limit needs none."""
    return next((_formula(model, step) for step in descents(argument)), None)
