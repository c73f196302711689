import numpy as np
import pytest

import lyapgraph as lg
from tests.analysis.oracles import at, jacobian, literature, parsed, rates


@pytest.mark.parametrize(
    ("name", "parameter", "direction", "general"),
    [
        ("a_seir", None, "forward", True),
        ("a_seir", "delta", "forward", True),
        ("a_virus_basic", "lambda", "forward", True),
        ("e_sirs", None, "forward", True),
        ("sis_vaccine", None, "backward", False),
        ("sir_treatment_a", None, "backward", False),
        ("sir_treatment_b", None, "forward", False),
    ],
)
def test_sotomayor_predicts_the_branch(name, parameter, direction, general):
    model = literature(name)
    found = lg.analyze(model, parameter).bifurcation
    assert (found.direction, found.general) == (direction, general)
    assert at(found.critical, model.values) == pytest.approx(found.critical_value)
    critical = model.replace(values={found.parameter: found.critical_value})
    numeric, symbolic = found.numeric, found.symbolic
    J = jacobian(
        critical, {x: at(value, critical.values) for x, value in lg.analyze(model).closed_forms[0].state.items()}
    )
    w, v = (np.array(list(vector.values())) for vector in (numeric.w, numeric.v))
    assert w @ J == pytest.approx(0, abs=1e-8) and J @ v == pytest.approx(0, abs=1e-8)
    assert [at(each, critical.values) for each in symbolic.v.values()] == pytest.approx(v)
    conditions = [at(each, critical.values) for each in (symbolic.first, symbolic.second, symbolic.third)]
    assert conditions == pytest.approx([0, numeric.second, numeric.third])
    # On the centre manifold s' = second*(p - p_0)*s + third*s^2/2.
    step = -1e-5 * found.critical_value * np.sign(numeric.second * numeric.third)
    near = lg.analyze(model.replace(values={found.parameter: found.critical_value + step})).equilibria[1]
    last = model.infected[-1].name
    assert near.state[last] == pytest.approx(-2 * numeric.second * step / numeric.third, rel=0.02)
    assert near.stable == (direction == "forward")


def test_the_branches_of_a_backward_bifurcation():
    model = literature("sis_vaccine")
    analysis = lg.analyze(model)
    (branch,) = (each for each in analysis.branches if each.kind == "endemic")
    ((place, event),) = branch.events
    assert event == "fold"
    # At the fold the two roots of the quadratic meet.
    roots = analysis.closed_forms[1].roots
    assert [at(root, model.values, {"beta": branch.parameter[place] * (1 + 1e-12)}) for root in roots] == pytest.approx(
        [branch.state["I"][place]] * 2, rel=1e-3
    )
    beyond = abs(np.arange(len(branch.stable)) - place) > 1
    assert (branch.stable == (branch.state["I"] > branch.state["I"][place]))[beyond].all()
    assert branch.parameter[branch.state["I"].argmin()] == pytest.approx(analysis.bifurcation.critical_value, rel=1e-3)
    for k in range(0, len(branch.parameter), 40):
        state = {x: values[k] for x, values in branch.state.items()}
        assert rates(model, state, {"beta": branch.parameter[k]}) == pytest.approx(0, abs=1e-7)
    lines = {line.get_label(): line for line in analysis.plot_bifurcation().axes[0].lines}
    assert lines["stable"].get_linestyle() == "-" and lines["unstable"].get_linestyle() == "--"
    assert lines["fold"].get_xdata() == pytest.approx([branch.parameter[place]])


def test_hopf_points():
    model = literature("sirs_chain")
    (branch,) = (each for each in lg.analyze(model).branches if each.kind == "endemic")
    assert [event for _, event in branch.events] == ["Hopf", "Hopf"]
    for k, _ in branch.events:
        J = jacobian(model, {x: values[k] for x, values in branch.state.items()}, {"beta": branch.parameter[k]})
        assert np.linalg.eigvals(J).real.max() == pytest.approx(0, abs=1e-6)


def test_a_family_is_scaled_as_a_whole():
    analysis = lg.analyze(literature("a_multigroup_sir"), "beta")
    assert analysis.bifurcation.critical_value == pytest.approx(1 / analysis.next_generation.value)


def test_a_parameter_that_cannot_reach_the_threshold():
    analysis = lg.analyze(literature("a_siwr"), "beta_W")
    assert analysis.bifurcation.critical_value is None
    assert "no allowed value of it gives R0 = 1" in str(analysis)


def test_what_has_no_bifurcation():
    with pytest.raises(lg.InputError, match="did you mean beta"):
        lg.analyze(literature("a_seir"), "bta")
    for model, why in ((literature("sir_closed"), "continuum"), (parsed("S'=1-S-4*S*I; I'=4*S*I-2*I"), "only numbers")):
        with pytest.raises(lg.AnalysisError, match=why):
            _ = lg.analyze(model).bifurcation


@pytest.mark.parametrize("name", ["a_seiri_relapse", "c_dengue", "a_multigroup_sir", "hiv_logistic", "two_strains"])
def test_elasticities(name):
    model = literature(name)
    analysis = lg.analyze(model)
    r0 = analysis.next_generation
    for p, value in model.values.items():
        up, down = (r0.value_at({p: value * (1 + h)}) for h in (1e-6, -1e-6))
        assert analysis.elasticities[p] == pytest.approx((up - down) / (2e-6 * r0.value), abs=1e-6)
    for p, formula in analysis.elasticity_formulas.items():
        assert at(formula, model.values) == pytest.approx(analysis.elasticities[p])


def test_elasticity_formulas_where_r0_has_a_named_step_inside_a_sum():
    model = parsed(
        "S'=L-S*(b*A+c*E+mu); E'=S*(b*A+c*E)-(p+mu)*E; A'=p*E-(gamma_1+sigma_1+mu)*A+rho_1*B;"
        " B'=sigma_1*A-(rho_1+sigma_2+delta_2+mu)*B+rho_2*C; C'=sigma_2*B-(rho_2+delta_3+mu)*C"
    )
    values = {p.name: 0.5 + k / 10 for k, p in enumerate(model.parameters)}
    analysis = lg.analyze(model.replace(values=values))
    assert analysis.next_generation.r0.let
    found = {p: at(formula, values) for p, formula in analysis.elasticity_formulas.items()}
    assert found == pytest.approx(analysis.elasticities)


@pytest.mark.parametrize("name", ["a_sir", "a_siwr", "a_zika_sexual", "a_seiri_relapse"])
def test_g_0_has_the_eigenvalue_one_at_the_threshold(name):
    model = literature(name)
    analysis = lg.analyze(model)
    critical = {analysis.bifurcation.parameter: analysis.bifurcation.critical_value}
    assert max(abs(np.linalg.eigvals(at(analysis.reproduction_matrix[1], model.values, critical)))) == pytest.approx(1)
