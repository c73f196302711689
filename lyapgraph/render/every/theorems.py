"""The two claims for every size, with their proofs."""

import re
from collections.abc import Iterator

from lyapgraph.certificate.generic import DiesOut, Frame, Persists
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Heading, Paragraph, series, with_proof
from lyapgraph.render.every import lyapunov
from lyapgraph.render.every.notation import FamilyWriter, label, split
from lyapgraph.render.every.pattern import figure
from lyapgraph.render.formulas.expression import chain, parse
from lyapgraph.render.formulas.writer import R0
from lyapgraph.render.proofs.lemmas import COMPARISON, ENTIRE, SYSTEM
from lyapgraph.render.proofs.model import ENDEMIC, FREE, ROW, J
from lyapgraph.search.generic import formulas

A = r"\mathbf{A}"
BOUNDS = "Proposition\u00a0@{bounds}"


def bounds(w: FamilyWriter, frame: Frame) -> Iterator[Block]:
    rows = [(*split(row.member), row) for block in frame.blocks for row in block.rows]
    statement = (
        f"Solutions of {SYSTEM} stay in ${w.region}$ and are ultimately bounded. The only entire solution on which "
        f"{w.members(frame.core)} vanish is ${FREE}$."
    )
    proof: list[Block] = [
        f"No derivative is negative where its variable vanishes, so ${w.region}$ is invariant\u00a0@[nagumo].",
        f"We treat the variables in groups: first the {', then the '.join(w.members(x.states) for x in frame.blocks)}.",
        rf"Write the equations of a group $\mathbf{{y}}$ as $\mathbf{{y}}'={A}\mathbf{{y}}+\mathbf{{r}}$, with",
        w.under_ranges([(r, label(rf"({A}\mathbf{{y}})", x), w.read(row.linear)) for r, x, row in rows], ".", True),
    ]
    weights = [f"the row of {w.as_written(x)} by {w.as_written(row.weight)}" for _, x, row in rows if row.weight != "1"]
    proof.append(
        f"No ${A}$ has a negative entry off its diagonal. "
        + (f"If we multiply {series(weights)}, each" if weights else "Each")
        + " column has a negative sum, or else a sum of zero and a positive entry in the row of the next member of "
        f"its family. So each ${A}$ is stable\u00a0@[berman]."
    )
    implicit = not formulas.disease_free_values(w.roles)
    sums = [w.as_written(f"{x} + {row.plus}") for _, x, row in rows if row.plus != "0"]
    proof.append(
        r"Once the groups before it are bounded, $\mathbf{r}$ is bounded above"
        + (
            f", provided that we consider {series(sums)}, "
            "in whose derivative the new infections cancel and whose other terms are already bounded"
        )
        * bool(sums)
        + ". By comparison, the groups are ultimately bounded one after another. "
        + f"The equilibrium ${FREE}$ exists by Brouwer’s theorem. " * implicit
        + f"If {w.members(frame.core)} vanish and the earlier groups are at "
        rf"${FREE}$, then $\mathbf{{r}}$ has its value at ${FREE}$, so "
        rf"$(\mathbf{{y}}-\mathbf{{y}}^0)'={A}(\mathbf{{y}}-\mathbf{{y}}^0)$, and {COMPARISON} gives "
        r"$\mathbf{y}=\mathbf{y}^0$."
    )
    yield from with_proof("proposition", "bounds", [statement], proof)


def _feeding(w: FamilyWriter, frame: Frame) -> str:
    """Why the core is irreducible."""
    arcs = []
    for arc in frame.arcs:
        where = [w.as_written(arc.link).removesuffix("$") + ">0$"] if arc.link else []
        where += [w.as_written(test) for test in re.findall(r"(?:if|and) (\S+ [<>] \S+)", arc.ranges)]
        arrow = w.as_written(chain(parse(arc.source), r"\to", parse(arc.target)))
        arcs.append(arrow + f" where {series(where)}" * bool(where))
    return (
        f"The variables feed one another along the arcs {series(list(dict.fromkeys(arcs)))}, which lead from each "
        f"of {w.members(frame.core)} to {w.as_written(frame.root)} and back. So on an entire solution either all of "
        f"them vanish or all are positive, and their block of ${J}$ is irreducible."
    )


