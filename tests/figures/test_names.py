from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from lyapgraph.figures.labels import expression_label, latex_label, name_label
from lyapgraph.notation.names import NameParts, html_name, latex_name, latex_text, split_name
from tests.graph.oracles import seeded


@pytest.mark.parametrize(
    ("text", "parts", "latex"),
    [
        ("beta_B", NameParts("beta", ("B",)), r"\beta_{B}"),
        ("I_h1", NameParts("I", ("h1",)), "I_{h1}"),
        ("Q[1,2]", NameParts("Q", ("1", "2")), "Q_{1,2}"),
        ("star(S_v[k])", NameParts("S", ("v", "k"), star=True), "S_{v,k}^{*}"),
        ("5a", NameParts("5a"), "5a"),
        ("Lambda", NameParts("Lambda"), r"\Lambda"),
        ("beta1", NameParts("beta", ("1",)), r"\beta_{1}"),
        ("μ_max", NameParts("μ", ("max",)), r"\mu_{\mathrm{max}}"),
        ("mb", NameParts("mb"), r"\mathit{mb}"),
        ("f'", NameParts("f", primes=1), r"f^{\prime}"),
        ("_50% $x", NameParts("_50% $x"), r"\text{\_50\% \$x}"),
    ],
)
def test_names(text, parts, latex):
    assert (split_name(text), latex_name(text)) == (parts, latex)


@seeded
@given(st.text() | st.text("<>&\"'\\{}_^$%[],a1 "))
def test_any_text_stays_text(text):
    tags = {element.tag for element in ElementTree.fromstring(f"<p>{html_name(text)}</p>").iter()}
    assert tags <= {"p", "i", "sub"}
    for latex in latex_name(text), latex_text(text), latex_label(name_label(text)[1:-1]):
        bare = latex.replace(r"\{", "").replace(r"\}", "").replace(r"\%", "").replace(r"\$", "")
        assert latex.isascii() and bare.count("{") == bare.count("}") and not {"%", "$"} & set(bare)


def test_an_expression_keeps_its_brackets_and_signs():
    beta, S, p, N = sympy.symbols("beta star(S_1) p N")
    label = expression_label(-3 * beta * S**2 * (1 - p) / (2 * N * (1 + N)))
    line = latex_label(label[1:-1])
    assert line.replace(" ", "") == r"-3{\beta}(1-{p})({S}_{1}^{*})^{2}/(2{N}({N}+1))"
