"""One hypothesis of the theorem on a face, of its thresholds or of a complete table fails, and it is rejected."""

import json
from functools import cache

import pytest

import lyapgraph as lg
from tests.faces.test_tables import regime, theorems_only  # noqa: F401
from tests.kernel.test_corruption import changed, rejected
from tests.literature import parse

pytestmark = pytest.mark.usefixtures("theorems_only")
T, MODEL, COMPLETE = ("theorems", 0), ("model",), ("complete",)
EXISTS, NUMBER, STEP = (*T, "existence"), (*T, "numbers", 0), (*T, "steps", 0)


@cache
def _table(name):
    return json.dumps(lg.prove(regime(name)).certificate)


def table(name):
    return json.loads(_table(name))


def one(name, zero):
    data = table(name)
    del data["complete"]
    data["theorems"] = [each for each in data["theorems"] if each["claim"] == "face" and each["zero"] == zero]
    assert lg.verify(data)
    return data


def rate(state):
    return (*MODEL, "equations", state)


@pytest.mark.parametrize(
    "name, zero, path, value, words",
    [
        ("predator_prey", ["y"], (*T, "minors"), [], "coefficient may be negative"),
        ("predator_prey", ["y"], (*T, "setting", "bounds"), [], "not shown to be bounded"),
        ("predator_prey", ["y"], rate("x"), "x*(r - a*x - b*y) - y", "x may become negative"),
        ("predator_prey", ["y"], (*T, "setting", "conditions"), ["star(y) < 1"], "mentions a state that vanishes"),
        ("ctl", ["z"], (*T, "zero"), ["x"], "another equilibrium|does not vanish"),
        ("predator_prey", [], (*T, "steps"), [], "not shown to tend"),
        ("predator_prey", ["y"], (*NUMBER, "value"), "2*c*star(x)/d", "not shown to be a threshold"),
        ("predator_prey", ["y"], (*NUMBER, "value"), "d/(c*star(x))", "not shown to be a threshold"),
        ("predator_prey", ["y"], (*NUMBER, "closed"), "c*r/d", "not shown to be a threshold"),
        ("predator_prey", ["y"], (*NUMBER, "at"), ["x", "y"], "another equilibrium"),
        ("predator_prey", ["y"], (*T, "numbers"), [], "y may grow by itself"),
        ("ctl", ["z"], (*NUMBER, "name"), "R0", "two numbers have one name"),
        ("ctl", ["z"], (*EXISTS, "invasions", 0, 0, "block"), ["y"], "other states"),
        ("predator_prey", [], (*EXISTS, "invasions"), [], "nothing is said of an equilibrium without y"),
        ("predator_prey", [], (*EXISTS, "excluded"), [], "nothing is said"),
        ("predator_prey", ["y"], (*EXISTS, "excluded", 0, "weights"), {"x": "-1"}, "may fail to invade"),
        ("predator_prey", ["y"], (*EXISTS, "excluded", 0, "weights"), {"y": "1"}, "may fail to invade"),
        ("competition", ["y"], (*EXISTS, "excluded", 0, "weights"), {"y": "1"}, "may fail to invade"),
        ("predator_prey", ["y"], (*EXISTS, "excluded", 0), {"zero": ["x", "y"], "vanishes": "r"}, "need not vanish"),
        ("predator_prey", ["y"], (*EXISTS, "excluded", 0), {"zero": ["x", "y"], "vanishes": "0"}, "may exist"),
        ("predator_prey", ["y"], (*EXISTS, "inside"), {"x": "r - d"}, "not positive"),
        ("predator_prey", ["y"], (*EXISTS, "inside"), {"x": "star(x)"}, "not explicit"),
        ("logistic_vectors", [], (*T, "floors", 0, "level"), "2*(f - m)/k", "may tend to 0"),
        ("logistic_vectors", [], (*T, "floors", 0, "level"), "0", "may tend to 0"),
        ("logistic_vectors", [], (*T, "floors", 0, "total"), "U + W + 1", "not a sum of states"),
        ("logistic_vectors", [], (*T, "floors"), [], "nothing is said"),
        ("logistic_vectors", ["I", "W"], (*T, "zero"), ["I", "U", "W"], "another equilibrium|does not vanish"),
        ("predator_prey", ["y"], NUMBER, {"name": "R", "block": ["y"], "at": ["y"], "closed": "1"}, "has no formula"),
        ("predator_prey", ["y"], (*NUMBER, "name"), "r", "no new name"),
    ],
)
def test_a_hypothesis_fails(name, zero, path, value, words):
    verification = lg.verify(changed(one(name, zero), path, value))
    assert not verification and any(each in verification.reason for each in words.split("|")), verification.reason


def bare(data):
    """The theorem in terms of its own hypotheses."""
    for key in ("numbers", "existence"):
        data["theorems"][0].pop(key)
    assert lg.verify(data)
    return data


def test_the_zeros_must_stay_zero():
    data = changed(bare(one("predator_prey", ["y"])), (*MODEL, "parameters"), [*"abcdr", "e"])
    data["model"]["nonnegative"] = ["e"]
    data["model"]["region"] = ["x + y <= 1"]
    data["model"]["equations"] = {"x": "x*(1 - x - y) - e*x", "y": "e*x - y"}
    data["theorems"][0]["setting"]["bounds"] = []
    rejected(data, "y has an inflow")
    data["model"]["equations"] = {"x": "-x", "y": "1 - x - y"}
    data["model"]["region"] = ["x <= 1/2", "y <= 1"]
    rejected(data, "y does not vanish at any equilibrium")


