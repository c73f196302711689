"""The general results on which every proof rests. The long form proves them, and the brief one cites them."""

import re
from collections.abc import Iterable, Iterator

from lyapgraph.render.document.blocks import Block, Display, Paragraph, Row, texts, with_proof
from lyapgraph.render.document.lines import MARKS
from lyapgraph.render.formulas.writer import Writer

ENTIRE, COMPARISON, GRAPH, UNINVADED = (
    f"Lemma\u00a0@{{{key}}}" for key in ("entire", "comparison", "graph", "uninvaded")
)
SYSTEM = "(@{system})"
# A proof that speaks of this needs the comparison lemma for systems.
LINEAR_TERMS = "The matrix of the linear terms"
_NAMES = {
    ENTIRE: "the invariance principle",
    COMPARISON: "comparison",
    GRAPH: "the graph-theoretic method\u00a0@[shuai: Theorem\u00a03.5]",
    UNINVADED: "Hofbauer’s theorem",
}


def by_name(text: str) -> str:
    """The text with each lemma called by its usual name, and not by its number."""
    for reference, name in _NAMES.items():
        text = text.replace(reference, name)
    return text


def _rate(w: Writer) -> str:
    return w.letter("r", "k", r"\kappa", r"\varrho")


def conventions(w: Writer, book: str = "lasalle", function: str = "function") -> Iterator[Block]:
    """What the brief form takes from the literature."""
    y, r = w.y, _rate(w)
    yield Paragraph()
    yield (
        r"We call a solution entire if it is defined for all $t\in\mathbb{R}$ and stays in a compact subset of "
        rf"${w.region}$, as those in an $\omega$-limit set do. By comparison, a quantity ${y}$ with "
        rf"${y}'\le -{r} {y}$ wherever ${y}\ge 0$, for some ${r}>0$, has ${y}\le 0$ along every entire solution; and "
        f"${y}'=-{r} {y}$ gives ${y}=0$. A strict inequality gives ${y}<0$. For a vector, with the hypothesis read "
        "row by row, a stable matrix with no negative entry off its diagonal may replace "
        f"$-{r}$. Now let $\\mathcal{{U}}$ be ${w.region}$, or the part of "
        f"it where certain variables are positive, and let each solution in $\\mathcal{{U}}$ stay in a compact subset "
        f"of $\\mathcal{{U}}$. If an equilibrium is the only entire solution that stays in such a subset, it is "
        f"globally asymptotically stable in $\\mathcal{{U}}$\u00a0@[persistence]. If a continuous {function} does not "
        f"increase along these entire solutions, then by the invariance principle\u00a0@[{book}] it is enough to "
        f"examine those along which it is constant, since it is constant on their $\\alpha$- and $\\omega$-limit sets."
    )


def entire(w: Writer) -> Iterator[Block]:
    if w.brief:
        yield from conventions(w)
        return
    U = r"\mathcal{U}"
    yield Paragraph()
    yield (
        rf"Call a solution entire in a set ${U}$ if it is defined for all $t\in\mathbb{{R}}$ and stays in a compact "
        rf"subset of ${U}$. Equilibria are entire, and so are the solutions in the limit sets of a solution that stays "
        "in such a subset. We use LaSalle’s invariance principle\u00a0@[lasalle] in the following form."
    )
    statement = (
        rf"Let ${U}$ be a locally compact, positively invariant set in which every forward orbit has compact closure, "
        rf"and let $\bar{{\mathbf{{u}}}}\in {U}$ be an equilibrium. If $\bar{{\mathbf{{u}}}}$ is the only solution "
        f"that is entire in ${U}$, then it is stable and attracts every solution in ${U}$. If a continuous function "
        "does not increase along any entire solution, it is enough to consider the entire solutions along which it is "
        "constant."
    )
    proof = (
        r"Every $\omega$-limit set consists of entire solutions, so it is $\{\bar{\mathbf{u}}\}$. If "
        r"$\bar{\mathbf{u}}$ were unstable, solutions that start ever closer to it would leave a small ball around it "
        "at ever later times. Shifted so that they first reach its boundary at $t=0$, a subsequence of them would "
        r"converge to an entire solution other than $\bar{\mathbf{u}}$. For the last sentence, the function is "
        r"constant on the $\alpha$- and on the $\omega$-limit set of an entire solution. Both sets are then "
        r"$\{\bar{\mathbf{u}}\}$, so the function has equal limits as $t\to\pm\infty$ and is constant along the "
        "solution itself."
    )
    yield from with_proof("lemma", "entire", [statement], [proof])


