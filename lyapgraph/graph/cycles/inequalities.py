"""Showing that a sum along a cycle is at most zero, exactly.

Its negative is written as terms that are evidently >= 0, and multiples of h(m) = m - 1 - log m >= 0 for positive m,
which covers the inequality of the arithmetic and geometric means. A linear programme proposes the multiples, and what
they leave is checked.
"""

from fractions import Fraction
from itertools import combinations_with_replacement

import sympy

from lyapgraph.graph.cycles.simplex import nonnegative_solution
from lyapgraph.graph.forms import Form, combination, form_of, is_zero, log_form, multiplied_out, times
from lyapgraph.graph.polynomials import factors
from lyapgraph.graph.signs import NONPOSITIVE, is_nonnegative, is_positive, signs

_MOST_PIECES = 400
_MOST_TERMS = 60


def is_nonpositive(form: Form) -> bool:
    """Whether the form is shown to be <= 0 for all positive values of the symbols that have no assumptions."""
    slack = combination([(-1, form)])
    if _evident(slack) or _by_logarithms(slack):
        return True
    if len(slack) > _MOST_TERMS:
        return is_zero(slack)
    expanded = multiplied_out(slack)
    if expanded != slack and (_evident(expanded) or _by_logarithms(expanded)):
        return True
    return is_zero(slack) or _semidefinite(expanded) or _by_factors(slack)


def _evident(form: Form) -> bool:
    return all(_evident_term(key, coefficient) for key, coefficient in form.items())


def _evident_term(key: sympy.Expr, coefficient: Fraction | int) -> bool:
    found = signs(key)
    return is_nonnegative(key) if coefficient > 0 else found is not None and found <= NONPOSITIVE


def _by_logarithms(slack: Form) -> bool:
    """Whether slack is a sum of evident terms and of pieces w*h(q*m/w), with w and m from its own terms."""
    gains = [(key, c) for key, c in slack.items() if c > 0 and is_nonnegative(key)]
    # Each term that is not evident must be met by pieces whose factor w is that term, less its logarithm.
    multipliers: dict[sympy.Expr, list[Fraction | int]] = {}
    for key, c in slack.items():
        if not _evident_term(key, c):
            w = sympy.Mul(*(part for part in sympy.Mul.make_args(key) if not isinstance(part, sympy.log)))
            multipliers.setdefault(w if is_nonnegative(w) else sympy.S.One, []).append(max(c, -c))
    pairs = [(w, m, c) for w in multipliers for m, c in gains if is_positive(m / w)]
    for scaled in (False, True):
        pieces = [
            _piece(w, m, Fraction(q))
            for w, m, c in pairs
            for q in (dict.fromkeys([1, c, *(Fraction(c) / d for d in multipliers[w])]) if scaled else [1])
        ]
        if pieces and len(pieces) <= _MOST_PIECES and _covered(slack, pieces):
            return True
    return False


def _piece(w: sympy.Expr, m: sympy.Expr, q: Fraction) -> Form:
    """w*h(q*m/w), which is >= 0."""
    logarithm = log_form(sympy.Rational(q.numerator, q.denominator) * m / w)
    return combination([(q, {m: 1}), (-1, {w: 1}), (-1, times({w: 1}, logarithm))])


def _covered(slack: Form, pieces: list[Form]) -> bool:
    """Whether some multiples >= 0 of the pieces leave only evident terms."""
    keys = list(dict.fromkeys(key for form in (slack, *pieces) for key in form))
    columns = pieces + [{key: side} for key in keys for side in (1, -1) if _evident_term(key, side)]
    multiples = nonnegative_solution(
        [[c.get(key, 0) for c in columns] for key in keys], [slack.get(k, 0) for k in keys]
    )
    if multiples is None or min(multiples) < 0:
        return False
    return _evident(combination([(1, slack), *((-x, piece) for x, piece in zip(multiples, pieces, strict=False))]))


def _semidefinite(slack: Form) -> bool:
    """Whether the form is a quadratic polynomial in real quantities whose matrix is positive semidefinite."""
    bases = dict.fromkeys(part.as_base_exp()[0] for key in slack for part in sympy.Mul.make_args(key))
    variables = list({sympy.S.One: None} | bases)
    if len(variables) > 16 or any(signs(x) is None for x in variables):
        return False
    matrix, rest = [[Fraction(0)] * len(variables) for _ in variables], dict(slack)
    for (i, x), (j, y) in combinations_with_replacement(enumerate(variables), 2):
        matrix[i][j] = matrix[j][i] = Fraction(rest.pop(x * y, 0), 1 if i == j else 2)
    while matrix and _evident(rest):
        (pivot, *row), *others = matrix
        if pivot < 0 or (pivot == 0 and any(row)):
            return False
        matrix = [[y - first * x / (pivot or 1) for x, y in zip(row, other, strict=True)] for first, *other in others]
    return not matrix


def _by_factors(slack: Form) -> bool:
    """Whether each factor has a sign that can be shown, and the signs multiply to +."""
    negative = False
    for base, exponent in factors(slack):
        if signs(base) is None:
            return False
        if exponent % 2 == 0 or is_nonnegative(base):
            continue
        for side in (1, -1):
            part = combination([(side, form_of(base))])
            if _evident(part) or _by_logarithms(part) or _semidefinite(part):
                negative ^= side < 0
                break
        else:
            return False
    return not negative
