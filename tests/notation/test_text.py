import pickle

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import lyapgraph as lg
from lyapgraph.notation.symbols import unstar
from lyapgraph.notation.text import to_text

S, I, a, b, s = sympy.symbols("S I a b s")
MODEL = lg.Model.parse("S' = a - b*S*f(I); I' = b*S*f(I) - I", functions={"f": "saturating"})


def test_star_marks_only_the_states_it_is_given():
    assert lg.star(a * S, [S]) == a * lg.star(S)
    assert lg.star(a * S) == lg.star(a) * lg.star(S)
    assert lg.star(lg.star(S)) == lg.star(S)
    assert (unstar(lg.star(S)), unstar(S)) == ("S", None)


def test_star_pickles_and_prints():
    assert pickle.loads(pickle.dumps(lg.star(S))) == lg.star(S)
    assert "S^*" in sympy.latex(lg.star(S))


def test_star_refuses_text():
    with pytest.raises(lg.LyapgraphError):
        lg.star("S")


def test_volterra_is_least_at_the_equilibrium():
    V = lg.volterra(S - a / b, [S])
    assert V.subs(S, lg.star(S)) == 0
    assert V.diff(S).subs(S, lg.star(S)) == 0
    assert V.subs({S: 5, lg.star(S): 2, a: 1, b: 1}) == 3 - sympy.log(4)


@pytest.mark.parametrize(
    "text",
    [
        "a - b*S*I",
        "(a + b)*S/(b*I^2)",
        "3*a/4",
        "sqrt(S)*I^(1/3)",
        "exp(1)",
        "1 - exp(-a*I)",
        "f'(0)",
        "integral(1 - f(star(I))/f(s), s, star(I), I)",
        "a*volterra(I) + volterra(S - a/b)",
        "(a + b)*volterra(I)/b",
    ],
)
def test_natural_text_comes_back_unchanged(text):
    printed = to_text(MODEL.expression(text), MODEL.states, volterra=True)
    assert sorted(printed.split(" + ")) == sorted(text.split(" + "))


def test_floats_and_relations():
    assert to_text(0.1 * S) == "0.1*S"
    assert to_text(sympy.Le(S, a)) == "S <= a"
    assert to_text(sympy.Eq(S, a)) == "S == a"


_LEAVES = st.sampled_from([S, I, a, b, lg.star(S), lg.volterra(I), sympy.Rational(2, 3), sympy.Integer(2)])
_EXPONENTS = st.sampled_from([-2, -1, 2, a, -a, 1 / b, sympy.Rational(1, 2), sympy.Rational(-3, 2)])


def _grow(parts):
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: p[0] + p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        st.tuples(parts, _EXPONENTS).map(lambda p: p[0] ** p[1]),
        parts.map(lambda x: sympy.exp(-1 / (1 + x))),
        parts.map(lambda x: sympy.log(1 + x)),
    )


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.recursive(_LEAVES, _grow, max_leaves=6), st.recursive(_LEAVES, _grow, max_leaves=4), st.booleans())
def test_printing_and_reading_back_gives_the_same_function(first, second, folded):
    point = {S: 0.7, I: 1.9, a: 0.3, b: 1.3, lg.star(S): 1.1, lg.star(I): 0.6}
    expr = first - second
    back = MODEL.expression(to_text(expr, MODEL.states, volterra=folded))
    assert float(back.xreplace(point)) == pytest.approx(float(expr.xreplace(point)), abs=1e-9)