def comparison(w: Writer, systems: bool) -> Iterator[Block]:
    y, r = w.y, _rate(w)
    statement = (
        rf"Let ${y}$ be a bounded, differentiable function on $\mathbb{{R}}$, and let ${r}(t)\ge {r}_0>0$. If "
        rf"${y}'=-{r} {y}$, then ${y}=0$. If ${y}'\le -{r} {y}$ wherever ${y}\ge 0$, then ${y}\le 0$; and if that "
        f"inequality is strict, then ${y}<0$."
    )
    proof = (
        rf"If ${y}(t_0)>0$, then ${y}(t)\ge {y}(t_0)\exp({r}_0(t_0-t))$ for all $t<t_0$, which is unbounded. In the "
        rf"first case this also applies to $-{y}$. In the strict case a zero of ${y}\le 0$ would be a maximum with "
        f"${y}'<0$."
    )
    if systems:
        statement += (
            r" The same holds, component by component, for a vector $\mathbf{y}$ with $\mathbf{A}\mathbf{y}$ in place "
            rf"of $-{r} {y}$, where the constant matrix $\mathbf{{A}}$ is stable and has no negative entry off its "
            "diagonal."
        )
        proof += (
            r" For a vector, take $\mathbf{v}>0$ with $\mathbf{A}\mathbf{v}<0$"
            "\u00a0@[berman] and argue with the largest ratio of a component of $\\mathbf{y}$ to that of $\\mathbf{v}$."
        )
    yield from with_proof("lemma", "comparison", [statement], [proof])


def graph(w: Writer) -> Iterator[Block]:
    D, G, H, a, c = w.D, w.G, w.H, w.a, w.c
    yield Paragraph()
    yield (
        f"The graph-theoretic method\u00a0@[li,shuai] joins functions ${D}_i$ into one. Its digraph has a vertex for "
        rf"each $i$, and an arc $j\to i$ of weight ${a}_{{i,j}}\ge 0$ for each term of the bound below. Its Laplacian "
        f"has the entries $-{a}_{{i,j}}$ off the diagonal, and rows that sum to zero."
    )
    balance = Row(
        rf"{c}_i\sum_{{j}} {a}_{{i,j}}", rf"= \sum_{{j}} {c}_j {a}_{{j,i}} \quad {MARKS[0]}\text{{for all }} i."
    )
    statement: list[Block] = [
        rf"Suppose that ${D}_i'\le\sum_j {a}_{{i,j}}{G}_{{i,j}}$, that ${G}_{{i,j}}\le {H}_j-{H}_i$ on every arc that "
        rf"lies on a directed cycle, for some functions ${H}_i$, and that the constants ${c}_i\ge 0$ satisfy the "
        "balance equations",
        Display([balance], key="balance"),
        rf"Then ${D}=\sum_i {c}_i {D}_i$ has ${D}'\le 0$. Where ${D}'=0$, both inequalities are equalities for every "
        rf"$i$ with ${c}_i>0$ and every such arc into $i$ with ${a}_{{i,j}}>0$. The cofactors of the Laplacian’s "
        f"diagonal entries satisfy\u00a0(@{{balance}}), and are all positive if the digraph is strongly connected.",
    ]
    proof = (
        rf"By (@{{balance}}) the numbers ${c}_i {a}_{{i,j}}$ form a circulation, which vanishes on the arcs that lie "
        rf"on no cycle. So ${D}'\le\sum_{{i,j}} {c}_i {a}_{{i,j}}({H}_j-{H}_i)$, in which each ${H}_i$ has the "
        "coefficient zero by (@{balance}). The last sentence is Kirchhoff’s matrix-tree theorem: the $i$th cofactor is "
        "the sum, over the spanning trees whose arcs point away from $i$, of the products of their weights\u00a0@[li]."
    )
    yield from with_proof("lemma", "graph", statement, [proof])


