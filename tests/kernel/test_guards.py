"""Guards that a certificate rarely reaches, because its decoding or an earlier step stops most bad input first."""

import pytest
from flint import fmpq

import lyapgraph as lg
from lyapgraph.algebra.poly import ZERO, symbol
from lyapgraph.certificate.codec import decode
from lyapgraph.certificate.established import Elimination, Established
from lyapgraph.certificate.faces import Floor, Invaded, Number
from lyapgraph.certificate.model import Equations, Majorant, Setting
from lyapgraph.certificate.pieces import Integral, Monotone, Square
from lyapgraph.certificate.steps import Coordinate, Limit, Lyapunov, Memory, Restrict
from lyapgraph.certificate.theorems import Sublinear, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.certificate.witnesses import Equilibrium
from lyapgraph.kernel import established, faces, flow, invasion, steps, theorems, threshold
from lyapgraph.kernel.pieces import read_piece
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import Rejected, System
from lyapgraph.kernel.values.theorem import check_at_values
from lyapgraph.kernel.witness.balls import Valuation
from lyapgraph.kernel.witness.instance import Instance
from tests.kernel.test_corruption import certificate, changed, rejected
from tests.literature import load
from tests.refute.test_witness import CASES, check, exact, model

SI = "S'=1-S-4*S*I; I'=4*S*I-2*I"


def system(text=SI, **keys):
    return System(decode(Equations, model(text) | keys))


def setting(text=SI, **keys):
    return CheckedSetting(system(text, **keys), Setting((), ()))


def fails(words):
    return pytest.raises(Rejected, match=words)


def test_a_monotone_pair_needs_its_equilibrium_value_in_range():
    scope, piece = setting().endemic_scope(), Monotone("1", "S", "S", "S")
    read_piece(scope, piece, "piece")
    scope.known["star(S)"] = ZERO
    with fails("could not show 0 > 0"):
        read_piece(scope, piece, "piece")


def test_an_integral_needs_positive_limits():
    scope, piece = setting().endemic_scope(), Integral("1", "S", "S - star(S)", [Square("1", "S - star(S)")])
    read_piece(scope, piece, "piece")
    scope.facts = scope.facts.with_signs(weak=["S"])
    with fails("a limit of integration is not positive"):
        read_piece(scope, piece, "piece")


def test_an_integrand_that_may_vanish_fixes_no_state():
    scope = setting(parameters=["a"], nonnegative=["a"]).endemic_scope()
    piece = Integral("1", "S", "a*(S - star(S))", [Square("a", "S - star(S)")])
    with fails("an integrand may vanish"):
        read_piece(scope, piece, "piece").zero(scope)


def test_a_value_may_not_be_circular():
    with fails("circular"):
        setting().endemic_scope().pin({"S": symbol("I"), "I": symbol("S")})


def test_a_coordinate_needs_an_equilibrium_value():
    scope = setting().endemic_scope()
    steps.coordinate(scope.copy(), Coordinate("X", "S + 1", replaces="S"))
    with fails("no equilibrium value"):
        steps.coordinate(scope, Coordinate("X", "S + star(S)", replaces="S"))


def test_a_restriction_is_an_inequality():
    with fails("not an inequality"):
        steps.restrict(setting().endemic_scope(), Restrict([("S", "star(S)")], "=="))


def test_a_disease_free_function_has_no_condition_on_the_endemic_equilibrium():
    data = lg.check(load("a_sir"), "I", equilibrium="disease_free").certificate
    rejected(changed(data, ("theorems", 0, "setting", "conditions"), ["star(S) < 1"]), "unknown equilibrium")


def test_a_state_said_to_vanish_must_decay():
    data, theorem = certificate("spillover", "regime")
    for bound in theorem["setting"]["bounds"]:
        bound["majorant"] += " + 1"
    theorem["recovery"] = [step for step in theorem["recovery"] if "Z" not in str(step["sides"])]
    rejected(changed(data, ("model", "equations", "Z"), "h*Y - d*Z + Z/(1 + Z)"), "Z may not die out")


def test_the_field_must_be_defined_at_the_disease_free_equilibrium():
    scope = setting("S'=(1-S)/(a+S); I'=S*I-I", parameters=["a"]).closed
    threshold.disease_free_scope(scope, {"S": "1", "I": "0"})
    scope.field["S"] = scope.names.read("(1 - S)/(a - S)").value
    with fails("S' may be undefined there"):
        threshold.disease_free_scope(scope, {"S": "1", "I": "0"})


@pytest.mark.parametrize(
    ("region", "invariant"), [("S + I <= N", True), ("S + I <= N + 2", False), ("I <= N + S", False), ("S <= N", False)]
)
def test_parts_vanish_with_their_total_only_if_the_region_says_so(region, invariant):
    scope = setting("S'=1-S-S*I; I'=S*I-3*I; N'=1-N-I", region=[region]).closed
    facts, rate = flow.on_face(scope, "N")
    assert facts.nonnegative(rate) == invariant


@pytest.mark.parametrize(
    ("source", "x", "words"),
    [
        ("integral(1/(1 + s), s, 1, S)", 2, "not evaluated"),
        ("log(S)", 0, "may be undefined"),
        ("sqrt(S)", -1, "may be undefined"),
        ("S^(-I)", 0, "may divide by zero"),
        ("S^I", 0, "may be undefined"),
    ],
)
def test_a_witness_where_a_function_is_undefined(source, x, words):
    with fails(words):
        Valuation({"S": fmpq(x), "I": fmpq(source != "S^I")})(system().names.read(source).value)


