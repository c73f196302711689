"""What is said of delays in general: histories, means, and the lemma on entire solutions."""

from collections.abc import Iterator

from lyapgraph.render.delays.notation import PastWriter
from lyapgraph.render.document.blocks import Block, Display, Paragraph, Row, series, with_proof
from lyapgraph.render.formulas.expression import chain, name
from lyapgraph.render.proofs.lemmas import conventions
from lyapgraph.results.delays import is_unbounded


def kernels(w: PastWriter) -> Iterator[Block]:
    delays = w.delays
    if names := [w.math(name(kernel)) for kernel in delays.system.kernels]:
        subject = f"The kernel {names[0]}" if len(names) == 1 else f"Each of the kernels {series(names)}"
        mean = ", and a finite mean" * is_unbounded(delays)
        yield f"{subject} is not negative, and has integral $1$ over its range{mean}."
    if delays.masses:
        yield "We write"
        yield w.display(chain(name(mass.name), "=", w.read(value)) for mass, value in delays.masses)


def histories(w: PastWriter) -> Iterator[Block]:
    yield Paragraph()
    if is_unbounded(w.delays):
        yield (
            rf"A solution in ${w.region}$ starts from a continuous history on $(-\infty,0]$ whose values lie in a "
            rf"compact subset of ${w.region}$. We call it positive if that subset has only positive states."
        )
    else:
        yield (
            rf"A solution in ${w.region}$ starts from a continuous history with values in ${w.region}$, on an interval "
            "that ends at $t=0$ and is as long as the longest delay\u00a0@[hale]. We call it positive if all its "
            "coordinates are positive at $t=0$."
        )
    yield (
        "Stability is meant in the supremum norm of the history. The delays enter the hypotheses only through the "
        "thresholds, whose formulas may contain them."
    )


def means(w: PastWriter) -> Iterator[Block]:
    """The convention under which a distributed delay is handled as a discrete one."""
    delays = w.delays
    spread = {delays.ages[each.weight]: label for label, each in delays.system.delays.items() if each.weight}
    yield Paragraph()
    if spread:
        weights = series(
            [f"over {w.math(name(age))} with the weight {w.math(w.weight(x))}" for age, x in spread.items()]
        )
        yield (
            "To keep the formulas short, a derivative that is written with a past value at a distributed delay stands "
            f"for its mean {weights}, {'each ' * (len(spread) > 1)}divided by its integral. An inequality that holds "
            "at every age then holds in the mean, and a term that is not negative has mean zero only if it vanishes "
            "at every age that has weight."
        )
    g, lag, age = w.letter(r"\psi", r"\chi"), w.letter(r"\sigma", r"\varsigma"), w.tex(name(delays.inner_age))
    yield f"For a continuous function ${g}$ of the state and a delay ${lag}$,"
    left = rf"\frac{{d}}{{dt}}\int_{{0}}^{{{lag}}} {g}(\mathbf{{u}}(t-{age}))\,d{age}"
    yield Display([Row(left, rf"= {g}(\mathbf{{u}}(t))-{g}(\mathbf{{u}}(t-{lag})).")], key="memory")
    yield (
        "So adding such an integral to a function brings a delayed gain of its derivative to the "
        "present\u00a0@[mccluskey]."
    )


def entire(w: PastWriter) -> Iterator[Block]:
    if w.brief:
        yield from conventions(w, "hale", "functional")
        yield "The histories of such solutions lie in a compact set, by the Arzelà–Ascoli theorem."
        return
    yield Paragraph()
    yield (
        r"Call a solution entire in a set $\mathcal{U}$ of states if it is defined for all $t\in\mathbb{R}$ and stays "
        r"in a compact subset of $\mathcal{U}$. Each proof below shows that there is only one entire solution, and "
        "then uses the following form of LaSalle’s invariance principle\u00a0@[hale]."
    )
    statement = (
        r"Let $\mathcal{U}$ be a locally compact set of states, and let $\bar{\mathbf{u}}\in\mathcal{U}$ be an "
        r"equilibrium. Consider the solutions that stay in $\mathcal{U}$, and suppose that each stays in a compact "
        r"subset of $\mathcal{U}$ for $t\ge 0$. If $\bar{\mathbf{u}}$ is the only solution that is entire in "
        r"$\mathcal{U}$, then it is stable and attracts them all. If a "
        "continuous functional does not increase along any entire solution, it is enough to consider the entire "
        "solutions along which it is constant."
    )
    proof = (
        "Such a solution has a bounded derivative. By the Arzelà–Ascoli theorem, any sequence of ever later shifts of "
        "it has a subsequence that converges on bounded intervals, and the limit is an entire solution"
        + (", since the weights of the delays are integrable" * is_unbounded(w.delays))
        + r". So it tends to $\bar{\mathbf{u}}$. If $\bar{\mathbf{u}}$ were unstable, solutions whose histories are "
        "ever closer to it would leave a small ball around it at ever later times. Shifted so that they first reach "
        r"its boundary at $t=0$, a subsequence of them would converge to an entire solution other than "
        r"$\bar{\mathbf{u}}$. For the last sentence, the functional is constant along the limits of the shifts of an "
        r"entire solution toward $t=\pm\infty$. These are then $\bar{\mathbf{u}}$, so the functional has equal limits "
        "at both ends and is constant along the solution itself."
    )
    yield from with_proof("lemma", "entire", [statement], [proof])
