"""What `analyze` prints beside R0."""

import re
import warnings

import pytest

import lyapgraph as lg
from tests.analysis.oracles import at, parsed


def test_the_first_root_is_the_feasible_one():
    text = "S' = g*S*(1 - S - I) - b*S*I/(h + S + I); I' = b*S*I/(h + S + I) - m*I"
    analysis = lg.analyze(model := parsed(text, values={"g": 1, "b": 3, "h": 0.5, "m": 1}))
    form = analysis.closed_forms[1]
    root = {form.unknown: at(form.roots[0], model.values)}
    assert [at(value, model.values, root) for value in form.state.values()] == pytest.approx([1 / 3, 1 / 6])
    assert re.search(r"with the root force = .*-.*sqrt", str(analysis))


def test_both_roots_of_a_backward_bifurcation_are_shown():
    text = "S' = A - b*S*I - m*S; I' = b*S*I - m*I - r*I/(h + I)"
    assert "and the root I =" in str(lg.analyze(parsed(text)))


def test_a_form_that_cannot_be_positive_is_left_out():
    forms = lg.analyze(parsed("S' = A - b*S*I - m*S; I' = b*S*I - g*I; Z' = -c*I*Z - d*Z", infected=["I"])).closed_forms
    assert all(form.state["Z"] == 0 for form in forms)


@pytest.mark.parametrize(("s", "words"), [(1.2, "I grows without bound.*since s > g"), (1, "I grows"), (0.8, None)])
def test_unbounded_solutions_are_reported(s, words):
    text = "S' = A + s*I - b*S*I - m*S; I' = b*S*I - g*I"
    notes = lg.analyze(parsed(text, values={"A": 1, "s": s, "b": 0.5, "m": 0.1, "g": 1})).to_json()["notes"]
    assert re.search(words, notes[-1]) if words else "without bound" not in str(notes)


def test_a_cycle_is_not_called_unbounded():
    assert "without bound" not in str(lg.analyze(parsed("x' = x*(1 - x/5) - x*y/(1 + x); y' = 2*x*y/(1 + x) - y")))


def test_a_long_elasticity_is_apart_from_its_formula():
    text = "S' = A - b*S*I - m*S; I' = b*S*I - (g + q + m)*I"
    analysis = lg.analyze(parsed(text, values={"A": 1, "b": 1, "m": 0.1, "g": 1, "q": 0.000345}))
    assert "-0.0003135  -q/(g + m + q)" in str(analysis)


def test_a_name_with_an_underscore_is_in_the_legend():
    with warnings.catch_warnings(action="error", category=UserWarning):
        figure = lg.analyze(parsed("S' = 1 - 3*S*_I - S; _I' = 3*S*_I - _I")).plot_time_series()
    assert [text.get_text().strip() for text in figure.axes[0].get_legend().get_texts()] == ["_I"]


@pytest.mark.parametrize(("p", "eigenvalues"), [(1, [-0.5, -1]), (1.5, [-1, -1]), (2, [-1, -1]), (0.5, [])])
def test_the_jacobian_without_infection_is_taken_at_the_value_of_an_exponent(p, eigenvalues):
    model = parsed("S' = 1 - b*S*I^p - S; I' = b*S*I^p - I", values={"b": 0.5, "p": p})
    free = lg.analyze(model).equilibria[0]
    assert free.kind == "disease_free" and free.stable == bool(eigenvalues)
    assert list(free.eigenvalues) == pytest.approx(eigenvalues)
