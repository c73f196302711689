"""One hypothesis of one rule for delays fails, and the certificate is rejected for that reason."""

import copy
from dataclasses import replace

import pytest

import lyapgraph as lg
from lyapgraph.algebra.poly import symbol
from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Coordinate, Limit, Memory, PieceVanishes, Steady
from lyapgraph.kernel.delays import flow, steps, theorems
from lyapgraph.kernel.delays.setting import linear_parts
from lyapgraph.kernel.delays.theorems import DelayChecker
from lyapgraph.kernel.system import Rejected
from lyapgraph.structure.delays import delays_of
from tests.delays.models import model, proved
from tests.kernel.test_corruption import changed

T = ("theorems", 0)
LIFT = (*T, "lift")
STEP = (*LIFT, "steps", 0)


def certificate(name, claim):
    """With only the last theorem of that kind."""
    whole = copy.deepcopy(proved(name).certificate)
    chosen = [each for each in whole["theorems"] if each["claim"] == claim][-1:]
    return {"format": 2, "model": whole["model"], "theorems": chosen, "counterexamples": []}


def rewritten(data, old, new):
    equations = data["model"]["equations"]
    assert any(old in rate for rate in equations.values())
    return changed(data, ("model", "equations"), {x: rate.replace(old, new) for x, rate in equations.items()})


def assert_rejected(data, words):
    found = lg.verify(data)
    assert not found and words in found.reason, found.reason


@pytest.mark.parametrize(
    ("name", "claim", "old", "new", "words"),
    [
        ("vector", "endemic", "t - tau", "t - tau + mu", "delay may be negative"),
        ("vector", "endemic", "t - tau", "t - tau/(1 - mu)", "delay may be undefined"),
        ("vector", "endemic", "t - tau", "t - tau*S", "unknown name"),
        ("vector", "endemic", "t - tau", "tau", "not written t - lag"),
        ("vector", "endemic", "mu*R", "mu*R(t - tau)", "R may become negative"),
        ("vector", "endemic", "mu*S", "mu*S + S*I - S*I(t - tau)", "may grow without bound"),
        ("kernel", "endemic", "s, 0, h)", "s, -h, h)", "reach into the future"),
        ("kernel", "endemic", "s, 0, h)", "s, mu, h)", "range of a distributed delay may be empty"),
        ("kernel", "endemic", "f(s)", "f(s)^2", "not linear in its kernel"),
        ("kernel", "endemic", "f(s)", "I/(f(s)*I)", "not linear in its kernel"),
        ("kernel", "endemic", "f(s)", "f(s)*I/(s*I)", "weight of a delay may be undefined"),
        ("kernel", "endemic", "mu*S", "mu*S*integral(f(s), s, h, oo)", "two ranges"),
        ("kernel", "endemic", "f(s)", "f(s)/(1 - s)", "weight of a delay may be undefined"),
        ("kernel", "endemic", "f(s)", "f(s)*log(mu + s)", "weight of a delay may not be positive"),
        ("kernel", "endemic", "f(s)", "f(s)/(s + S + 1)", "depends on a state"),
        ("kernel", "endemic", "f(s)", "f(2*s)", "holds another"),
        ("kernel", "endemic", "t - s)", "t - s^2)", "not linear in the variable"),
        ("kernel", "endemic", "mu*S", "mu*S*f(h)", "outside an integral"),
        ("kernel", "endemic", "s, 0, h)", "s, 0, h)^2", "not linear in its integrals"),
        ("gamma", "endemic", "exp(-a*s)", "exp(a*s)", "no finite integral"),
        ("standard", "endemic", "R(t - tau)", "R(t - tau)^2", "undefined where"),
        ("vector", "endemic", "mu*R", "mu*R(t - tau", "never closed"),
        ("kernel", "endemic", "s, 0, h)", "2, 0, h)", "has no variable"),
        ("kernel", "endemic", "f(s)", "log(f(s))", "not linear in its kernel"),
    ],
)
def test_the_equations(name, claim, old, new, words):
    assert_rejected(rewritten(certificate(name, claim), old, new), words)


RATIO = {"rule": "coordinate", "name": "Z", "value": "S + I"}
CAP = {"rule": "limit", "sides": [["S", "A/mu"]], "relation": "<=", "matrix": [{"0": "-mu"}]}
STEADY = {"rule": "deduce", "steady": "S", "state": "I", "value": "star(I)"}
TOTAL = CAP | {"sides": [["S + I + R", "A/mu"]], "relation": "==", "remove": ["R"]}