def h_formula(w: Writer) -> str:
    return rf"${w.h}({w.z})={w.z}-1-\ln {w.z}$"


def volterra(w: Writer) -> Iterator[Block]:
    h, y, z, cut = w.h, w.y, w.z, MARKS[0]
    definition = f"{h_formula(w)}, which is positive for all ${z}>0$ except for ${h}(1)=0$"
    if w.brief:
        yield f"We write {definition}."
        return
    phi = w.letter(r"\phi", r"\psi", r"\chi")
    yield Paragraph()
    yield (
        rf"Throughout, {definition}. Let a variable ${y}$ obey ${y}'=\sum_i {phi}_i {z}_i$, where ${phi}_i$ is the "
        rf"value of the $i$th term at an equilibrium with ${y}^*>0$, so that $\sum_i{phi}_i=0$. Wherever ${y}$ and the "
        f"${z}_i$ are positive, the logarithms cancel in"
    )
    left = rf"\bigl({y}^{{*}} {h}({y}/{y}^{{*}})\bigr)'"
    right = rf"= (1-{y}^{{*}}/{y})\,{y}' {cut}= \sum_{{i}} {phi}_i\bigl({h}({z}_i)-{h}({z}_i {y}^{{*}}/{y})\bigr),"
    yield Display([Row(left, right)], key="volterra")
    yield "from which the derivative of such a term can be read off."


def _hofbauer(w: Writer) -> Iterator[Block]:
    yield Paragraph()
    if w.brief:
        yield (
            "For existence we use Hofbauer’s theorem\u00a0@[hofbauer]: if the solutions are ultimately bounded, then "
            "each invariant face of the region holds an equilibrium that no variables of that face can invade."
        )
        return
    yield "The next lemma is due to Hofbauer\u00a0@[hofbauer]."
    statement = (
        f"Let the solutions in ${w.region}$ be ultimately bounded, by bounds on weighted sums of the variables. "
        f"Consider a face of ${w.region}$ "
        "on which some variables, or none, vanish and stay zero, and which has a point where all the others are "
        "positive. Then it holds an equilibrium that none of those others can invade."
    )
    proof = (
        r"Those bounds cut a compact, convex and positively invariant set out of the face, which "
        r"contains the point of the hypothesis, $\mathbf{p}$ say, if they are large. It stays invariant if we add "
        r"$\varepsilon(\mathbf{p}-\mathbf{u})$ to the right "
        "sides. By Brouwer’s theorem the new system has an equilibrium in it, at which the variables of the face are "
        r"positive. Let $\varepsilon\to 0$ along a sequence for which these converge. If an irreducible block were "
        r"unstable at the limit, its left Perron vector would give a sum of its variables that increases at all nearby "
        r"states where they are positive, and the added term would only help. Yet that sum is at rest at each of those "
        "equilibria."
    )
    yield from with_proof("lemma", "uninvaded", [statement], [proof])


def needed(w: Writer, blocks: Iterable[Block], on_entire_solutions: Iterable[Block]) -> Iterator[Block]:
    """The lemmas to which the blocks refer. That on entire solutions is another with delays than without."""
    text = " ".join(texts(blocks))
    if "@{entire}" in text or "entire solution" in text:
        yield from on_entire_solutions
    if "@{comparison}" in text and not w.brief:
        yield from comparison(w, systems=LINEAR_TERMS in text)
    if ("@{graph}" in text or "@{balance}" in text) and not w.brief:
        yield from graph(w)
    if "@{volterra}" in text or re.search(rf"(?<![A-Za-z]){re.escape(w.h)}(\(|\\big)", text):
        yield from volterra(w)
    if "@{uninvaded}" in text:
        yield from _hofbauer(w)
