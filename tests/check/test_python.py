"""`check` on SymPy expressions, on what `prove` found, and on bad input."""

import pytest
import sympy

import lyapgraph as lg
from tests.check.examples import MODELS

S, E, I, b, beta, mu, sigma, gamma = sympy.symbols("S E I b beta mu sigma gamma", positive=True)
SEIR = lg.Model(
    {S: b - beta * S * I - mu * S, E: beta * S * I - (sigma + mu) * E, I: sigma * E - gamma * I}, infected=[E, I]
)
V = lg.volterra


def g(x):
    return x / lg.star(x) - sympy.log(x / lg.star(x))


def digraph(first=(1, "infection"), second=(2, "onset")):
    graph = lg.LyapunovGraph()
    graph.add_vertex(first, D=V(S) + V(E))
    graph.add_vertex(second, D=V(I))
    graph.add_term(first, second, a=beta * lg.star(S) * lg.star(I), G=g(I) - g(E))
    graph.add_term(second, first, a=sigma * lg.star(E), G=g(E) - g(I))
    return graph


def test_a_digraph_of_sympy_expressions():
    result = lg.check(SEIR, digraph())
    assert (result.verdict, result.lasalle.verdict, result.missing) == ("proved", "proved", [])


def test_a_function_of_sympy_symbols():
    assert lg.check(SEIR, V(S) + V(E) + (sigma + mu) / sigma * V(I)).verdict == "proved"
    assert lg.check(SEIR, sigma * E + (sigma + mu) * I, equilibrium="disease_free").verdict == "proved"


@pytest.mark.parametrize(
    "name",
    [
        "a_age_stages",
        "a_seir_vertical",
        "a_staged_amelioration",
        "b_seir_power",
        "c_dengue",
        "d_seis",
        "e_sirs_deaths",
    ],
)
def test_what_prove_finds_is_accepted(name):
    model = lg.load(MODELS / "stable" / f"{name}.toml")
    claim = lg.prove(model).endemic
    for proof in (claim.graph, claim.lyapunov):
        result = lg.check(model, proof)
        assert (result.verdict, result.lasalle.verdict) == ("proved", "proved")


def test_a_function_that_needs_a_total_is_given_its_region():
    model = lg.load(MODELS / "stable" / "e_sirs.toml")
    claim = lg.prove(model).endemic
    result = lg.check(model, claim.graph)
    assert result.verdict == "refuted"
    assert f'region = ["{claim.domain[0]}"]' in result.reason
    assert lg.check(model.replace(region=claim.domain), claim.graph).verdict == "proved"


@pytest.mark.parametrize(
    ("proof", "message"),
    [
        ("volterra(S) + volterra(X)", "X"),
        (V(S) + sympy.Symbol("S_star"), r"star\(S\)"),
        (sympy.sin(S), "sin"),
        ("volterra(S", "never closed"),
        (lg.LyapunovGraph(), "at least one vertex"),
        (digraph(1, "1"), "alike"),
        ([V(S)], "expression"),
    ],
    ids=range(7),
)
def test_bad_input(proof, message):
    with pytest.raises(lg.LyapgraphError, match=message):
        lg.check(SEIR, proof)


def test_an_infected_state_has_no_volterra_term_at_the_disease_free_equilibrium():
    with pytest.raises(lg.LyapgraphError, match=r"star\(E\) is 0"):
        lg.check(SEIR, V(S) + V(E) + I, equilibrium="disease_free")


def test_a_weight_must_be_constant():
    graph = digraph(1, 2)
    graph.add_term(1, 1, a=beta * S, G=0)
    with pytest.raises(lg.LyapgraphError, match=r"a_1,1 .* state S"):
        lg.check(SEIR, graph)
