import pickle
from fractions import Fraction

import pytest
import sympy

import lyapgraph as lg
from lyapgraph.api.model import as_model
from lyapgraph.readers.load import load

S, I, b, beta, gamma, p, t = sympy.symbols("S I b beta gamma p t")
SIR = "S' = b - beta*S*I - b*S\nI' = beta*S*I - gamma*I"
GROUPS = """
for k in 1..n: force[k] = sum(c[k,j]*I[j] for j in 1..n if j != k)
for k in 1..n: I[k]' = force[k] - g[k]*I[k]
"""


def test_names_have_no_built_in_meaning():
    model = lg.Model.parse("E' = pi*N - lambda*gamma*E*I; I' = Q*O*E - zeta*I*oo*nan*S")
    assert " ".join(map(str, model.parameters)) == "N O Q S gamma lambda nan oo pi zeta"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2^-1", "1/2"),
        ("8/2/2", 2),
        ("1 - 2 - 3", -4),
        ("0.1 + 2e-1", "3/10"),
        ("2*-3", -6),
    ],
)
def test_precedence_and_exact_decimals(text, value):
    assert lg.Model.parse(f"S' = {text}").equations[S] == sympy.Rational(value)


def test_statements_in_any_order_with_continuations():
    model = lg.Model.parse("I' = f(N)  # gain\n\n  - gamma*I\nN = 2*I +\n b\nf(I) = I^2")
    assert model.equations == {I: (2 * I + b) ** 2 - gamma * I}
    assert model.definitions == {sympy.Symbol("N"): 2 * I + b}


def test_families_keep_their_structure():
    model = lg.Model.parse(GROUPS, "I", sizes={"n": 2}, values={"c": [[0, 0.5], [3, 0]], "g": "1/3"})
    I1, I2, c12, g1 = map(sympy.Symbol, ("I[1]", "I[2]", "c[1,2]", "g[1]"))
    assert model.equations[I1] == c12 * I2 - g1 * I1
    assert model.infected == (I1, I2)
    assert model.exact_values == {"c[1,2]": 0.5, "c[2,1]": 3, "g[1]": Fraction(1, 3), "g[2]": Fraction(1, 3)}
    assert "\n".join(map(str, model.statements)) == GROUPS.strip()
    assert "c[1,3]" not in model.replace(sizes={"n": 3}).values


def test_a_long_chain_of_definitions_in_the_wrong_order():
    text = "for k in 1..n-1: T[k] = T[k+1] + 1\nT[n] = b\nS' = T[1]"
    assert lg.Model.parse(text, sizes={"n": 500}).equations == {S: b + 499}


def test_relations_are_split_and_kept():
    model = lg.Model.parse(SIR, assume=["0 < p < 1", "b <= b"], region="S + I = 1")
    assert list(map(str, model.assumptions)) == ["0 < p", "p < 1", "b <= b"]
    assert model.region == ((S + I, "==", 1),)
    assert p in model.parameters


def test_replace_merges_values_and_leaves_the_original():
    model = lg.Model.parse(SIR, values={"b": 1, "beta": 2, "S": 5})
    other = model.replace(values={beta: 3}, infected=[I])
    assert (other.values, other.infected, other.initial) == ({"b": 1, "beta": 3}, (I,), {"S": 5})
    assert (model.values["beta"], model.infected) == (2, None)


def test_new_equations_keep_assumptions_on_old_definitions():
    model = lg.Model.parse(SIR + "\nk = b + gamma", assume=["k < 1"]).replace(equations={I: -gamma * I})
    assert model.assumptions == ((b + gamma, "<", 1),)


def test_new_infections_of_a_family():
    model = lg.Model.parse(GROUPS, ["I"], sizes={"n": 2}, new_infections={"I": "force[k]"})
    assert model.new_infections[sympy.Symbol("I[2]")] == sympy.Symbol("c[2,1]") * sympy.Symbol("I[1]")