@pytest.mark.parametrize(
    ("name", "claim", "path", "value", "words"),
    [
        ("vector", "endemic", (*STEP, "of"), "I_tau", "only a function of the present"),
        ("vector", "endemic", (*STEP, "nonnegative"), [], "integrand of W_1 may be negative"),
        ("vector", "endemic", (*STEP, "delay"), "mu", "no delay mu"),
        ("vector", "endemic", (*STEP, "name"), "I_tau", "not a new name"),
        ("vector", "endemic", (*STEP, "decay"), "mu", "bound on D_I' is not shown"),
        ("kernel", "endemic", (*STEP, "decay"), "mu", "cannot decay"),
        ("vector", "endemic", (*LIFT, "steps", 1, "vertices", 0, "D"), "volterra(I_tau)", "outside an integral"),
        ("vector", "endemic", STEP, RATIO, "not allowed here with delays"),
        ("vector", "endemic", (*LIFT, "recovery"), [], "not shown to tend"),
        ("vector", "endemic", (*LIFT, "bounds"), [], "not shown to be bounded"),
        ("vector", "disease_free", (*LIFT, "steps"), [], "may exceed its linear part"),
        ("vector", "disease_free", (*LIFT, "at_threshold"), [CAP], "at R0 = 1 the infection may stay"),
        ("vector", "disease_free", (*STEP, "sides"), [["S_tau", "A/mu"]], "not between the present states"),
        ("immunity", "disease_free", (*LIFT, "steps", 1, "sides", 0, 0), "S + I", "not shown to approach"),
        ("immunity", "disease_free", (*STEP, "decay"), "2*mu", "not shown to approach"),
        ("delayed_virus", "face", (*LIFT, "bounds", 0, "total"), "x + y_tau", "not yet bounded"),
        ("delayed_virus", "face", (*LIFT, "bounds", 1), {"total": "x_tau", "ceiling": "1", "rate": "1"}, "past value"),
        ("delayed_virus", "face", (*LIFT, "steps"), [], "there is no function"),
        ("delayed_virus", "face", STEP, CAP | {"sides": [["x", "lambda/d"]]}, "not allowed here with delays"),
        ("vector", "endemic", ("model", "parameters"), ["A", "beta", "gamma", "mu", "tau", "t"], "name is invalid"),
        ("vector", "endemic", (*LIFT, "steps", 1), {"rule": "level", "sides": [], "remove": []}, "not followed"),
        ("vector", "endemic", (*LIFT, "steps", 1), STEADY, "not followed by its function"),
        ("vector", "endemic", (*LIFT, "steps", 3), STEADY | {"steady": "I_tau"}, "derivative of a past value"),
        ("vector", "endemic", (*LIFT, "inside"), [TOTAL], "removed before it is shown to be positive"),
        ("immunity", "disease_free", (*LIFT, "steps", 1, "relation"), "==", "limit is malformed"),
        (
            "immunity",
            "disease_free",
            (*LIFT, "steps", 1, "sides"),
            [["S + W_1*gamma", "A/mu - I"]],
            "a ceiling is not",
        ),
        ("vector", "endemic", ("established",), {"setting": {"omitted": [], "conditions": []}}, "only theorems"),
    ],
)
def test_the_lift(name, claim, path, value, words):
    data = certificate(name, claim)
    assert lg.verify(data)
    assert_rejected(changed(data, path, value), words)


def test_a_proof_for_the_equations_without_delays_is_not_taken():
    data = certificate("vector", "endemic")
    assert_rejected(changed(data, (*LIFT, "steps"), data["theorems"][0]["steps"]), "bound on D_I' is not shown")
    assert_rejected(rewritten(data, "(t - tau)", ""), "a theorem has a lift, but the model no delay")
    del data["theorems"][0]["lift"]
    assert_rejected(data, "this theorem is about equations without them")


@pytest.mark.parametrize("name", ["logistic", "response"])
def test_no_part_of_the_other_models_certificate_passes_for_one_that_oscillates(name):
    delays = delays_of(model(name))
    other = lg.prove(delays.undelayed).certificate
    theorem, data = other["theorems"][-1], other | {"counterexamples": []}
    data["model"] = data["model"] | {"equations": dict(delays.data.equations), "parameters": delays.data.parameters}
    assert not lg.verify(data)
    lift = {"bounds": theorem["setting"]["bounds"], "steps": theorem["steps"]}
    assert not lg.verify(data | {"theorems": [theorem | {"lift": lift}]})


def test_a_state_without_an_inflow_needs_a_barrier(monkeypatch):
    data = certificate("delayed_virus", "face")
    monkeypatch.setattr(theorems, "function", lambda scope, step: [])  # D decreases, but no vertex has a weight
    assert_rejected(data, "neither an inflow nor D keeps y, v, z away")


def test_an_argument_that_is_not_known_to_hold_with_delays():
    data = certificate("vector", "endemic")
    theorem = {key: data["theorems"][0][key] for key in ("claim", "core", "setting", "steps", "lift")}
    assert_rejected(data | {"theorems": [theorem | {"sublinear": True}]}, "not known to hold with delays")


def test_an_eigenvalue_of_the_other_model_is_no_counterexample():
    data = proved("delayed_virus").certificate
    assert [witness["kind"] for witness in data["counterexamples"]] == ["boundary_attractor"] and lg.verify(data)
    assert_rejected(
        {key: data[key] for key in ("format", "model", "counterexamples")} | {"theorems": []}, "may not hold"
    )


def after_the_function(name):
    theorem = proved(name).endemic._theorem
    scope = DelayChecker(delays_of(model(name)).data).setting(theorem.setting).endemic
    return steps.run(scope, theorem.lift.steps[:3], steps.LASALLE), theorem.lift.steps


