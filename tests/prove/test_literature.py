"""The paper and literature models, with every proof replayed and held against numerics."""

import json
import random

import pytest
import sympy

import lyapgraph as lg
from tests.literature import CLAIMS, STABLE, TRAPS, load, rebuilt
from tests.numerics import check_claim

PAPERS = ["zika_general", "cholera_single", "cholera_network", "malaria", "birds"]
OPEN = {("b_seir_power", "disease_free"), ("e_siri_standard", "endemic")}


def below_threshold(model):
    """The model with the parameter to which R0 is most sensitive changed until R0 < 1."""
    r0 = lg.analyze(model).next_generation
    bounded = {p.name for relation in model.assumptions for p in (relation.left - relation.right).free_symbols}
    options = [{name: value * by} for name, value in model.values.items() if name not in bounded for by in (0.05, 20)]
    values = min(options, key=lambda values: r0.value_at(values) or 9)
    return model.replace(values=values)


@pytest.mark.parametrize("name", [*PAPERS, *STABLE])
def test_stable_models_are_proved(name):
    result = lg.prove(load(name))
    for claim in CLAIMS:
        expected = ("undecided", "conditional") if (name, claim) in OPEN else ("proved",)
        assert getattr(result, claim).verdict in expected, getattr(result, claim).reason
    assert lg.verify(json.dumps(result.certificate))
    if result.endemic.verdict == "proved":
        assert check_claim(result, result.endemic)
    if result.disease_free.verdict == "proved":
        result.model = below_threshold(result.model)
        check_claim(result, result.disease_free)


def restyled(model, style):
    if style == "renamed":
        symbols = [*model.states, *model.parameters]
        order = random.Random(1).sample(range(len(symbols)), len(symbols))
        names = {old: sympy.Symbol(f"z{k}") for old, k in zip(symbols, order, strict=True)}
        shuffled = sorted(model.states, key=lambda state: names[state].name)
        return rebuilt(model, {names[x]: model.equations[x].xreplace(names) for x in shuffled}, names)
    rewrite = sympy.factor if style == "factored" else lambda rate: sympy.expand(rate)
    return rebuilt(model, {x: rewrite(rate) for x, rate in reversed(model.equations.items())})


@pytest.mark.parametrize("style", ["renamed", "factored", "expanded"])
@pytest.mark.parametrize("name", [name for name in STABLE if name != "e_siri_standard"])
def test_the_way_of_writing_changes_no_verdict(name, style):
    result = lg.prove(restyled(load(name), style))
    assert [getattr(result, c).verdict == "proved" for c in CLAIMS] == [(name, c) not in OPEN for c in CLAIMS]


@pytest.mark.parametrize("name", TRAPS)
def test_false_claims_are_refuted(name):
    result = lg.prove(load(name))
    assert {getattr(result, claim).verdict for claim in TRAPS[name]["false_claims"]} == {"refuted"}
    assert result.exit_status == 1
    assert lg.verify(json.dumps(result.certificate))


def test_seir_has_the_weight_that_papers_print():
    weights = lg.prove(load("a_seir")).endemic.weights
    assert [weights[vertex].to_json()["expression"] for vertex in "EI"] == ["1", "(mu + theta)/theta"]