def test_a_variable_of_integration_captures_nothing():
    model = lg.Model.parse("S' = g - S; g = 2*s")
    assert model.expression("integral(g*s, s, 0, 1)").doit() == sympy.Symbol("s")


def test_pickling():
    model = pickle.loads(pickle.dumps(lg.Model.parse(GROUPS, sizes={"n": 2})))
    assert model.expression("force[1]") == model.definitions[sympy.Symbol("force[1]")]


def test_sympy_models_lose_assumptions_floats_and_time():
    x, y = sympy.Function("S")(t), sympy.Function("I")(t)
    rate, zero = sympy.Symbol(r"\beta", positive=True), sympy.Symbol("b", nonnegative=True)
    model = lg.Model({x: zero - 0.1 * rate * x * y, y.diff(t): rate * x * y - y}, [y], assume=[rate < 1])
    assert model.equations == {S: b - beta * S * I / 10, I: beta * S * I - I}
    assert (model.infected, model.nonnegative, model.assumptions) == ((I,), {b}, ((beta, "<", 1),))
    assert lg.Model.parse("\n".join(map(str, model.statements))).equations == model.equations


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({S: S * sympy.Symbol("S", positive=True)}, "both named S"),
        ({S: sympy.Symbol("a b")}, "cannot be a name"),
        ({S: "1 - S"}, "Model.parse"),
        ({S: sympy.I * S}, "sympy.I"),
        ({S: sympy.sin(S)}, "not supported"),
        ({S: sympy.Function("f")(S)}, "functions="),
        ({sympy.Function("S")(t): t}, "time-dependent"),
        ({sympy.Function("S")(t): sympy.Function("S")(t + 1)}, "future"),
        ({}, "no differential equation"),
    ],
)
def test_sympy_models_that_are_refused(equations, message):
    with pytest.raises(lg.InputError, match=message):
        lg.Model(equations)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("S' = 1\nS' = 2", {}, "2:1: S is defined twice"),
        ("S' = 1 +* S", {}, "1:9: expected a name"),
        ("S' = (1 - S\nI' = 1", {}, r"1:6: this \( is never closed"),
        ("S[1]' = S[0]", {}, r"S\[0\] has no equation"),
        ("S[1]' = S", {}, "indices"),
        ("S' = a[n-1]", {}, "sizes"),
        ("S' = 1/(b - b)", {}, "divides by zero"),
        ("S' = sqrt(-1)", {}, "no real power"),
        ("S' = star(S)", {}, "belongs in a proof"),
        ("S' = f(S, S); f(x) = x", {}, "takes 1 argument"),
        (SIR, {"infected": ["i"]}, "did you mean I"),
        (SIR, {"assume": ["S < 1"]}, "use `region`"),
        (SIR, {"assume": ["2 < 1"]}, "false"),
        (SIR, {"assume": [True]}, "already evaluated"),
        (SIR, {"nonnegative": ["gama"]}, "did you mean gamma"),
        (SIR, {"values": {"b": float("nan")}}, "finite"),
        (SIR, {"values": {"b": [1]}}, "one number"),
        (SIR, {"functions": {"f": "convex"}}, "saturating"),
    ],
)
def test_errors_say_what_and_where(text, keys, message):
    with pytest.raises(lg.InputError, match=message):
        lg.Model.parse(text, **keys)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("S' = b - beta*S*I; I' = beta*S*I - g*i", "i differs from I only by case"),
        ("S' = b - beta*S*I; I' = Beta*S*I - I", "differs from Beta only by case"),
        ("S' = b - beta*S*I; I' = c*S*I - I", "beta*S*I leaves S and arrives nowhere"),
        (SIR + "\nR' = gama*I - b*R", "gamma*I leaves I and arrives nowhere, while R gains gama*I"),
        (SIR + "\nR' = gamma*S - b*R", "gamma*I leaves I and arrives nowhere, while R gains gamma*S"),
        (SIR + "\nR = gamma*I", "is a prime missing"),
        (SIR + "\nR' = -b*R", "nothing enters R"),
        ("for k in 1..2: S[k]' = b[k] - b*S[k]", "both with an index and without"),
        ("for k in 1..2: S[k]' = -k*S[k]\nI' = k", "both an index and a parameter"),
    ],
)
def test_likely_typos_are_reported(text, warning):
    assert any(warning in each for each in lg.Model.parse(text).warnings)


