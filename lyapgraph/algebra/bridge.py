"""Between polynomials and SymPy."""

from functools import lru_cache

import sympy

from lyapgraph.algebra.functions import DUMMY, called
from lyapgraph.algebra.poly import Atom, Poly
from lyapgraph.notation.symbols import star


def to_sympy(p: Poly) -> sympy.Expr:
    """p as it is written: pass it through `normal.compact` for a factored form."""
    return sympy.Add(
        *(
            sympy.Mul(sympy.Rational(int(value.p), int(value.q)), *(_power(*pair) for pair in monomial))
            for monomial, value in p
        )
    )


@lru_cache(maxsize=20_000)
def _power(atom: str, power: int) -> sympy.Expr:
    return _atom(atom) ** power


def _atom(atom: str) -> sympy.Expr:
    if not isinstance(atom, Atom):
        return star(sympy.Symbol(atom[5:-1])) if atom.startswith("star(") else sympy.Symbol(atom)
    args = [to_sympy(arg) for arg in atom.args]
    if atom.kind == "integral":
        name = "s"
        while name in atom.symbols:
            name += "s"
        return sympy.Integral(
            args[0].xreplace({sympy.Symbol(DUMMY): sympy.Symbol(name)}), (sympy.Symbol(name), *args[1:])
        )
    if atom.kind == "call":
        return sympy.Function(called(atom))(*args)
    return {"sum": sympy.Add, "exp": sympy.exp, "log": sympy.log, "power": sympy.Pow}[atom.kind](*args)
