from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from lyapgraph.figures.labels import expression_label, latex_lines, name_label
from lyapgraph.notation.names import Name, html_name, latex_name, latex_text, split_name, unicode_name
from tests.graph.oracles import seeded


@pytest.mark.parametrize(
    ("text", "parts", "latex", "plain"),
    [
        ("beta_B", Name("beta", ("B",)), r"\beta_{B}", "β_B"),
        ("I_h1", Name("I", ("h1",)), "I_{h1}", "I_h1"),
        ("Q[1,2]", Name("Q", ("1", "2")), "Q_{1,2}", "Q_1,2"),
        ("star(S_v[k])", Name("S", ("v", "k"), star=True), "S_{v,k}^{*}", "S_v,k*"),
        ("5a", Name("5a"), "5a", "5a"),
        ("Lambda", Name("Lambda"), r"\Lambda", "Λ"),
        ("beta1", Name("beta", ("1",)), r"\beta_{1}", "β_1"),
        ("μ_max", Name("μ", ("max",)), r"\mu_{\mathrm{max}}", "μ_max"),
        ("mb", Name("mb"), r"\mathit{mb}", "mb"),
        ("f'", Name("f", primes=1), r"f^{\prime}", "f′"),
        ("_50% $x", Name("_50% $x"), r"\text{\_50\% \$x}", "_50% $x"),
    ],
)
def test_names(text, parts, latex, plain):
    assert (split_name(text), latex_name(text), unicode_name(text)) == (parts, latex, plain)


@seeded
@given(st.text() | st.text("<>&\"'\\{}_^$%[],a1 "))
def test_any_text_stays_text(text):
    tags = {element.tag for element in ElementTree.fromstring(f"<p>{html_name(text)}</p>").iter()}
    assert tags <= {"p", "i", "sub"}
    for latex in latex_name(text), latex_text(text), *latex_lines(name_label(text)[1:-1]):
        bare = latex.replace(r"\{", "").replace(r"\}", "").replace(r"\%", "").replace(r"\$", "")
        assert latex.isascii() and bare.count("{") == bare.count("}") and not {"%", "$"} & set(bare)


def test_an_expression_keeps_its_brackets_and_signs():
    beta, S, p, N = sympy.symbols("beta star(S_1) p N")
    label = expression_label(-3 * beta * S**2 * (1 - p) / (2 * N * (1 + N)))
    (line,) = latex_lines(label[1:-1])
    assert line.replace(" ", "") == r"-3{\beta}(1-{p})({S}_{1}^{*})^{2}/(2{N}({N}+1))"
