"""Every bundled proof. The six Zika identities are in test_claims_zika.py."""

from functools import cache

import numpy as np
import pytest

import lyapgraph as lg
from lyapgraph.readers.cases import bundled_proofs, cases_folder
from lyapgraph.readers.proof import load_proof
from tests.analysis.oracles import at, derivative, endemic, jacobian, rates, same, stars

REFUTED = {
    "zika_general_printed": ["weights", "function"],
    "zika_agusto_printed": ["function"],
    "cholera_network_equal_weights": ["function"],
}


@cache
def checked(name, n=None):
    return lg.check(load_proof(bundled_proofs()[name], sizes=n and {"n": n}))


@pytest.mark.parametrize("name", sorted(bundled_proofs().keys() - REFUTED.keys()))
def test_the_true_proofs_give_global_stability(name):
    result = checked(name)
    assert (result.verdict, result.lasalle.verdict) == ("proved", "proved")
    assert lg.verify(result.certificate)


@pytest.mark.parametrize("name", REFUTED)
def test_the_false_functions_increase_at_the_reported_state(name):
    result = checked(name)
    assert (result.verdict, [failure["step"] for failure in result.failed]) == ("refuted", REFUTED[name])
    model, witness = result.model, result.counterexample
    values, rest = witness["values"], witness["equilibrium"]
    assert rates(model, rest, values) == pytest.approx(0, abs=1e-9)
    assert min(witness["state"].values()) > 0
    assert at(derivative(model, result.lyapunov), values, stars(rest), witness["state"]) > 1e-6
    if result.name == "disease_free":
        assert max(np.linalg.eigvals(jacobian(model, rest, values)).real) < 0


def test_the_corrected_zika_proof_is_the_papers_digraph_with_the_cofactors():
    result, printed = checked("zika_general"), checked("zika_general_printed")
    assert result.graph.terms == printed.graph.terms
    assert [each.vertex for each in result.graph.identities()] == ["2", "4", "5a", "5b", "5c", "7"]
    model, witness = result.model, printed.counterexample
    c = np.array([at(result.weights[i], model.values, stars(endemic(model).state)) for i in ("1", "3", "6")])
    assert c / c[2] == pytest.approx([1.24997, 2.14726, 1], abs=1e-5)
    change = derivative(model, result.lyapunov)
    assert at(change, witness["values"], stars(witness["equilibrium"]), witness["state"]) < 0


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_the_digraph_for_birds_yields_the_papers_function(n):
    found, printed = checked("birds", n), checked("birds_printed", n)
    assert {found.verdict, found.lasalle.verdict, printed.verdict, printed.lasalle.verdict} == {"proved"}
    assert printed.missing == [f"R[{k}]" for k in range(1, n + 1)]
    for k in range(1, n + 1):
        e = found.model.expression(f"star(c[{k}]*I[{k}]*S_v/(beta[{k}]*I_v*S[{k}]))")
        assert same(found.weights[f"E[{k}]"].inline() / found.weights["E_v"].inline(), e)


def test_both_functions_for_birds_agree_at_the_values():
    model = lg.load("birds")
    tables = model.values, stars(endemic(model).state), {state: 1 + k for k, state in enumerate(model.states)}
    assert at(checked("birds").lyapunov, *tables) == pytest.approx(at(checked("birds_printed").lyapunov, *tables))


@pytest.mark.parametrize("n", [1, 4])
def test_the_cholera_digraph_serves_other_sizes(n):
    assert checked("cholera_network", n).lasalle.verdict == "proved"


def test_the_q_of_agusto_comes_from_the_left_eigenvector():
    result = checked("zika_agusto_printed")
    model, analysis = result.model, lg.analyze(result.model)
    F, V = analysis.next_generation.arrays()
    free = stars(analysis.equilibria[0].state)
    w = np.array([at(result.lyapunov.inline().diff(x), model.values, free) for x in model.infected])
    assert w @ F == pytest.approx(2.28402 * w @ V, abs=1e-5)


def test_the_index_names_every_folder_and_proof():
    index = (cases_folder() / "README.md").read_text(encoding="utf-8")
    folders = {path.parent.name for path in cases_folder().glob("*/*.toml")}
    assert all(f"({folder}/README.md)" in index for folder in folders)
    assert all(f"`{name}`" in index for name in bundled_proofs())