def test_a_derivative_fixes_a_past_value_only_at_a_discrete_delay():
    scope, _ = after_the_function("vector")
    steps.take(scope, Steady("S", "I_tau", "star(I)"))
    assert scope.at_equilibrium("I")
    with pytest.raises(Rejected, match="only the mean"):
        steps.take(after_the_function("kernel")[0], Steady("S", "I_past", "star(I)"))


def test_a_state_is_never_expressed_by_the_past():
    scope, taken = after_the_function("kernel")
    piece = next(step for step in taken if isinstance(step, PieceVanishes) and step.state == "I_past")
    with pytest.raises(Rejected, match="not given by the present"):
        steps.take(scope, replace(piece, state="I", value="I_past"))


def test_a_ceiling_drops_only_integrals_with_a_positive_weight():
    setting = proved("vector").disease_free._setting
    scope = setting.disease_free(proved("vector").disease_free._theorem.lift.bounds)
    steps.take(scope, Memory("W", "0", "tau", [], "mu"))
    with pytest.raises(Rejected, match="negative weight"):
        steps.take(scope, Limit([("S - W", "A/mu")], "<=", [{"0": "-mu"}]))


def open_scope(text, **keys):
    data = delays_of(lg.Model.parse(text, ["x"], **keys)).data
    return DelayChecker(data).setting(proved("vector").endemic._theorem.setting).open


def test_a_face_of_the_region_supposes_nothing_of_the_past():
    flow.close(open_scope("x' = x(t - tau) - x", region=["x <= 1"]))
    with pytest.raises(Rejected, match="may leave the region"):
        flow.close(open_scope("x' = x*(1 - x(t - tau))", region=["x <= 1"]))


def test_a_population_needs_an_inflow_whatever_its_past():
    flow.close(open_scope("x' = 1 - x; y' = y(t - tau)/x(t - tau) - y"))
    with pytest.raises(Rejected, match="may tend to 0"):
        flow.close(open_scope("x' = x(t - tau) - 2*x; y' = y(t - tau)/x(t - tau) - y"))
    with pytest.raises(Rejected, match="undefined where"):
        flow.close(open_scope("x' = 1 - x; y' = 1/(x(t - tau)^2 + y)"))


@pytest.mark.parametrize(("kernel", "bounded"), [("f(s)*x(t - s), s, 0, h", True), ("f(s)*x(t - s), s, 0, oo", False)])
def test_a_gain_is_brought_to_the_present_only_from_a_finite_range(kernel, bounded):
    scope = flow.close(open_scope(f"x' = integral({kernel}) - 2*x"))
    assert flow.with_gains_now(scope, ["x"]).field["x"].symbols.isdisjoint(scope.pasts) == bounded


def test_only_bounded_terms_are_left_out_of_a_past_rate():
    scope = flow.close(open_scope("x' = y(t - tau) - x; y' = y(t - tau)"))
    assert "x_tau" not in flow.with_past_rates(scope, {"x"}).field
    assert "x_tau" in flow.with_past_rates(scope, {"x", "y"}).field


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda scope: flow.close(scope, [Floor("x_tau", "1")]), "a floor has a past"),
        (lambda scope: flow.check_bound(scope, Memory("W", "x", "tau", []), set()), "bound is not known to hold"),
        (lambda scope: steps.take(scope, Coordinate("z", "x")), "not known to hold with delays"),
        (lambda scope: scope.solve(symbol("x") - symbol("x_tau"), "x"), "an equation mentions the past"),
        (lambda scope: scope.delays.earlier(symbol("x_tau"), "tau"), "delayed again"),
        (lambda scope: scope.with_infection(["x", "y"]), "not shown to feed one another"),
        (lambda scope: linear_parts(scope, ["x", "y"]), "y_tau may lower the growth of x"),
    ],
)
def test_guards_behind_those_of_the_equations_without_delays(attempt, words):
    scope = flow.close(open_scope("x' = -x*y(t - tau); y' = 1 - y"))
    scope.entire = True
    with pytest.raises(Rejected, match=words):
        attempt(scope)


def test_a_state_whose_past_matters_is_not_left_out():
    data = delays_of(lg.Model.parse("x' = 1 - x + y(t - tau) - y(t - h); y' = x", ["x"])).data
    with pytest.raises(Rejected, match="left out"):
        DelayChecker(data).setting(Setting(["y"], ()))


def test_the_delays_are_limited(monkeypatch):
    monkeypatch.setattr("lyapgraph.kernel.delays.system._MOST_COPIES", 1)
    assert_rejected(rewritten(certificate("vector", "endemic"), "mu*R", "mu*R(t - mu)"), "too many different delays")


def test_a_function_ends_its_steps():
    data = certificate("vector", "endemic")
    function = {
        "claim": "function",
        "equilibrium": "endemic",
        "setting": data["theorems"][0]["setting"],
        "steps": [CAP],
    }
    assert_rejected(data | {"theorems": [function]}, "D is not the last step")
