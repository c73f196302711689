"""What the Zika paper and talk claim, and what is true."""

import numpy as np
import pytest
import sympy

import lyapgraph as lg
from tests.analysis.oracles import at, derivative, endemic, rates, same, stars


@pytest.fixture(scope="module")
def general():
    return lg.load("zika_general")


@pytest.fixture(scope="module")
def printed():
    return lg.check("zika_general_printed")


@pytest.fixture(scope="module")
def proof(general):
    return lg.prove(general)


def test_the_digraph(printed):
    graph = printed.graph
    assert list(graph.vertices) == ["1", "2", "3", "4", "5a", "5b", "5c", "6", "7"]
    assert (len(graph.terms), len(graph.cycles())) == (19, 22)
    assert [len(graph.trees(vertex)) for vertex in graph.vertices] == [4, 10, 16, 20, 4, 16, 10, 10, 20]
    assert graph.check_cycles().vanishes


def test_the_six_identities(general, printed):
    identities = printed.graph.identities()
    let = {f"c_{vertex}": symbol for vertex, symbol in identities.symbols.items()}
    bite = "beta_V*b_V*S_V/(N_W + eta*N_B)"
    # The paper has c_3 for c_6 in c_5c, and the talk has N_W for N_B in c_7.
    weights = {
        "2": f"c_6*star({bite}*eta*I_B/(c*sigma_B*E_B))",
        "4": "star(A_W*(c_1*q_A*S_B + c_3*chi*psi*S_W)/(N_W*(1 - p)*sigma_W*E_W))",
        "5a": "c_1*star(q_I*I_W*S_B/(p*sigma_W*E_W*N_W))",
        "5b": "c_3*star(chi*I_W*S_W/(p*sigma_W*E_W*N_W))",
        "5c": f"c_6*star({bite}*I_W/(p*sigma_W*E_W))",
        "7": "star(b_V*I_V*(c_1*eta*beta_B*S_B/N_B + c_3*beta_W*S_W/N_W)/(sigma_V*E_V))",
    }
    assert [each.vertex for each in identities] == list(weights)
    claimed = {identities.symbols[vertex]: general.expression(text, let) for vertex, text in weights.items()}
    assert all(same(*(side.xreplace(claimed) for side in each.equation.args)) for each in identities)


def test_the_three_open_weights_are_not_equal(general, printed):
    assert printed.graph.identities().undetermined == ("1", "3", "6")
    c = [at(printed.weights[vertex], general.values, stars(endemic(general).state)) for vertex in ("1", "3", "6")]
    assert np.array(c) / c[2] == pytest.approx([1.24997, 2.14726, 1], abs=1e-5)


def test_the_printed_function_rises(general, printed):
    assert printed.verdict == "refuted"
    rest = endemic(general).state
    state = (
        rest
        | {x: 2 * rest[x] for x in ("E_B", "I_B", "E_W", "A_W", "I_W")}
        | {x: 1.6 * rest[x] for x in ("E_V", "I_V")}
    )
    for keeper, others in (("R_B", ("E_B", "I_B")), ("R_W", ("E_W", "A_W", "I_W")), ("S_V", ("E_V", "I_V"))):
        state[keeper] -= sum(state[x] - rest[x] for x in others)
    known = general.values | stars(rest)
    assert at(derivative(general, printed.lyapunov), known, state) == pytest.approx(0.601, abs=1e-3)
    c = {vertex: at(weight, known) / at(printed.weights["6"], known) for vertex, weight in printed.weights.items()}
    corrected = sum(c[vertex] * D for vertex, D in printed.graph.vertices.items())
    assert at(derivative(general, corrected), known, state) == pytest.approx(-0.870, abs=1e-3)
    figure = lg.analyze(general).plot_lyapunov({"printed": printed.lyapunov, "corrected": printed.corrected.lyapunov})
    rising, falling = (line.get_ydata() for line in figure.axes[0].lines[:2])
    assert rising.max() > 1.05 and (np.diff(falling) < 0).all()


def test_theorem_4_holds_with_the_cofactors(printed, proof):
    assert printed.corrected.verdict == printed.corrected.lasalle.verdict == proof.endemic.verdict == "proved"