def disease_free(w: FamilyWriter, theorem: DiesOut, key: str) -> Iterator[Block]:
    frame, relation = theorem.frame, "<" if theorem.strictly is None else r"\le"
    statement = (
        f"For every {w.sizes}, if ${R0}{relation} 1$, then ${FREE}$ is stable and attracts every solution of "
        f"{SYSTEM} in ${w.region}$."
    )
    proof = [
        f"Consider an entire solution. In the equations of {w.members(theorem.below)}"
        f"{', taken in turn' * (len(theorem.below) > 1)}, the term "
        rf"$\mathbf{{r}}$ is at most its value at ${FREE}$, so by {COMPARISON} these variables are at most their "
        rf"values there. Let $\mathbf{{z}}$ be the vector of {w.members(frame.core)}, and ${J}_1$ its block of "
        rf"${J}$. With these bounds, and since an incidence that saturates lies below its tangent at zero, no rate "
        rf"in its equations exceeds its linear part, so $\mathbf{{z}}'\le {J}_1\mathbf{{z}}$. If ${R0}<1$, then "
        rf"${J}_1$ is stable, and {COMPARISON} gives $\mathbf{{z}}=0$."
    ]
    if theorem.strictly is not None:
        proof.append(
            rf"Now let ${R0}=1$. {_feeding(w, frame)} There is a vector $\mathbf{{q}}>0$ with ${ROW}{J}_1\le 0$"
            "\u00a0@[berman], "
            rf"so ${w.Q}={ROW}\mathbf{{z}}$ does not increase. If $\mathbf{{z}}>0$, then "
            f"the {w.members(theorem.strictly)} lie strictly below their values at ${FREE}$, so the inequality "
            rf"for {w.as_written(frame.root)} is strict, and ${w.Q}'<0$. So $\mathbf{{z}}=0$ where ${w.Q}$ is "
            rf"constant."
        )
    proof.append(f"By {BOUNDS} the solution is ${FREE}$, and {ENTIRE} completes the proof.")
    yield from [] if w.brief else [Heading("The disease-free equilibrium")]
    yield from with_proof("theorem", key, [statement], proof)


def endemic(w: FamilyWriter, theorem: Persists, key: str, strict: bool) -> Iterator[Block]:
    """If the disease-free theorem is `strict`, its proof has not shown the irreducibility."""
    frame = theorem.frame
    statement = (
        f"For every {w.sizes}, if ${R0}>1$, then {SYSTEM} has exactly one positive equilibrium ${ENDEMIC}$. It "
        "is stable and attracts every positive solution."
    )
    fixed = list(dict.fromkeys(split(step.member)[1].partition("[")[0] for step in theorem.fixed))
    proof: list[Block] = [
        Paragraph("Persistence."),
        _feeding(w, frame) if strict else f"As we saw, the block ${J}_1$ is irreducible.",
        f"It is unstable, since ${R0}>1$ and the rest of ${J}$, if any, is stable. So ${FREE}$ is isolated, and no "
        f"solution on which {w.members(frame.core)} are positive tends to it. By {BOUNDS}, solutions are "
        f"ultimately bounded, and ${FREE}$ is the only compact invariant set on which these variables vanish. "
        f"These are the hypotheses of the acyclicity theorem\u00a0@[thieme,hirsch], by which they persist "
        "uniformly. Every other variable then has a positive inflow. So positive solutions stay in compact sets of "
        f"positive states, and there is a positive equilibrium\u00a0@[zhao].",
        Paragraph("A Lyapunov function."),
        *lyapunov.told(w, theorem.digraph),
        Paragraph("Convergence."),
        f"On a positive entire solution with ${w.D}'=0$, every term subtracted in (@{{rates}}) vanishes, which "
        f"gives the {w.members(fixed)} their values at ${ENDEMIC}$. Take the other groups in the order of "
        f"{BOUNDS}. Once the "
        r"earlier ones are at rest, the term $\mathbf{r}$ of the next group (or of the sums that we formed for it) "
        rf"has its value at ${ENDEMIC}$. So $(\mathbf{{y}}-\mathbf{{y}}^*)'={A}(\mathbf{{y}}-\mathbf{{y}}^*)$, and "
        rf"{COMPARISON} gives $\mathbf{{y}}=\mathbf{{y}}^*$. By {ENTIRE}, ${ENDEMIC}$ is stable and attracts every "
        "positive solution, and so it is unique.",
    ]
    caption = "The pattern of the digraph. Dots stand for the other members, and loops are not drawn."
    caption += " An arc is absent where its weight is zero." * bool(w.roles.system.weak)
    yield from [] if w.brief else [Heading("The endemic equilibrium")]
    yield from with_proof("theorem", key, [statement], proof)
    yield from [] if w.brief else [d.Digraph(figure(w.family, theorem.digraph), caption, "pattern")]
