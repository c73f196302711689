"""Whatever is proved of a random model, or of one with a slip in it, survives independent numerical checks."""

import os

import pytest
from hypothesis import HealthCheck, Phase, given, settings

import lyapgraph as lg
from lyapgraph.search.claims import Prover
from lyapgraph.strategies import compartmental_models, mutations
from lyapgraph.strategies.models import FAMILIES
from tests.numerics import check_claim

EXAMPLES = int(os.environ.get("LYAPGRAPH_EXAMPLES", 8))
seeded = settings(
    max_examples=EXAMPLES,
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)


def check_proved(result):
    for claim in (result.disease_free, result.endemic):
        if claim.verdict == "proved":
            check_claim(result, claim)


@pytest.mark.parametrize("family", FAMILIES)
def test_random_models_are_proved(family):
    @settings(seeded, max_examples=EXAMPLES // 2)
    @given(compartmental_models((family,)))
    def run(model):
        result = lg.prove(model)
        assert result.endemic.verdict == ("refuted" if family == "spillover" else "proved"), str(model)
        check_proved(result)

    run()


@pytest.mark.parametrize("family", FAMILIES)
def test_mutants_are_not_falsely_proved(family, monkeypatch):
    # Only proofs are at stake here, and the other searches take most of the time.
    monkeypatch.setattr(Prover, "refute", lambda *_: None)
    monkeypatch.setattr(Prover, "relax", lambda *_: None)

    @settings(seeded, max_examples=2 * EXAMPLES)
    @given(compartmental_models((family,)).flatmap(mutations))
    def run(model):
        check_proved(lg.prove(model))

    run()
