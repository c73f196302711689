"""One hypothesis of one rule fails, and the certificate is rejected for that reason."""

import pytest

import lyapgraph as lg
from tests.kernel.test_corruption import certificate, changed, rejected
from tests.literature import load

T, MODEL = ("theorems", 0), ("model",)
SETTING, STEP = (*T, "setting"), (*T, "steps", 0)
BOUND, VERTEX = (*SETTING, "bounds", 0), (*STEP, "vertices", 0)


def rate(state):
    return (*MODEL, "equations", state)


@pytest.mark.parametrize(
    "name, claim, path, value, words",
    [
        ("a_seir", "endemic", rate("R"), "delta*I - mu*R/(1 - beta)", "equations may be undefined"),
        ("a_seir", "endemic", rate("R"), "delta*I - mu*R/0", "divides by zero"),
        ("a_seir", "endemic", rate("R"), "delta*I - mu*star(R)", "mentions an equilibrium value"),
        ("a_seir", "endemic", rate("R"), "delta*I - mu*R*log(R)", "not smooth on the boundary"),
        ("a_seir", "endemic", rate("R"), "delta*I - mu*sqrt(R)", "a power of R is not smooth"),
        ("a_seir", "endemic", rate("R"), "delta*I/(R + S^2) - mu*R", "undefined where"),
        ("a_seir", "endemic", (*MODEL, "nonnegative"), ["S"], "unknown parameter"),
        ("a_seir", "endemic", (*BOUND, "total"), "S*E", "not a sum of states"),
        ("a_seir", "endemic", (*BOUND, "total"), "S - E", "weight is not positive"),
        ("a_seir", "endemic", (*BOUND, "majorant"), "mu + S*I - mu*(S + E + I + R)", "without bound"),
        ("d_multigroup_sis", "endemic", BOUND, {"total": "y[1]", "ceiling": "c[1]", "rate": "0"}, "without bound"),
        ("d_multigroup_sis", "endemic", BOUND, {"total": "y[1]", "ceiling": "0", "rate": "1"}, "without bound"),
        ("a_seir", "endemic", (*SETTING, "conditions"), ["S < 1"], "mentions a state"),
        ("a_seir", "endemic", (*SETTING, "conditions"), ["1/(1 - mu) > 0"], "condition may be undefined"),
        ("a_seir", "disease_free", (*SETTING, "conditions"), ["star(S) < 1"], "mentions an endemic equilibrium"),
        ("a_seir", "endemic", (*SETTING, "disease_free", "S"), "star(R)", "not explicit"),
        ("a_seir", "endemic", (*SETTING, "disease_free", "R"), "-1", "may be negative there"),
        ("a_seir", "endemic", (*SETTING, "disease_free"), {"S": "1", "E": "0", "I": "0"}, "not given"),
        ("a_seir_vertical", "endemic", (*SETTING, "disease_free", "S"), "2", "outside the region"),
        ("c_sir_standard", "endemic", (*SETTING, "disease_free", "S"), "0", "divides by zero"),
        ("a_seir", "endemic", (*VERTEX, "name"), "I", "vertex is repeated"),
        ("a_seir", "endemic", (*VERTEX, "terms", 0, "j"), "R", "names no vertex"),
        ("a_seir", "endemic", (*VERTEX, "terms", 0, "a"), "-1", "a_E,I may be negative"),
        ("a_seir", "endemic", (*STEP, "weights"), {"E": "-theta", "I": "-mu - theta"}, "c_E may be negative"),
        ("a_seir", "endemic", (*T, "steps", 1, "value"), "-star(S)", "not shown to give S"),
        ("counter", "endemic", (*VERTEX, "potential"), "C", "left out"),
        ("a_seir", "disease_free", (*STEP, "sides"), [["S^2", "1"]], "not affine"),
        ("a_seir", "disease_free", (*STEP, "matrix"), [{"0": "-mu", "1": "0"}], "not square"),
        ("a_seir", "disease_free", (*STEP, "weights"), ["0"], "weight is not positive"),
        ("a_seir", "disease_free", (*STEP, "equilibrium_only"), True, "malformed"),
        ("waning_vaccine", "disease_free", (*STEP, "matrix", 0, "1"), "-w", "may lower the growth"),
        ("a_seir", "endemic", (*T, "recovery", 0, "remove"), ["R"], "cannot be solved for R"),
        ("e_sirs_deaths", "endemic", (*STEP, "name"), "mu", "not a new name"),
        ("e_sirs_deaths", "endemic", (*STEP, "value"), "S*I", "not affine"),
        ("seir_without_s", "endemic", (*T, "inside"), [], "feed one another"),
        ("b_seir_power", "endemic", (*MODEL, "region"), ["S <= b/mu"], "whole orthant only"),
        ("b_seir_power", "endemic", rate("I"), "theta*E - delta*I - S", "I may reach zero"),
        ("two_strains", "disease_free", (*T, "at_threshold"), [], "reducible"),
        ("spillover", "regime", (*T, "vanishing"), ["Y"], "Y is repeated"),
        ("a_zika_sexual", "endemic", (*SETTING, "omitted"), ["A_h", "R_h"], "an infected state is left out"),
        ("a_seir", "endemic", (*MODEL, "region"), ["mu < 1"], "belongs in `assume`"),
        ("unspecified_sir", "endemic", rate("R"), "g*I - m*R + f(S, I)", "wrong number of arguments"),
    ],
)
def test_a_changed_entry(name, claim, path, value, words):
    rejected(changed(certificate(name, claim)[0], path, value), words)


