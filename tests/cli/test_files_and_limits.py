"""No file of the user's is lost, and a command ends when it is told to."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import lyapgraph as lg
from lyapgraph.cli import CRASHED, main
from lyapgraph.cli.deadline import Clock

SIR = r"\begin{align} S' &= \Lambda - \beta S I - \mu S \\ I' &= \beta S I - \gamma I \end{align}"
GROUPS = '''sizes = { n = 150 }
equations = """
for k in 1..n: S[k]' = A[k] - S[k]*sum(b[k,j]*I[j] for j in 1..n)/(1 + S[k]^2) - m[k]*S[k]
for k in 1..n: I[k]' = S[k]*sum(b[k,j]*I[j] for j in 1..n)/(1 + S[k]^2) - g[k]*I[k]
"""'''


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "name, command",
    [
        ("m.tex", "draw m.tex -o m.tex"),
        ("proof.tex", "prove proof.tex --out ."),
        ("analysis.txt", "analyze analysis.txt --out ."),
        ("m.toml", "convert m.toml -o ./m.toml --force"),
    ],
)
def test_an_input_is_never_overwritten(name, command, folder, capsys):
    (folder / name).write_text(SIR)
    assert main(command.split()) == 2 and "is an input" in capsys.readouterr().err
    assert contents(folder) == {name: SIR.encode()}


def test_nor_through_a_link_or_a_proof_file(folder):
    (folder / "model.tex").write_text(SIR)
    (folder / "mine.toml").write_text('model = "model.tex"\nfunction = "volterra(S) + volterra(I)"')
    (folder / "out").mkdir()
    (folder / "out" / "proof.tex").symlink_to(folder / "model.tex")
    assert main(["check", "mine.toml", "--out", "out"]) == 2 and (folder / "model.tex").read_text() == SIR


def test_the_users_files_are_backed_up_and_ours_are_not(folder, capsys):
    (folder / "proof.tex").write_text("my paper")
    (folder / "proof.tex.bak").write_text("older")
    assert main(["prove", "malaria", "--out", "."]) == 0 and "proof.tex.bak2" in capsys.readouterr().err
    first = contents(folder)
    assert (first["proof.tex.bak"], first["proof.tex.bak2"]) == (b"older", b"my paper")
    assert main(["prove", "cholera_single", "--out", "."]) == 0 and "Moved" not in capsys.readouterr().err
    assert {name for name in contents(folder) if ".bak" in name} == {"proof.tex.bak", "proof.tex.bak2"}
    assert lg.verify(folder / "certificate.json")

    edited = (folder / "report.html").read_text().replace("<body>", "<body>My remark.")
    (folder / "report.html").write_text(edited)
    lg.prove("malaria").save(folder)
    assert (folder / "report.html.bak").read_text() == edited


@pytest.mark.parametrize("name", ["f.png", "f.pdf", "f.svg", "f.dot", "f.tex"])
def test_a_figure_replaces_only_an_earlier_figure(name, folder):
    (folder / name).write_text("mine")
    for kind in ("flow", "next-generation"):
        assert main(["draw", "malaria", "--kind", kind, "-o", name]) == 0
    assert contents(folder).keys() == {name, f"{name}.bak"} and contents(folder)[f"{name}.bak"] == b"mine"
    if name.endswith("png"):
        from PIL import Image

        Image.open(name).verify()


def test_a_crash_does_not_read_as_refuted(monkeypatch, capsys):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("lyapgraph.cli.prove.load_model", exhausted)
    assert main(["prove", "malaria"]) == CRASHED and "internal error" in capsys.readouterr().err


def test_work_that_never_looks_at_the_clock_is_cut_off():
    handler, rounds = signal.getsignal(signal.SIGINT), 0
    with Clock(0.01).cut_off(grace=0):
        while rounds < 10**9:
            rounds += 1
    assert rounds < 10**9 and signal.getsignal(signal.SIGINT) is handler


def test_a_model_that_is_not_read_in_time_is_undecided(folder, capsys):
    (folder / "groups.toml").write_text(GROUPS)
    assert main(["prove", "groups.toml", "--timeout", "0.001", "--json"]) == 3
    found = json.loads(capsys.readouterr().out)
    assert found["endemic"]["verdict"] == "undecided" and found.keys() == lg.prove("malaria").to_json().keys()


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_stops_a_batch_quietly(folder):
    (folder / "groups.toml").write_text(GROUPS)
    command = [sys.executable, "-m", "lyapgraph", "prove", "malaria", *["groups.toml"] * 40]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, preexec_fn=restore, **pipes) as run:
        try:
            assert "model" in run.stdout.readline() and "PROVED" in run.stdout.readline()
            time.sleep(0.1)
            os.killpg(run.pid, signal.SIGINT)
            _, errors = run.communicate(timeout=60)
        finally:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode == 130 and "Traceback" not in errors


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_time_limit_that_falls_into_a_finaliser_still_ends_the_work():
    def wait():
        for _ in range(2000):
            time.sleep(0.01)

    class Slow:
        def __del__(self):
            wait()

    finished = False
    with Clock(0.05).cut_off(grace=0):
        Slow()
        wait()
        finished = True
    assert not finished