def equilibria(text=SI):
    return established.Equilibria(setting(text), None)


def bounded(text, total, majorant, disease_free=None, **keys):
    return CheckedSetting(system(text, **keys), Setting((), (), [Majorant(total, majorant)], disease_free))


def implicit_threshold():
    established.above_threshold(bounded("S'=1-S-S^2-S*I; I'=S*I-I", "S + I", "1 - S - I", {"I": "0"}), {})


def sublinear_threshold():
    sublinear = bounded("S'=1-S-S*sqrt(I); I'=S*sqrt(I)-I", "S + I", "1 - S - I")
    claim = Established(sublinear.data, Sublinear(["I"], True), Elimination([], "I", stable={}))
    established.check_established(sublinear, claim)


def conditional_groundwork():
    data = Setting((), ["1 < 2"])
    established.check_established(CheckedSetting(system(), data), Established(data))


def unstable_leading_block():
    scope = faces.at_equilibrium(setting("I'=I+J; J'=I-2*J").closed, ["I", "J"])
    invasion.check_number(scope, faces.invasion_matrix(scope, ["I", "J"]), Number("R", ["I", "J"], ["I", "J"], "0"))


def population_at_zero():
    closed = faces.populated(setting("S'=S*(1-S-I); I'=I*(1-S-I)").open, [Floor("S + I", "1")])
    faces.at_equilibrium(closed, ["S", "I"])


def undefined_off_the_limit_set():
    """The weak limit I <= 1/2 alone keeps the equation of S defined."""
    start = setting("S'=S*(1-S); I'=1-2*I").closed
    start.field["S"] = start.names.read("S*(1 - S)/(1 - I)").value
    faces.keep_away(start, [Limit([("I", "1/2")], "<=", [{"0": "-2"}])], Lyapunov([]))


def at_values(*stages):
    return Theorem(Setting((), ()), AtValues({}, {"I": []}, stages), ())


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: equilibria("S'=0; I'=1-I").solve("S", "S"), "an equation says nothing"),
        (lambda: equilibria().solve("S", "R"), "R is not an unknown"),
        (lambda: equilibria("I'=exp(-I)-I").coefficients("I"), "no polynomial"),
        (implicit_threshold, "the threshold is not explicit"),
        (sublinear_threshold, "there is no threshold"),
        (conditional_groundwork, "has no conditions"),
        (unstable_leading_block, "R is not shown to be a threshold"),
        (
            lambda: invasion.check_excluded(setting("I'=-I^2").closed, Invaded(["I"], {"I": "1"}), ["I"]),
            "fail to invade",
        ),
        (population_at_zero, "a population vanishes"),
        (undefined_off_the_limit_set, "S' may be undefined"),
        (lambda: steps.take(setting().open, Memory("W", "I", "tau", [])), "needs a model with delays"),
        (lambda: theorems.accept(setting(), at_values()), "not allowed here"),
        (lambda: check_at_values(system("I'=-I", region=["I <= 1"]), at_values(Lyapunov([]))), "not allowed here"),
    ],
)
def test_a_rule_called_on_its_own(attempt, words):
    with fails(words):
        attempt()


def instance(text=SI, **keys):
    return Instance(system(text, **keys), {}, None)


def test_a_witness_needs_an_affine_region_that_is_not_empty():
    with fails("not affine"):
        instance(region=["S*I <= 1"])
    with fails("the region is empty"):
        _ = instance(region=["S == 1", "S == 2"]).on_level


def test_a_witness_keeps_a_matrix_irreducible():
    values = {"b[1,1]": "1", "b[1,2]": "1", "b[2,1]": "0", "b[2,2]": "1"}
    with fails("b is not irreducible"):
        Instance(system(parameters=list(values), nonnegative=list(values), irreducible=["b"]), values, None)


def test_a_witness_gives_a_function_no_negative_argument():
    value = system(functions={"f": "incidence"}).names.read("f(S, I)").value
    with fails("may be undefined"):
        Valuation({"S": fmpq(1), "I": fmpq(-2), "f": fmpq(1)})(value)


def test_a_witness_gives_each_state_by_the_others():
    with fails("other coordinates"):
        instance().state({"S": "1"})
    with fails("S is not given by the other states"):
        instance().restricted({"S": symbol("I"), "I": ZERO})


def test_an_equilibrium_with_a_singular_jacobian_is_not_enclosed():
    with fails("singular"):
        instance("I'=(I-1)^2").equilibrium(Equilibrium({}, {"I": "1"}))


@pytest.mark.parametrize(
    ("case", "path", "value", "words"),
    [
        ("boundary_attractor", ("equilibrium",), exact(S="1/4", X="1/2", Y="1/4"), "not on the boundary"),
        ("no_equilibrium", ("multipliers", "X"), "star(X)", "not a function of the state"),
        ("negative", ("state",), {"S": "1"}, "other coordinates"),
    ],
)
def test_a_changed_witness(case, path, value, words):
    data, witness, _ = CASES[case]
    witness = changed(witness, ("values", "b"), "4") if case == "boundary_attractor" else witness
    with fails(words):
        check(data, changed(witness, path, value))
