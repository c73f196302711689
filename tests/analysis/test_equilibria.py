import numpy as np
import pytest
import sympy
from scipy.integrate import quad

import lyapgraph as lg
from lyapgraph.numerics.batch import Batch
from lyapgraph.structure.structure import structure_of
from tests.analysis.oracles import MODELS, at, endemic, jacobian, literature, parsed, rates

# The stable and the unstable positive equilibrium, from tests/models/traps.toml.
BISTABLE = {
    "dengue_standard": ("I_h", 0.6993, 0.9543),
    "sir_treatment_a": ("I", 0.4013, 20.77),
    "siri_reinfection": ("I", 4.916, 41.51),
    "sirs_quadratic": ("I", 0.06111, 3.310),
    "sis_vaccine": ("I", 3.910, 70.41),
    "tb_exogenous": ("I", 0.02447, 15.11),
}


def summary(model):
    return [(each.kind, each.stable) for each in lg.analyze(model).equilibria]


@pytest.mark.parametrize("path", sorted(MODELS.glob("stable/*.toml"))[::2], ids=lambda path: path.stem)
def test_the_stable_models(path):
    model = lg.load(path)
    free, found = lg.analyze(model).equilibria
    assert (free.kind, free.stable, found.kind, found.stable) == ("disease_free", False, "endemic", True)
    assert rates(model, found.state) == pytest.approx(0, abs=1e-9)
    assert found.eigenvalues[0].real == pytest.approx(np.linalg.eigvals(jacobian(model, found.state)).real.max())


@pytest.mark.parametrize("name", BISTABLE)
def test_both_endemic_equilibria_are_found(name):
    state, *sizes = BISTABLE[name]
    found = lg.analyze(literature(name)).equilibria
    assert [(each.kind, each.stable) for each in found] == [("disease_free", 1), ("endemic", 0), ("endemic", 1)]
    assert [each.state[state] for each in found[1:]] == pytest.approx(sizes, rel=1e-3)


def test_boundary_and_several_disease_free_equilibria():
    assert summary(literature("two_strains")) == [("disease_free", 0), ("boundary", 1), ("boundary", 0)]
    assert summary(literature("virus_ctl")) == [("disease_free", 0), ("boundary", 1)]
    assert sorted(summary(literature("si_cooperative_births"))) == [("disease_free", k) for k in (0, 1, 1)]
    assert summary(parsed("S'=S*(1-S)-S*I/2; I'=S*I/2-I")) == [("disease_free", 1), ("boundary", 0)]


def test_a_conserved_total_is_taken_on_its_level():
    found = endemic(parsed("S'=-3*S*I+I; I'=3*S*I-I", region=["S + I == 1"]))
    assert found.state == pytest.approx({"S": 1 / 3, "I": 2 / 3}) and found.stable
    assert found.eigenvalues == pytest.approx([-2])
    assert endemic(parsed("S'=-3*S*I+I; I'=3*S*I-I", initial={"S": 4, "I": 1})).state["I"] == pytest.approx(14 / 3)
    strains = parsed("X'=2*S*X-X; Y'=4*S*Y-Y; S'=X+Y-S*(2*X+4*Y)", initial={"S": 1})
    assert [each.state["S"] for each in lg.analyze(strains).equilibria] == pytest.approx([1, 1 / 2, 1 / 4])


def test_a_continuum_and_a_counter():
    (found,) = lg.analyze(literature("sir_closed").replace(initial={"S": 1})).equilibria
    assert (found.state["S"], found.isolated, found.stable) == (1, False, False)
    assert endemic(parsed("S'=1-S-4*S*I; I'=4*S*I-2*I; C'=4*S*I")).state == pytest.approx({"S": 0.5, "I": 0.25})


def test_badly_scaled_models():
    model = parsed("S'=m*N-b*S*I/N-m*S; E'=b*S*I/N-(s+m)*E; I'=s*E-(g+m)*I; R'=g*I-m*R")
    random = np.random.default_rng(0)
    for _ in range(25):
        m, s, g = 10 ** random.uniform([-5, -3, -3], [-1, 3, 3])
        N, r0 = 10 ** random.uniform(0, 9), 1 + 10 ** random.uniform(-4, 2)
        b = r0 * (s + m) * (g + m) / s
        found = endemic(model.replace(values={"m": m, "s": s, "g": g, "N": N, "b": b}))
        assert (found.state["S"], found.state["I"]) == pytest.approx((N / r0, m * N * (r0 - 1) / b), rel=1e-7)
        assert found.stable


@pytest.mark.parametrize(
    "name",
    ["a_tb_fast_slow", "b_sir_exponential", "c_dengue", "e_siri_standard", "sis_vaccine", "two_strains", "a_svir"],
)
def test_closed_forms_agree_with_the_search(name):
    model = literature(name)
    analysis = lg.analyze(model)
    for each in analysis.equilibria:
        matches = []
        for form in (form for form in analysis.closed_forms if form.kind == each.kind):
            if form.unknown is not None:
                assert at(form.equation, model.values, each.state) == pytest.approx(0, abs=1e-9)
                roots = [at(root, model.values) for root in form.roots]
                assert not roots or pytest.approx(each.state[form.unknown.name]) in roots
            matches.append({x: at(value, model.values, each.state) for x, value in form.state.items()})
        assert pytest.approx(each.state) in matches


def test_local_stability_in_terms_of_r0():
    free, found = lg.analyze(parsed("S'=A-b*S*I-m*S; I'=b*S*I-(g+m)*I")).local_stability
    assert free.verdict == "locally asymptotically stable if R0 < 1, and unstable if R0 > 1"
    assert found.verdict == "locally asymptotically stable if R0 > 1"
    g, m, R0 = sympy.symbols("g m R0")
    assert found.conditions[1].name == "determinant" and found.conditions[1].in_r0 == m * (g + m) * (R0 - 1)


def test_an_equilibrium_that_can_be_unstable_is_not_called_stable():
    # The Hurwitz condition of this model fails for some R0 > 1.
    text = "S'=r*S*(1-S)-b*S*I; E'=b*S*I-s*E; I'=s*E-g*I"
    model = parsed(text, values={"r": 1, "b": 30, "s": 1, "g": 1})
    (found,) = (each for each in lg.analyze(model).local_stability if each.kind == "endemic")
    assert not endemic(model).stable and found.verdict is None
    assert at(found.conditions[-1].expression, model.values) < 0


def test_functions_in_a_batch():
    model = parsed("x'=a-x*y; y'=x-y", values={"a": 2.0})
    text = "log(x/a) + exp(-a*y)/(1 + x^a/(a + y)) + integral(1 - exp(-s), s, a, x)"
    batch = Batch([structure_of(model).system.names.read(text).value], ["x", "y"], model.values)
    x, y = 700.0, 0.3
    expected = np.log(x / 2) + np.exp(-2 * y) / (1 + x**2 / (2 + y)) + quad(lambda s: 1 - np.exp(-s), 2, x)[0]
    assert batch.at(np.array([[x, y]] * 2))[:, 0] == pytest.approx([expected] * 2)


def test_missing_values_are_named():
    with pytest.raises(lg.AnalysisError, match="need values for b, g"):
        _ = lg.analyze(parsed("S'=1-S-b*S*I; I'=b*S*I-g*I")).equilibria
    with pytest.raises(lg.AnalysisError, match="formula for the function f"):
        _ = lg.analyze(parsed("S'=1-S-S*f(I); I'=S*f(I)-I", functions={"f": "saturating"})).equilibria