def square(coefficient):
    return {"kind": "square", "coefficient": coefficient, "of": "S - star(S)"}


@pytest.mark.parametrize(
    "piece, words",
    [
        ({"kind": "monotone", "state": "beta", "first": "S", "second": "S"}, "not a free state"),
        ({"kind": "integral", "state": "S", "integrand": "I*(S - star(S))", "because": [square("I")]}, "another state"),
    ],
)
def test_a_piece_about_the_wrong_state(piece, words):
    data, theorem = certificate("a_seir")
    theorem["steps"][0]["vertices"][0]["slack"].append(piece | {"coefficient": "0"})
    rejected(data, words)


def test_a_factor_that_may_be_constant_fixes_no_state():
    data, theorem = certificate("a_seir")
    slack = theorem["steps"][0]["vertices"][0]["slack"]
    slack.append({"kind": "monotone", "coefficient": "1", "state": "I", "first": "I", "second": "1"})
    theorem["steps"].insert(1, {"rule": "deduce", "piece": f"E/{len(slack) - 1}", "state": "I", "value": "star(I)"})
    rejected(data, "not strictly monotone")


def test_a_state_may_not_be_removed_before_it_is_shown_to_be_positive():
    data, theorem = certificate("a_seir")
    total = {"rule": "limit", "sides": [["S + E + I + R", "1"]], "relation": "==", "matrix": [{"0": "-mu"}]}
    theorem["inside"] = [total | {"remove": ["R"]}]
    rejected(data, "removed before")


@pytest.mark.parametrize(
    "place, step, words",
    [
        (0, {"sides": [["S", "star(S)"]], "relation": "=="}, "is not '<=' or '<'"),
        (0, {"sides": [["S", "star(S)/2"]], "relation": "<="}, "not in the domain"),
        (1, {"sides": [["S", "star(S)"]], "relation": "<="}, "not the last step"),
    ],
)
def test_the_domain_of_a_function(place, step, words):
    data = lg.check(load("a_sir"), "volterra(S) + volterra(I)").certificate
    data["theorems"][0]["steps"].insert(place, step | {"rule": "restrict"})
    rejected(data, words)


def test_a_function_needs_an_equilibrium():
    data = lg.check(load("a_sir"), "volterra(S) + volterra(I)").certificate
    rejected(changed(data, (*T, "equilibrium"), "other"), "is not 'endemic' or 'disease_free'")
    rejected(changed(data, rate("C"), "S*I + C"), "never zero")
