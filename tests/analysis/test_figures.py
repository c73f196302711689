import re
import subprocess
import sys

import numpy as np
import pytest

import lyapgraph as lg
from lyapgraph.algebra.normal import vanishes
from lyapgraph.algebra.poly import total
from lyapgraph.structure.flows import flows_of
from lyapgraph.structure.structure import structure_of
from tests.analysis.oracles import MODELS, literature, parsed


def test_a_solution_is_the_logistic_curve():
    path = lg.analyze(parsed("I'=3*I*(1-I)-I")).simulate({"I": 0.01}, until=5)
    assert path.t[-1] == 5 and path.stopped is None
    assert path["I"] == pytest.approx(2 / 3 / (1 + (200 / 3 - 1) * np.exp(-2 * path.t)), rel=1e-6)


def test_the_default_solution_settles_and_keeps_its_total():
    path = lg.analyze(parsed("S'=-3*S*I+I; I'=3*S*I-I; C'=3*S*I", region=["S + I == 1"])).simulate()
    assert path["S"] + path["I"] == pytest.approx(1) and path["I"][-1] == pytest.approx(2 / 3, rel=0.01)
    assert path["C"][0] == 0 < path["C"][-1]


def test_a_solution_that_explodes_is_stopped():
    assert lg.analyze(parsed("x'=x^2")).simulate({"x": 1}, until=2).stopped


@pytest.mark.parametrize(("start", "until"), [({"X": 1}, None), ({"i_h": -1}, None), ({"i_h": "a"}, None), (None, 0)])
def test_a_bad_start_is_refused(start, until):
    with pytest.raises(lg.InputError):
        lg.analyze("malaria").simulate(start, until)


def test_a_false_candidate_is_seen_to_rise():
    model = parsed("S'=1-S-4*S*I; I'=4*S*I-2*I")
    texts = {"squares": "(S-1/2)^2+(I-1/4)^2", "true": "volterra(S) + integral(1 - star(I)/s, s, star(I), I)"}
    figure = lg.analyze(model).plot_lyapunov({label: model.expression(text) for label, text in texts.items()})
    squares, true = (line.get_ydata() for line in figure.axes[-1].lines)
    assert squares.max() > 1.01 and (np.diff(true) < 1e-9).all()


ORDINARY = [path for path in sorted(MODELS.glob("*/*.toml")) if not re.search(r"\(t ?-", path.read_text())]


@pytest.mark.parametrize("path", ORDINARY, ids=lambda path: path.stem)
def test_the_flows_add_up_to_the_equations(path):
    structure = structure_of(lg.load(path))
    flows = flows_of(structure)
    for x, rate in structure.system.field.items():
        gains = [p for (_, head), p in (*flows.moves.items(), *flows.makes.items()) if head == x]
        assert vanishes(total(gains) - total(p for (tail, _), p in flows.moves.items() if tail == x) - rate)


def test_transfers_are_told_from_shedding_and_births():
    flows = flows_of(structure_of(lg.load("cholera_single")))
    assert ({pair for pair in flows.moves if None not in pair}, list(flows.makes)) == ({("S", "I")}, [("I", "B")])
    assert flows.routes == [("B", "S", "I")]
    flows = flows_of(structure_of(lg.load("zika_general")))
    assert {head for tail, head in flows.moves if tail == "E_B"} == {"A_B", "I_B", "I_BM", None} and not flows.makes
    assert list(flows_of(structure_of(literature("a_seir_vertical"))).makes) == [("I", "E")]


def test_the_digraph_of_the_next_generation_matrix():
    analysis = lg.analyze("zika_agusto")
    F, V = analysis.next_generation.arrays()
    arcs = {tuple(line.split()[:3:2]) for line in analysis.next_generation_diagram().body if "->" in line}
    assert arcs == {(f"x{j}", f"x{i}") for i, j in np.argwhere(np.linalg.solve(V, F) > 1e-14)}


def test_plots_leave_pyplot_alone():
    code = "import sys, lyapgraph; lyapgraph.analyze('malaria').plot_time_series()._repr_png_();"
    assert subprocess.run([sys.executable, "-c", code + "sys.exit('matplotlib.pyplot' in sys.modules)"]).returncode == 0


@pytest.mark.parametrize("rate", "ag")
def test_a_short_equilibrium_is_written_in_the_parameters_whatever_their_names(rate):
    assert f"S = ({rate} + m)/b" in str(lg.analyze(parsed(f"S'=L-b*S*I-m*S; I'=b*S*I-({rate}+m)*I")))
