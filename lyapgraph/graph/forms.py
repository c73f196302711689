"""Expressions as exact linear combinations of products, with logarithms taken apart.

Forms add and cancel as dictionaries do, which is what makes the cycle check cheap. Every rewriting is an identity
wherever the expression is defined.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import sympy

from lyapgraph.graph.polynomials import cancels, factors
from lyapgraph.graph.signs import is_positive, signs
from lyapgraph.notation.long_expressions import distinct_parts

# {product: coefficient}, with no zero coefficient. A form is never changed once it is made.
Form = dict[sympy.Expr, Fraction | int]

_ONE = sympy.S.One


def combination(terms: Iterable[tuple[Fraction | int, Form]]) -> Form:
    """The sum of the forms, each times its factor."""
    total: Form = {}
    for factor, form in terms:
        for key, coefficient in form.items():
            total[key] = total.get(key, 0) + factor * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def expression_of(form: Form) -> sympy.Expr:
    return sympy.Add(*(sympy.Rational(c.numerator, c.denominator) * key for key, c in form.items()))


@lru_cache(maxsize=65536)
def form_of(expression: sympy.Expr) -> Form:
    """The form. Powers of sums, and positive sums in a product, are kept whole: their sign shows only that way."""
    if expression.is_Number:
        number = _exact(expression)
        return {_ONE: number.p if number.q == 1 else Fraction(number.p, number.q)} if number else {}
    if expression.is_Add:
        return combination((1, form_of(term)) for term in expression.args)
    if expression.is_Mul:
        coefficient, rest = expression.as_coeff_Mul()
        if coefficient is not _ONE:
            return combination([(form_of(coefficient).get(_ONE, 0), form_of(rest))])
        product: Form = {_ONE: 1}
        for factor in expression.args:
            whole = factor.is_Add and is_positive(factor)
            product = times(product, {_without_floats(factor): 1} if whole else form_of(factor))
        return product
    expression = _without_floats(expression)
    if isinstance(expression, sympy.log) and len(expression.args) == 1:
        return log_form(expression.args[0])
    return _term(expression)


def _term(product: sympy.Expr) -> Form:
    coefficient, rest = product.as_coeff_Mul(rational=True)
    if rest.is_Add:
        return combination([(Fraction(coefficient.p, coefficient.q), form_of(rest))])
    return {rest: 1 if coefficient is _ONE else Fraction(coefficient.p, coefficient.q)} if coefficient else {}


def times(first: Form, second: Form) -> Form:
    return combination((x * y, _term(a * b)) for a, x in first.items() for b, y in second.items())


def _exact(number: sympy.Number) -> sympy.Rational:
    """A float as the shortest decimal that gives it: 0.1 is 1/10, and 0.1 + 0.2 is not 3/10."""
    if number.is_Float and math.isfinite(float(number)) and sympy.Rational(number) == sympy.Rational(float(number)):
        return sympy.Rational(*Fraction(repr(float(number))).as_integer_ratio())
    return sympy.Rational(number)


def _without_floats(expression: sympy.Expr) -> sympy.Expr:
    floats = expression.atoms(sympy.Float) if expression.args else ()
    return expression.xreplace({number: _exact(number) for number in floats}) if floats else expression


@lru_cache(maxsize=65536)
def log_form(argument: sympy.Expr) -> Form:
    """The logarithm, as a combination of those of its positive factors."""
    if argument.is_Rational and argument > 0:
        return {sympy.log(p): e for p, e in sympy.factorrat(argument, limit=2**12).items() if p != 1}
    if argument.is_Mul:
        positive = [factor for factor in argument.args if is_positive(factor)]
        if positive:
            rest = sympy.Mul(*(factor for factor in argument.args if factor not in positive))
            return combination((1, log_form(factor)) for factor in [*positive, rest])
    elif argument.is_Pow or isinstance(argument, sympy.exp):
        base, exponent = argument.as_base_exp()
        if is_positive(base) and signs(exponent) is not None and base != argument:
            return times(form_of(exponent), log_form(base))
    elif argument.is_Add and is_positive(argument):
        found = factors({argument: 1})
        if found and all(is_positive(base) for base, _ in found):
            # The sums among the factors are irreducible.
            return combination((n, _term(sympy.log(base)) if base.is_Add else log_form(base)) for base, n in found)
    return _term(sympy.log(argument))


def multiplied_out(form: Form) -> Form:
    """The form with no sum left whole in a numerator."""
    return form_of(sympy.expand(expression_of(form), deep=True, log=False, power_base=False))


def is_zero(form: Form) -> bool:
    """Whether the form is shown to vanish identically."""
    if not form:
        return True
    if not any(key.has(sympy.Add) for key in form):
        return False
    # Multiplying out knows more: that sqrt(x)^2 is x, and that exp(x + y) is exp(x) exp(y).
    return cancels(form) or (_has_roots(form) and not multiplied_out(form))


def _has_roots(form: Form) -> bool:
    return any(isinstance(x, sympy.exp) or (x.is_Pow and not x.exp.is_Integer) for x in distinct_parts(*form))
