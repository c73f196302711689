import json

import pytest

import lyapgraph as lg
from lyapgraph.cli import main
from lyapgraph.cli.analyze import _given_function, _proved_function
from lyapgraph.readers.proof import load_proof
from tests.analysis.oracles import MODELS


def test_json(capsys):
    assert main(["analyze", "cholera_single", "--json", "--parameter", "p", "--set", "H=20000"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["format"], found["states"]) == (1, ["S", "I", "B"])
    assert found["r0"]["value"] == pytest.approx(100 / 33)
    assert [(each["kind"], each["stable"]) for each in found["equilibria"]] == [("disease_free", 0), ("endemic", 1)]
    assert found["bifurcation"]["critical"]["value"] == pytest.approx(3.3)


def test_out_writes_every_figure(tmp_path):
    assert main(["analyze", "malaria", "--out", str(tmp_path)]) == 0
    plots = {"time_series", "phase_portrait", "bifurcation", "elasticities", "lyapunov"}
    assert plots <= {path.stem for path in tmp_path.glob("*.png")}
    assert {path.stem for path in tmp_path.glob("*.svg")} == {"flow_diagram", "next_generation"}
    assert json.loads((tmp_path / "analysis.json").read_text())["bifurcation"]["direction"] == "forward"


def test_a_model_without_values_gets_the_symbolic_results(tmp_path, capsys):
    (tmp_path / "sir.txt").write_text("S' = m - b*S*I - m*S\nI' = b*S*I - g*I\n")
    assert main(["analyze", str(tmp_path / "sir.txt"), "--out", str(tmp_path / "out")]) == 0
    text = capsys.readouterr().out
    for part in ("R0 = b/g", "exists exactly when R0 > 1", "forward for all", "critical b = g", "values for b, g, m"):
        assert part in text
    assert (tmp_path / "out" / "flow_diagram.svg").exists() and not list((tmp_path / "out").glob("*.png"))


@pytest.mark.parametrize(
    ("arguments", "arrows"),
    [
        (["zika_general_printed", "--highlight", "1,2,6"], 19),
        (["malaria", "--weights"], 2),
        (["cholera_single", "--kind", "next-generation"], 2),
        (["birds", "--kind", "flow"], 16),
    ],
)
def test_draw(arguments, arrows, tmp_path):
    assert main(["draw", *arguments, "-o", str(tmp_path / "figure.dot")]) == 0
    assert (tmp_path / "figure.dot").read_text().count(" -> ") == arrows


def test_draw_falls_back_on_the_flow_diagram(tmp_path, capsys):
    assert main(["draw", str(MODELS / "traps" / "sir_closed.toml"), "-o", str(tmp_path / "figure.tex")]) == 0
    assert "flow diagram" in capsys.readouterr().err and "tikzpicture" in (tmp_path / "figure.tex").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["draw", "malaria", "-o", "figure.txt"],
        ["draw", "malaria", "-o", "figure.svg", "--kind", "flow", "--highlight", "i_h"],
        ["draw", "zika_general_printed", "-o", "figure.svg", "--highlight", "1,9"],
        ["analyze", "malaria", "--parameter", "i_h"],
    ],
)
def test_bad_input(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2 and not list(tmp_path.iterdir())


def test_a_function_is_not_plotted_where_its_claim_says_nothing(tmp_path):
    (tmp_path / "L.toml").write_text(
        'model = "malaria"\nequilibrium = "disease_free"\nfunction = "gamma*i_h + (lambda_h + alpha_h)*i_m"'
    )
    with pytest.raises(lg.AnalysisError, match="proved for R0 <= 1"):
        _given_function(load_proof(tmp_path / "L.toml"), always=True)
    with pytest.raises(lg.AnalysisError, match="no Lyapunov function is proved"):
        _proved_function(lg.analyze(MODELS / "traps" / "two_strains.toml"))