def test_the_next_generation_matrix_and_theorem_2(general, proof):
    found = lg.analyze(general).next_generation
    assert found.irreducible and found.value == pytest.approx(2.02302, abs=1e-5)
    B, W, V = "(sigma_B + mu_H)", "(sigma_W + mu_H)", "(sigma_V + mu_V)"
    bite, stay = "beta_V*b_V*K_V/(N_W + eta*N_B)", "(gamma_W + mu_H)"
    # The paper's A to N. Its P has chi_W for chi*kappa, and its K lacks the factor c.
    entries = {
        "A": f"q_E*N_B/({W}*N_W) + sigma_W*(q_A*(1 - p) + q_I*p)*N_B/({W}*{stay}*N_W)",
        "B": f"q_A*N_B/({stay}*N_W)",
        "C": f"q_I*N_B/({stay}*N_W)",
        "D": f"theta*eta*beta_B*b_V/{V} + sigma_V*eta*beta_B*b_V/(mu_V*{V})",
        "E": "eta*beta_B*b_V/mu_V",
        "P": f"chi*kappa/{W} + chi*sigma_W*(p + psi*(1 - p))/({W}*{stay})",
        "G": f"chi*psi/{stay}",
        "H": f"chi/{stay}",
        "I": f"theta*beta_W*b_V/{V} + sigma_V*beta_W*b_V/(mu_V*{V})",
        "J": "beta_W*b_V/mu_V",
        "K": f"eta*phi*{bite}/{B} + c*sigma_B*eta*{bite}/({B}*(gamma_B + mu_H))",
        "L": f"eta*{bite}/(gamma_B + mu_H)",
        "M": f"phi*{bite}/{W} + sigma_W*p*{bite}/({W}*{stay})",
        "N": f"{bite}/{stay}",
    }
    rows = ["00ABCDE", "0000000", "00PGHIJ", "0000000", "0000000", "KLM0N00", "0000000"]
    K = sympy.Matrix([[general.expression(entries.get(letter, "0")) for letter in row] for row in rows])
    assert same(K * found.V, found.F) and same(K[[0, 2, 5], [0, 2, 5]], found.small_matrix)
    assert proof.disease_free.verdict == "proved" and proof.disease_free.includes_threshold


def test_the_r0_of_agusto():
    model = lg.load("zika_agusto")
    found = lg.analyze(model).next_generation
    bite = "beta_V*b_V*(pi_V/mu_V)/(pi_B*(alpha/mu_W + eta)/(alpha + mu_B))"
    k1, k2, k4, k5 = "(alpha + sigma_B + mu_B)", "(alpha + gamma_B + mu_B)", "(sigma_W + mu_W)", "(gamma_W + mu_W)"
    A, C = (f"sigma_V*{rate}*b_V/((mu_V + sigma_V)*mu_V)" for rate in ("eta*beta_B", "beta_W"))
    E = f"sigma_B*eta*{bite}*((1 - p)*rho_B + p)/({k1}*{k2})"
    I = f"sigma_W*{bite}*((1 - p)*rho_W + p + pi_B*eta*(q_I*p + q_A*(1 - p)*rho_B)/{k2})/({k4}*{k5})"
    assert same(found.r0.inline() ** 2, model.expression(f"{A}*{E} + {C}*{I}"))
    assert found.value == pytest.approx(2.28402, abs=1e-5) and not found.irreducible


@pytest.mark.parametrize(("name", "mosquitoes"), [("zika_agusto", 182.33), ("zika_modified", 38.664)])
def test_there_is_an_endemic_equilibrium(name, mosquitoes):
    found = endemic(lg.load(name))
    assert found.stable and found.state["I_V"] == pytest.approx(mosquitoes, rel=1e-4)


def test_the_q_of_agusto_rises():
    model = lg.load("zika_agusto", values={"b_V": 0.17})
    analysis = lg.analyze(model)
    assert analysis.next_generation.value == pytest.approx(0.7766, abs=1e-4)
    Q, free = analysis.next_generation.perron_function(), analysis.equilibria[0].state
    state = free | {"S_B": free["S_B"] / 2, "S_W": free["S_W"] / 2, "I_W": 1}
    assert at(derivative(model, Q), model.values, state) > 0


def test_the_orthant_of_agusto_is_not_invariant():
    model = lg.load("zika_agusto")
    state = {x.name: 1 for x in model.states} | {"S_B": 0, "R_W": 2 / model.values["q_R"]}
    assert rates(model, state)[0] < 0
    assert lg.analyze(model).simulate(state, until=0.1)["S_B"][-1] < 0
