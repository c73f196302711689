"""Expressions as a person writes them, `beta_W S* W*`, in plain text or in LaTeX. They are never read back."""

from collections.abc import Iterable
from itertools import chain, count

import sympy
from sympy.core.function import AppliedUndef

from lyapgraph.notation.long_expressions import LongExpression, distinct_parts
from lyapgraph.notation.names import latex_name
from lyapgraph.notation.symbols import star, unstar
from lyapgraph.notation.text import Signed, joined, natural_key

_LONGEST_FOLDED = 200

Factor = tuple[sympy.Expr, sympy.Expr]
"""A base and its exponent."""


class Writing:
    """Plain text. Rates come before `states`, which come in their order. Sums of h(z) = z - 1 - ln z are recognised.

    Factors in `leading` come first. The function h takes another letter if that one is among the `taken` names.
    """

    _SPACE = " "
    _ARGUMENT = "(%s)"  # how a state begins the argument of its Volterra function

    def __init__(self, states: Iterable[str] = (), taken: Iterable[str] = ()) -> None:
        self._rank = {state: place for place, state in enumerate(states)}
        names = {*taken, *self._rank}
        letters = chain(("h", "Phi", "Psi"), (f"h_{k}" for k in count(1)))
        self.h = sympy.Function(next(letter for letter in letters if letter not in names))
        self.has_written_h = False
        self.leading: set[sympy.Expr] = set()

    def __call__(self, expr: sympy.Expr) -> str:
        if expr.is_Symbol:
            return self.name(expr.name)
        if expr.is_Add:
            return joined(sorted(map(self.signed, self._folded(expr)), key=self._term_key))
        if expr.is_Mul or expr.is_Pow or expr.is_Rational:
            return str(expr) if expr.is_Integer else joined([self.signed(expr)])
        if isinstance(expr, AppliedUndef | sympy.log | sympy.exp):
            name = type(expr).__name__
            self.has_written_h |= expr.func == self.h
            return self._call("ln" if name == "log" else name, ", ".join(map(self, expr.args)))
        if isinstance(expr, sympy.Integral) and [len(limit) for limit in expr.limits] == [3]:
            return self._integral(self._factor(expr.function), *map(self, expr.limits[0]))
        return self._other(expr)

    def legend(self) -> str | None:
        """The definition of h, if it has been used."""
        z = self._call(self.h.__name__, "z")
        return f"{z} = z - 1 - {self._call('ln', 'z')}" if self.has_written_h else None

    def signed(self, term: sympy.Expr) -> Signed:
        """Whether a product has a minus sign, and its text without it."""
        if isinstance(term, LongExpression):
            return False, self._other(term)
        number, rest = term.as_coeff_Mul()
        top, bottom = abs(number).as_numer_denom()
        above: list[Factor] = [(top, sympy.S.One)] * (top != 1)
        below: list[Factor] = [(bottom, sympy.S.One)] * (bottom != 1)
        calls = []
        factors = [part for factor in sympy.Mul.make_args(rest) for part in self._parts(factor)] if rest != 1 else []
        for factor in sorted(factors, key=self._factor_key):
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if base.is_Add and exponent.is_odd and all(part.could_extract_minus_sign() for part in base.args):
                base, number = -base, -number
            if exponent.is_Number and exponent < 0:
                below.append((base, -exponent))
            elif factor.func in (self.h, sympy.log, _VOLTERRA):
                calls.append(self(factor))
            else:
                above.append((base, exponent))
        if below and not calls and is_ratio(term):
            above.sort(key=lambda factor: unstar(factor[0]) is not None)  # S I E*/(S* I* E)
        parts = [self._quotient(above, below, bool(calls))] if above or below or not calls else []
        return bool(number < 0), self._SPACE.join(parts + calls)

    def times(self, coefficient: sympy.Expr, factor: str) -> Signed:
        """A coefficient before a factor that is written already, as `signed` gives it."""
        if coefficient.is_Add and all(term.could_extract_minus_sign() for term in coefficient.args):
            return True, self.times(-coefficient, factor)[1]
        negative, text = (False, self.brackets(self(coefficient))) if coefficient.is_Add else self.signed(coefficient)
        return negative, factor if text == "1" else self._before(text) + self._SPACE + factor

    def name(self, name: str) -> str:
        return f"{name[5:-1]}*" if name.startswith("star(") else name

    def _parts(self, factor: sympy.Expr) -> tuple[sympy.Expr, ...]:
        """A factor, or the factors of the one term that it folds into."""
        folded = self._folded(factor) if factor.is_Add else []
        whole = len(folded) == 1 and folded[0].as_coeff_Mul()[0] == 1
        return sympy.Mul.make_args(folded[0]) if whole else (factor,)

    def _folded(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The terms of a sum, with its logarithms gathered into Volterra terms or values of h if they all can be."""
        if len(expr.args) > _LONGEST_FOLDED or not any(map(_logarithms, expr.args)):
            return list(expr.args)
        rest, found = expr, []
        for term in expr.args:
            for logarithm in _logarithms(term):
                x, at_rest = sympy.fraction(logarithm.args[0])
                weight = -term / logarithm / at_rest
                parts = [term, *(weight * part for part in sympy.Add.make_args(x - at_rest))]
                if x != at_rest and is_ratio(x / at_rest) and self._at_rest(x) == at_rest and {*parts} <= {*rest.args}:
                    rest -= sympy.Add(*parts)
                    size = weight * at_rest
                    found.append(size * self.h(x / at_rest) if size.is_Number else weight * self._volterra(x, at_rest))
        if any(map(_logarithms, sympy.Add.make_args(rest))):
            ratios = [(c, m) for c, m in (term.as_coeff_Mul() for term in sympy.Add.make_args(rest)) if is_ratio(m)]
            left = sympy.expand_log(rest - sum(c * (m - 1 - sympy.log(m)) for c, m in ratios), force=True)
            if ratios and left.is_Number:
                rest, found = left, found + [c * self.h(m) for c, m in ratios]
        return found + list(sympy.Add.make_args(rest) if rest != 0 else ())

    def _at_rest(self, x: sympy.Expr) -> sympy.Expr:
        return star(x, [s for s in x.free_symbols if s.name in self._rank] or None)

    def _volterra(self, x: sympy.Expr, at_rest: sympy.Expr) -> sympy.Expr:
        return _VOLTERRA(x)

    def _order(self, expr: sympy.Expr) -> tuple[int, ...]:
        """Parameters, then equilibrium values, then states."""
        places = [
            (1 if unstar(x) else 2, self._rank.get(unstar(x) or x.name, len(self._rank)))
            for x in expr.atoms(sympy.Symbol)
            if unstar(x) or x.name in self._rank
        ]
        return (max(places)[0], min(place for _, place in places)) if places else (0, 0)

    def _factor_key(self, factor: sympy.Expr) -> tuple:
        base = factor.base if factor.is_Pow else factor
        kind, place = self._order(base)
        name = base.name if base.is_Symbol else self(base)
        return base not in self.leading, kind, not base.is_Symbol, place, name[:1].isupper(), natural_key(name)

    def _term_key(self, term: Signed) -> tuple:
        named = [place for state, place in self._rank.items() if self._ARGUMENT % self.name(state) in term[1]]
        return term[0], min(named, default=-1), natural_key(term[1])

    def _factor(self, base: sympy.Expr, exponent: sympy.Expr = sympy.S.One) -> str:
        text = self(base)
        if exponent is sympy.S.Half:
            return self._call("sqrt", text)
        simple = base.is_Function or (base.is_Symbol and not unstar(base)) or (base.is_Integer and base > 0)
        if base.is_Add or base.is_Mul or (exponent != 1 and not simple):
            text = self.brackets(text)
        return text if exponent == 1 else self._power(text, exponent)

    def _product(self, factors: list[Factor], enclosed: bool = False) -> str:
        if enclosed and len(factors) == 1 and factors[0][1] == 1:
            return self(factors[0][0])
        return self._SPACE.join(self._factor(*each) for each in factors) or "1"

    def _quotient(self, above: list[Factor], below: list[Factor], followed: bool) -> str:
        text = self._product(above)
        if below:
            text += "/" + (self.brackets(self._product(below)) if len(below) > 1 else self._product(below))
        return self._before(text) if followed else text

    def _before(self, text: str) -> str:
        """A product before a further factor, which must not seem to join its denominator."""
        depth = 0
        for character in text:
            depth += (character == "(") - (character == ")")
            if character == "/" and not depth:
                return self.brackets(text)
        return text

    def _power(self, base: str, exponent: sympy.Expr) -> str:
        return f"{base}^{self(exponent) if exponent.is_Symbol or exponent.is_Integer else f'({self(exponent)})'}"

    def brackets(self, text: str) -> str:
        return f"({text})"

    def _call(self, name: str, arguments: str) -> str:
        return f"{name}({arguments})"

    def _integral(self, integrand: str, variable: str, low: str, high: str) -> str:
        return f"integral({integrand}, {variable}, {low}, {high})"

    def _other(self, expr: sympy.Expr) -> str:
        return repr(float(expr)) if expr.is_Float and 1e-300 < abs(expr) < 1e300 else str(expr)


class LatexWriting(Writing):
    """The same for LaTeX's math mode, where volterra(x) is x* h(x/x*)."""

    _SPACE = r"\,"
    _ARGUMENT = r"\left(\frac{%s}"

    def name(self, name: str) -> str:
        return latex_name(name)

    def _volterra(self, x: sympy.Expr, at_rest: sympy.Expr) -> sympy.Expr:
        return at_rest * self.h(x / at_rest)

    def _quotient(self, above: list[Factor], below: list[Factor], followed: bool) -> str:
        if not below:
            return self._product(above)
        return rf"\frac{{{self._product(above, enclosed=True)}}}{{{self._product(below, enclosed=True)}}}"

    def _before(self, text: str) -> str:
        return text

    def _power(self, base: str, exponent: sympy.Expr) -> str:
        return f"{{{base}}}^{{{self(exponent)}}}"

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)"

    def _call(self, name: str, arguments: str) -> str:
        if name == "sqrt":
            return rf"\sqrt{{{arguments}}}"
        shown = "\\" + name if name in ("ln", "exp") else latex_name(name)
        return rf"{shown}\!\left({arguments}\right)" if r"\frac" in arguments else f"{shown}({arguments})"

    def _integral(self, integrand: str, variable: str, low: str, high: str) -> str:
        return rf"\int_{{{low}}}^{{{high}}} {integrand}\,d{variable}"

    def _other(self, expr: sympy.Expr) -> str:
        symbols = () if isinstance(expr, LongExpression) else expr.atoms(sympy.Symbol)
        return sympy.latex(expr, symbol_names={x: f"{{{latex_name(x.name)}}}" for x in symbols}, ln_notation=True)


_VOLTERRA = sympy.Function("volterra")


def _logarithms(term: sympy.Expr) -> list[sympy.Expr]:
    return [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.log)]


def is_ratio(m: sympy.Expr) -> bool:
    """Whether m depends on the state, and is 1 at the equilibrium."""
    symbols = m.atoms(sympy.Symbol)
    stars = {unstar(x): x for x in symbols}
    at_rest = {x: stars[x.name] for x in symbols if x.name in stars}
    return bool(at_rest) and m.xreplace(at_rest) == 1


def names_of(*expressions: sympy.Expr) -> set[str]:
    """The names of the symbols and unspecified functions."""
    return {part.name for part in distinct_parts(*expressions) if isinstance(part, sympy.Symbol | AppliedUndef)}


def states_of(*expressions: sympy.Expr) -> list[str]:
    """The names that stand both with and without a star."""
    symbols = {x for each in expressions for x in each.free_symbols if x.is_Symbol}
    return sorted({x.name for x in symbols}.intersection(map(unstar, symbols)), key=natural_key)
