import re
import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import graphviz
import pygraphviz
import pytest
import sympy

import lyapgraph as lg
from lyapgraph.figures.output import save, tikz
from lyapgraph.figures.style import ACCENT
from lyapgraph.files import write_atomically
from tests.graph.oracles import complete, graph_of
from tests.graph.test_digraph import ZIKA

AWKWARD = ['<b>"a" & \\N', "50%_$#", (1, 2), "é中", "star(beta_1)"]


def triangle():
    return graph_of({(1, 2): 2, (2, 3): 3, (3, 1): 5, (2, 1): sympy.Symbol("beta_B")})


def zika():
    return graph_of({(i, j): 1 for i, row in ZIKA.items() for j in row.split()})


def awkward():
    return graph_of(
        {(i, j): sympy.Symbol(str(i)) ** 2 for i, j in zip(AWKWARD, AWKWARD[1:] + AWKWARD[:1], strict=True)}
    )


def star(petals):
    return graph_of({arc: 1 for k in range(1, petals + 1) for arc in ((k, 0), (-k, k), (0, -k))})


def parsed(dot):
    return pygraphviz.AGraph(string=dot.source)


@pytest.mark.parametrize(
    ("ending", "start"),
    [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph"), ("tex", b"\\documentclass")],
)
def test_each_format_is_written_quietly_and_alike_with_no_graphviz_on_the_path(
    ending, start, tmp_path, monkeypatch, capfd
):
    monkeypatch.setenv("PATH", "")
    first, second = (triangle().draw(tmp_path / f"{name}.{ending}").read_bytes() for name in "ab")
    assert first.startswith(start) and first == second and b"CreationDate" not in first
    assert capfd.readouterr().err == ""


def test_a_term_is_drawn_from_j_to_i():
    dot, weighted = parsed(triangle().to_dot()), parsed(triangle().to_dot(labels="weights"))
    assert sorted(dot.edges()) == [("v0", "v1"), ("v0", "v2"), ("v1", "v0"), ("v2", "v1")]
    assert "<sub>2,3</sub>" in dot.get_edge("v2", "v1").attr["label"]
    assert "β" in weighted.get_edge("v0", "v1").attr["label"]
    assert "<sub>" not in triangle().to_dot(labels=None).source


def test_highlighting():
    def marked(highlight):
        dot = parsed(graph.to_dot(highlight))
        return sorted(tuple(map(str, edge)) for edge in dot.edges() if edge.attr["color"] == ACCENT)

    graph = triangle()
    assert marked([1, 3, 2]) == marked([1, 3, 2, 1]) == [("v0", "v2"), ("v1", "v0"), ("v2", "v1")]
    assert marked(graph.trees(2)[0]) == marked([(2, 1), (1, 3)]) == [("v0", "v2"), ("v1", "v0")]
    graph.add_term(3, 3, 1, G=1)
    assert marked(graph.check_cycles()) == [("v2", "v2")]
    with pytest.raises(lg.GraphError, match="2 -> 3"):
        graph.to_dot([1, 2, 3])
    with pytest.raises(lg.GraphError, match="highlight must be"):
        graph.to_dot(1)


def test_the_zika_digraph_is_drawn_without_a_crossing():
    dot = parsed(zika().to_dot())
    at = {node: complex(*map(float, node.attr["pos"].split(","))) for node in dot}

    def separates(p, q, r, s):
        return ((at[r] - at[p]) / (at[q] - at[p])).imag * ((at[s] - at[p]) / (at[q] - at[p])).imag < 0

    for first, second in combinations(dot.edges(), 2):
        assert set(first) & set(second) or not (separates(*first, *second) and separates(*second, *first))
    assert len({edge.attr["lp"] for edge in dot.edges()}) == 19


@pytest.mark.parametrize("graph", [star(100), graph_of(complete(20))], ids=["star", "complete"])
def test_large_digraphs_lose_their_arc_labels_only(graph, tmp_path):
    dot = parsed(graph.to_dot())
    assert len(dot.edges()) == len(graph.terms) and not any(edge.attr["label"] for edge in dot.edges())
    assert ElementTree.parse(graph.draw(tmp_path / "large.svg")).getroot().tag.endswith("svg")


def test_awkward_names_stay_text():
    drawn = parsed(awkward().to_dot()).draw(format="svg", prog="dot")
    text = "".join(ElementTree.fromstring(drawn).itertext()).replace("\u200b", "")
    assert all(name in text for name in AWKWARD[:2])
    assert awkward()._repr_html_().count("<") == 1


def test_refusals_leave_the_old_file(tmp_path):
    path = tmp_path / "figure.svg"
    path.write_text("old")
    malformed = graphviz.Digraph()
    malformed.node("a", "<<i>open>")
    with pytest.raises(lg.LyapgraphError, match="could not draw"):
        save(malformed, path)
    with pytest.raises(lg.LyapgraphError, match=r"\.svg, \.png"):
        triangle().draw(tmp_path / "figure.jpg")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_no_folder_is_written_over(tmp_path):
    for folder in tmp_path, tmp_path.anchor:
        with pytest.raises(lg.LyapgraphError, match="not a regular file"):
            write_atomically(folder, "text")


def test_tikz_has_every_label_and_fits_the_page():
    assert all(f"_{{{i},{j}}}" in tikz(triangle().to_dot()) for i, j, _, _ in triangle().terms)
    for graph in star(40), awkward():
        corners = re.search(r"boundingbox \((.*),(.*)\) rectangle \((.*),(.*)\)", tikz(graph.to_dot())).groups()
        left, bottom, right, top = map(float, corners)
        assert right - left <= 15 / 2.54 * 72 and top - bottom <= 19 / 2.54 * 72


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("labels", ["names", "weights"])
def test_tikz_compiles(labels, tmp_path):
    dot = awkward().to_dot(highlight=AWKWARD[::-1], labels=labels)
    dot.node("plain", "100% <plain> & $", shape="box", style="filled,rounded", fillcolor="#ffcccc")
    dot.edge("plain", "v0", "two\\nlines", style="dashed")
    save(dot, tmp_path / "figure.tex")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "figure.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0 and b"Overfull" not in run.stdout and b"(1 page" in run.stdout
