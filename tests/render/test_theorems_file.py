"""theorems.tex and references.bib go into a paper, and the sentences of a proof say what it rests on."""

import re
import shutil
import subprocess

import pytest

import lyapgraph as lg
from lyapgraph.render.document.latex import to_latex, to_theorems
from lyapgraph.render.document.references import bibtex
from lyapgraph.render.output import report
from tests.render.examples import result, texts

STYLES = {
    "plain": ("", r"\bibliographystyle{plain}\bibliography{references}"),
    "natbib": (r"\usepackage[authoryear,round]{natbib}", r"\bibliographystyle{plainnat}\bibliography{references}"),
    "biblatex": (
        r"\usepackage[style=authoryear,backend=bibtex]{biblatex}\addbibresource{references.bib}",
        r"\printbibliography",
    ),
}


def typeset(folder, body, style="plain", runs=("pdflatex", "bibtex", "pdflatex", "pdflatex")):
    """The log of the last run, for an article with margins of one inch."""
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        pytest.skip("needs pdflatex and bibtex")
    if style != "plain" and subprocess.run(["kpsewhich", f"{style}.sty"], capture_output=True).returncode:
        pytest.skip(f"needs {style}")
    preamble, end = STYLES[style]
    start = r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{amsmath,amssymb,amsthm}"
    (folder / "paper.tex").write_text(rf"{start}{preamble}\begin{{document}}{body}{end}\end{{document}}")
    for program in runs:
        options = ["-interaction=nonstopmode", "-no-shell-escape"] * (program == "pdflatex")
        run = subprocess.run([program, *options, "paper"], cwd=folder, capture_output=True, timeout=300)
        assert run.returncode == 0, run.stdout.decode(errors="replace")[-2000:]
    return (folder / "paper.log").read_text(errors="replace")


@pytest.mark.parametrize(
    "style", ["natbib", *(pytest.param(x, marks=pytest.mark.sweep) for x in ("plain", "biblatex"))]
)
def test_two_models_share_the_papers_bibliography(style, tmp_path):
    for name in ("a_seir", "cholera_growth"):
        (tmp_path / f"{name}.tex").write_text(texts(name)[3])
        assert not re.search("bibliography}|section|figure|tikz", texts(name)[3])
    (tmp_path / "references.bib").write_text(bibtex())
    log = typeset(tmp_path, r"\input{a_seir}\input{cholera_growth}", style)
    assert not re.findall("undefined|multiply defined|Overfull", log)
    assert "Nagumo" in (tmp_path / "paper.bbl").read_text()


@pytest.mark.sweep
def test_the_long_fragment_is_no_error_under_natbib(tmp_path):
    (tmp_path / "body.tex").write_text(texts("e_sirs")[2])
    assert "\n!" not in typeset(tmp_path, r"\input{body}", "natbib", ["pdflatex"] * 2)


@pytest.mark.parametrize(("name", "pages"), [("a_seir", 2), ("e_sirs", 2), ("c_dengue", 3)])
def test_the_theorems_are_as_short_as_in_a_paper(name, pages, tmp_path):
    (tmp_path / "theorems.tex").write_text(texts(name)[3])
    log = typeset(tmp_path, r"\input{theorems}", runs=["pdflatex"])
    assert int(re.search(r"\((\d+) pages?,", log)[1]) <= pages


def prose(model, brief=True):
    document = report(lg.prove(model, timeout=20), brief)
    return " ".join((to_theorems(document) if brief else to_latex(document)[1]).split())


def test_a_conditional_proof_uses_its_condition():
    assert r"we have used the hypothesis $n_{b} < m_{b}$" in " ".join(texts("cholera_growth")[3].split())


def test_a_sign_is_given_only_the_facts_that_it_needs():
    equations = "S' = b - (1 - p)*beta*S*I - mu*S\nI' = (1 - p)*beta*S*I - (gamma + mu)*I"
    proofs = prose(lg.Model.parse(equations, ["I"], assume=["p < 1", "mu < gamma"])).partition(r"\begin{proof}")[2]
    assert "$p < 1$" in proofs
    assert r"\mu < \gamma" not in proofs


def test_the_region_leaves_out_an_empty_population():
    equations = "S' = b - beta*S*I/(S + I) - mu*S\nI' = beta*S*I/(S + I) - mu*I"
    assert "where $S + I > 0$." in prose(lg.Model.parse(equations, ["I"])).partition(r"\begin{proposition}")[0]


def test_an_explicit_function_comes_with_its_domain():
    stages = [f"I_{k}" for k in range(1, 9)]
    lines = [
        "S' = b - a*S*I_8 - mu*S",
        "I_1' = a*S*I_8 - g*I_1",
        *(f"I_{k}' = g*I_{k - 1} - g*I_{k}" for k in range(2, 9)),
    ]
    remark = prose(lg.Model.parse("\n".join(lines), stages), brief=False).partition(r"\begin{remark}")[2]
    assert r"where $S \le b/\mu$" in remark.partition(r"\end{remark}")[0]


def test_the_reports_own_letters_avoid_the_models():
    text = prose(lg.Model.parse("x' = r - c*x*V - u*x\ny' = c*x*V - a*y\nV' = z*y - q*V", ["y", "V"]), brief=False)
    assert not re.search(r"\\mathbf\{[xuqV]\}|r\(t\)|h\(z\)|[ $]c_|[ $]a_", text)


def test_the_values_are_printed_where_they_are_mentioned():
    model = result("a_seir").model
    assert rf"$\beta = {model.values['beta']:g}$" in texts("a_seir")[1]
    assert "given values" not in texts("a_seir")[3]


@pytest.mark.sweep
def test_the_note_on_a_paper_cites_it():
    assert re.search(r"bibitem.*Bessey.*Zika virus", texts("zika_general_printed.proof.toml")[1])


@pytest.mark.parametrize(("relation", "widened"), [("<", True), ("<=", False)])
def test_the_proofs_take_a_strict_region_with_its_edge(relation, widened):
    model = lg.Model.parse("S' = L - b*S*I - m*S; I' = b*S*I - (m + g)*I", region=[f"S + I {relation} L/m"])
    text = to_theorems(report(lg.prove(model), brief=True))
    assert (r"with $S + I \le L/m$ in place of $S + I < L/m$" in text) == widened