def test_the_point_inside_must_lie_in_the_region():
    data = lg.prove(parse("x' = x*(1 - x) - b*x*y; y' = y*(c*x - d)", region=["x <= 1"])).certificate
    rejected(changed(data, (*EXISTS, "inside"), {"x": "2"}), "outside the region")
    rejected(changed(data, (*COMPLETE, "inside"), {"x": "2"}), "outside the region")


def test_a_function_that_is_bounded_on_a_face_does_not_keep_solutions_from_it():
    data = bare(lg.prove(parse("x' = x*(r - x)")).certificate)
    del data["complete"]
    square = {"kind": "square", "coefficient": "1", "of": "x - star(x)"}
    vertex = data["theorems"][0]["steps"][0]["vertices"][0]
    vertex.update(D="(x - star(x))^2", nonnegative=[square], slack=[square | {"coefficient": "2*x"}])
    rejected(data, "neither an inflow nor D keeps x away from 0")


def test_a_barrier_with_no_weight_does_not_count():
    data = lg.prove(parse("x' = x*(r - x); y' = y*(s - y)")).certificate
    del data["complete"]
    piece = {"kind": "square", "coefficient": "1"}
    vertices = [
        {
            "name": x,
            "D": f"volterra({x})",
            "terms": [],
            "potential": "0",
            "nonnegative": [{"kind": "h", "coefficient": f"star({x})", "of": f"{x}/star({x})"}],
            "slack": [piece | {"of": f"{x} - star({x})"}],
        }
        for x in "xy"
    ]
    data = changed(data, STEP, {"rule": "lyapunov", "vertices": vertices, "weights": {"x": "1", "y": "0"}})
    rejected(data, "keeps y away from 0")


def test_a_ceiling_that_is_only_approached_may_not_give_the_barrier():
    data = one("predator_prey", ["y"])
    cap = {"rule": "limit", "sides": [["x", "r/a"]], "relation": "<=", "matrix": [{"0": "-r"}]}
    slack = [
        {"kind": "square", "coefficient": "a", "of": "x - star(x)"},
        {"kind": "sign", "coefficient": "2*b*y*(d - c*star(x))/c"},
        {"kind": "sign", "coefficient": "b*y*(r/a - x)"},
    ]
    shape = [{"kind": "h", "coefficient": "star(x)", "of": "x/star(x)"}, {"kind": "sign", "coefficient": "2*b*y/c"}]
    vertex = {"name": "1", "D": "volterra(x) + 2*b*y/c", "terms": [], "potential": "0"}
    step = {"rule": "lyapunov", "vertices": [vertex | {"nonnegative": shape, "slack": slack}], "weights": {"1": "1"}}
    rejected(changed(data, (*T, "steps"), [cap, step]), "coefficient may be negative")


def test_the_error_off_the_limit_set_must_be_bounded():
    force = "b*S*I/(S + E + I + R)"
    model = parse(f"S' = A - {force} - m*S; E' = {force} - (m + k)*E; I' = k*E - (m + g)*I; R' = g*I - m*R")
    result = lg.check(model, "volterra(S) + volterra(E) + (m + k)/k*volterra(I)", zero=[])
    assert (result.verdict, result.lasalle.verdict) == ("proved", "undecided")
    assert "E may tend to 0" in result.lasalle.reason


def test_only_a_state_that_is_at_most_zero_is_removed_by_an_inequality():
    data = one("predator_prey", ["y"])
    cap = {"rule": "limit", "sides": [["x", "r/a"]], "relation": "<=", "matrix": [{"0": "-r"}]}
    rejected(changed(data, (*T, "steps"), [cap | {"remove": ["y"]}]), "y may not vanish")


@pytest.mark.parametrize(
    "name, path, value, words",
    [
        ("ctl", ("theorems", 1, "setting", "conditions"), ["a < b"], "has no theorem"),
        ("ctl", (*COMPLETE, "setting", "conditions"), ["a < b"], "under conditions"),
        ("ctl", (*COMPLETE, "setting", "bounds"), [], "not shown to be bounded"),
        ("two_strains", (*COMPLETE, "excluded"), [], "a positive equilibrium has no theorem"),
        ("two_strains", (*COMPLETE, "excluded", 0, "vanishes"), "beta1 - beta2", "need not vanish"),
        ("two_strains", (*COMPLETE, "excluded", 0, "vanishes"), "0", "not shown to be a tie"),
        ("two_strains", (*COMPLETE, "excluded", 0, "vanishes"), "k1*star(E1) - g1*star(I1)", "not shown to be a tie"),
    ],
)
def test_a_table_is_not_complete(name, path, value, words):
    rejected(changed(table(name), path, value), words)


@pytest.mark.parametrize("place", range(3))
def test_every_theorem_of_a_complete_table_is_needed(place):
    data = table("ctl")
    del data["theorems"][place]
    rejected(data, "has no theorem")


def test_a_tie_that_the_assumptions_make_the_rule_is_none():
    data = table("two_strains")
    data["model"]["assume"] = ["beta1 == beta2", "k1 == k2", "g1 == g2"]
    data["theorems"] = data["theorems"][:1]
    rejected(data, "not shown to be a tie")


def test_an_invasion_number_that_is_always_one_is_no_tie():
    data = table("predator_prey")
    data["model"]["assume"] = ["c*r == a*d"]
    data["theorems"] = [
        {k: v for k, v in each.items() if k not in ("numbers", "existence")} for each in data["theorems"]
    ]
    rejected(data, "may be 1 throughout")
