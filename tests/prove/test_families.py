"""Small models of each family, and the ways in which a proof can fall short."""

import json
import random

import pytest

import lyapgraph as lg
from tests.literature import CLAIMS, FAMILIES, load, parse
from tests.numerics import check_claim


def with_values(model):
    draw = random.Random(3)
    for _ in range(200):
        values = {p: draw.randint(1, 9) / 10 * (8 if p.name[0] in "bL" else 1) for p in model.parameters}
        if all((right - left).subs(values) > 0 for left, _, right in model.assumptions):
            return model.replace(values=values)
    raise AssertionError("no values satisfy the assumptions")


@pytest.mark.parametrize("name", FAMILIES)
def test_expected_verdicts(name):
    result = lg.prove(load(name))
    for claim, expected in zip(CLAIMS, FAMILIES[name]["expect"], strict=True):
        found = getattr(result, claim)
        assert expected in ("any", found.verdict) or (expected == "open" and found.verdict != "proved"), found
        assert found.verdict == "proved" or found.reason
    assert result.certificate is None or lg.verify(json.dumps(result.certificate))
    json.dumps(result.to_json(), allow_nan=False)
    if result.endemic.verdict == "proved" and not result.model.functions:
        result.model = with_values(result.model)
        check_claim(result, result.endemic)


@pytest.mark.parametrize("name", ["absorption", "sir_standard_deaths"])
def test_assuming_the_conditions_gives_a_proof(name):
    claim = lg.prove(load(name)).endemic
    assert claim.verdict == "conditional" and "star" not in "".join(claim.conditions)
    assert lg.prove(load(name).replace(assume=claim.conditions)).endemic.verdict == "proved"


def test_a_missing_assumption_is_suggested():
    claim = lg.prove(load("missing_fraction_bound")).endemic
    assert claim.suggestions == ["p < 1"] and "p < 1" in claim.reason


def test_a_counter_is_named_and_left_out():
    claim = lg.prove(load("counter")).endemic
    assert claim.omitted == ["C"] and claim.reason.startswith("C only accumulates")


def test_a_conserved_total_is_taken_level_by_level():
    assert lg.prove(load("conserved_sis")).endemic.region == ["S + I == star(S + I)"]


def test_the_simplex_is_implied_where_the_orthant_is_not_invariant():
    assert lg.prove(load("a_seir_vertical")).endemic.region == ["S + E + I <= 1"]


def test_spillover_has_a_theorem_for_each_threshold():
    result = lg.prove(load("spillover"))
    assert [(claim.verdict, claim.conditions) for claim in result.regimes] == [
        ("proved", ["R0 of Y alone > 1"]),
        ("proved", ["R0 of E, I alone > 1", "R0 of Y alone < 1"]),
    ]
    assert "only Y, Z vanish" in result.regimes[1].reason


def test_the_threshold_itself_is_not_claimed_for_a_line_of_equilibria():
    result = lg.prove(parse("S' = 1 - S; I' = b*S*I - I", region=["I <= 1", "S <= 1"], assume=["b <= 1"]))
    assert result.disease_free.verdict == "proved" and not result.disease_free.includes_threshold


def test_a_closed_epidemic_has_its_r0_and_no_proof():
    result = lg.prove(parse("N = S + I + R; S' = -3*S*I/N; I' = 3*S*I/N - I; R' = I"))
    assert result.r0.value == pytest.approx(3)
    assert "proved" not in (result.disease_free.verdict, result.endemic.verdict)


def test_a_model_without_a_disease_free_equilibrium_is_told_so():
    result = lg.prove(parse("S' = 1 - S - S*I; I' = 1 + S*I - 2*I", infected=["I"]))
    assert result.endemic.verdict == "undecided" and "no disease-free equilibrium" in result.endemic.reason


def test_contradictory_assumptions_are_refused():
    with pytest.raises(lg.InputError, match="contradicts"):
        lg.prove(load("a_seir").replace(assume=["beta < mu", "mu < beta"]))


def test_a_time_limit_leaves_the_claims_undecided():
    stages = []
    result = lg.prove(lg.load("birds", sizes={"n": 30}), timeout=1e-9, progress=stages.append)
    assert result.exit_status == 3 and "time limit" in result.endemic.reason and stages


def test_the_derived_digraph_is_an_ordinary_one():
    model = load("a_seiri_relapse")
    graph = lg.prove(model).endemic.graph
    assert graph.check_cycles() and lg.check(model, graph).verdict == "proved"
    graph.remove_term("I", "R")
    assert lg.check(model, graph).verdict == "refuted"


def test_r0_keeps_an_exponential_force_whole():
    result = lg.prove(parse("I' = b*(1 - exp(-a*I))*(1 - I) - g*I", values={"a": 3, "b": 2, "g": 5}))
    assert result.r0.value == pytest.approx(3 * 2 / 5)