def test_deaths_and_crowding_are_not_typos():
    assert lg.Model.parse("S' = r*S*(1 - (S + I)/K) - beta*S*I; I' = beta*S*I - d*I; V' = p*I - c*V").warnings == ()


@pytest.mark.parametrize(
    ("text", "point", "rates"),
    [
        ("N=S+I+R; S'=-3*S*I/N; I'=3*S*I/N-I; R'=I", "S=1 I=2 R=3", "-1 -1 2"),
        (
            "E'=beta*S*I/N-(lambda+zeta)*E; I'=lambda*E-gamma*I",
            "E=1 I=2 S=3 N=6 beta=5 lambda=7 zeta=1 gamma=2",
            "-3 3",
        ),
        ("S'=1-S-S*(a*X+b*Y); X'=a*S*X-2*X; Y'=b*S*Y-3*Y", "S=1 X=2 Y=3 a=4 b=5", "-23 4 6"),
        ("H'=8*(1-H)*W-H; W'=(1-W)*H-2*W", "H=2/3 W=1/4", "0 0"),
        ("S'=1-S-4*S*I+R; I'=4*S*I-2*I; R'=I-2*R", "S=1/2 I=1/3 R=1/6", "0 0 0"),
        ("S'=-3*S*I+I; I'=3*S*I-I", "S=1/3 I=2/3", "0 0"),
    ],
)
def test_one_line_models_have_the_right_rates(text, point, rates):
    at = {sympy.Symbol(name): sympy.Rational(value) for name, value in (pair.split("=") for pair in point.split())}
    assert " ".join(str(rate.xreplace(at)) for rate in lg.Model.parse(text).equations.values()) == rates


def test_groups_coupled_by_a_matrix():
    text = "for i in 1..3: F[i] = sum(B[i,j]*I[j] for j in 1..3)\nfor i in 1..3: I[i]' = F[i] - 2*I[i]"
    model = lg.Model.parse(text, values={"B": [[1, 3, 0], [0, 4, 2], [3, 0, 3]]}, nonnegative=["B"])
    rates = sympy.Matrix(list(model.equations.values())).subs({sympy.Symbol(k): v for k, v in model.values.items()})
    assert rates.jacobian(model.states).tolist() == [[-1, 3, 0], [0, 2, 2], [3, 0, 1]]


def test_every_way_to_a_model_gives_the_public_class():
    loaded = lg.load("birds")
    copies = loaded.replace(sizes={"n": 3}), pickle.loads(pickle.dumps(loaded)), as_model(load("birds"))
    for model in (loaded, *copies, as_model("birds"), lg.Model.parse("S' = b - m*S")):
        assert type(model) is lg.Model
        assert r"\begin{aligned}" in model._repr_latex_()
    assert as_model(loaded) is loaded
    with pytest.raises(lg.InputError, match="expected a Model, a path or a bundled case's name, not int"):
        as_model(3)


@pytest.mark.parametrize(
    "equations", ["x' = x*(r - x - a*y); y' = y*(s - y - c*x)", "x' = x*(r - b*y); y' = y*(c*x - d)"]
)
def test_competition_and_predation_are_no_typing_mistakes(equations):
    assert not lg.Model.parse(equations).warnings


def test_no_assumptions_may_be_given_as_none():
    assert lg.Model.parse(SIR, assume=None).assumptions == ()
