"""What a report begins with: the table of theorems with a line on each other claim, or the verdicts on a proof."""

import re
from collections.abc import Iterator

from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.render.document.blocks import Block, Paragraph, Table, Verdict, series
from lyapgraph.render.formulas.expression import chain, name, raw
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import invasions
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.proof import CheckResult, ProofResult

SUBJECTS = {"disease_free": "Disease-free equilibrium", "endemic": "Endemic equilibrium", "regime": "One component"}


def sentence(w: Writer, text: str | None) -> str:
    """A reason as a sentence of its own. A formula at its start keeps its case."""
    if not text:
        return ""
    first = text.split(" ")[0]
    return w.message(text[0].upper() + text[1:] if first.isalpha() and first not in w.names - {"a"} else text)


def statement(claim: Claim) -> str:
    if claim.name == "endemic":
        return (
            f"if ${R0}>1$, there is exactly one positive equilibrium, which is stable and attracts every positive "
            "solution"
        )
    sign = r"\le " if claim.includes_threshold else "<"
    return f"if ${R0}{sign}1$, the disease-free equilibrium is globally asymptotically stable"


def verdict(w: Writer, claim: Claim, where: str = "") -> Verdict:
    """One claim in a sentence or two. `where` points to its proof."""
    said = statement(claim)
    if claim.name == "theorem":
        return Verdict("Global stability", claim.verdict, w.message(table.statement(claim))[:-1] + where + ".")
    if claim._aside and claim._aside.kind != "empty":
        return Verdict(SUBJECTS[claim.name], claim._aside.word, w.message(table.aside(claim)))
    if claim.name == "regime":
        text = sentence(w, claim.reason)[:-1] + where + "."
    elif claim._aside:
        text = f"No parameter values meet the hypothesis of the claim that, {said}."
        return Verdict(SUBJECTS[claim.name], "empty", text)
    elif claim.verdict in ("proved", "conditional"):
        given = f", provided that {w.listed(claim.conditions)}" * bool(claim.conditions)
        text = f"I{said[1:]}{given}{where}."
        text += f" The case ${R0}=1$ is not covered." * (claim.name == "disease_free" and not claim.includes_threshold)
    elif claim.verdict == "refuted":
        text = f"For some parameter values it is false that, {said}."
    else:
        text = f"It is neither proved nor refuted that, {said}."
    return Verdict(SUBJECTS[claim.name], claim.verdict, text)


def key_of(result: ProofResult, claim: Claim) -> str:
    """The label of a theorem in the table."""
    return f"theorem-{result.theorems.index(claim) + 1}"


def zeros(w: Writer, claim: Claim) -> list[str]:
    """The equations that make a special case."""
    return w.items(chain(name(parameter), "=", raw("0")) for parameter in claim.special_case)


def _equilibrium(w: Writer, claim: Claim) -> str:
    kind = table.equilibrium(claim)
    return invasions.equilibrium(w, claim.zero or ()).removeprefix("the equilibrium ") if "=" in kind else kind


def heading(w: Writer, claim: Claim) -> str:
    if claim.verdict == "at_values":
        return "At the given values"
    kind = _equilibrium(w, claim)
    named = f"The equilibrium {kind}" if kind.startswith("where") else f"The {kind} equilibrium"
    return named + ", under a condition" * bool(claim.conditions)


def _when(w: Writer, claim: Claim) -> str:
    theorem = claim._theorem
    if claim.verdict == "at_values":
        return table.when(claim)
    if isinstance(theorem, Theorem) and isinstance(argument := theorem.argument, Uninvaded):
        found = [*["it exists"] * (argument.existence is None), *invasions.thresholds(w, argument)]
        found += ["it cannot be invaded"] * (argument.numbers is None and bool(argument.zero))
    else:
        found = [w.message(each).removesuffix(".") for each in claim.thresholds]
    sizes = f", for every {w.listed(claim.every)}" * bool(claim.every)
    return (series([*zeros(w, claim), *found, *w.items(claim.conditions)]) or "always") + sizes


def overview(w: Writer, result: ProofResult, more: str = "") -> Iterator[Block]:
    """`more` is added to what the rows mean."""

    def reference(claim: Claim) -> str:
        return f"@{{{key_of(result, claim)}}}"

    if result.theorems:
        rows = [[reference(x), _equilibrium(w, x), _when(w, x), table.verdict_word(x)] for x in result.theorems]
        yield Table(["Theorem", "Equilibrium", "Hypotheses", "Verdict"], rows, (0.15, 0.24, 0.42, 0.18))
        yield (
            f"Under its hypotheses, each equilibrium is stable and attracts every positive solution in "
            f"${w.region}${more}."
        )
        if any(claim.special_case for claim in result.theorems):
            yield f"In a special case, ${R0}$ is that of the smaller system."
    for line in table.coverage(result):
        yield re.sub(r"Theorem (\d+)", lambda x: f"Theorem\u00a0{reference(result.theorems[int(x[1]) - 1])}", line)
    if finding := table.claimed_r0(result):
        yield from (Paragraph(), sentence(w, finding))
    for claim in (result.disease_free, result.endemic):
        if claim in result.theorems or claim._aside and claim._aside.kind == "no infection":
            continue
        yield from (Paragraph(), verdict(w, claim).text) if claim._aside else [verdict(w, claim)]


def check_verdicts(w: Writer, result: CheckResult, refer: bool = True) -> Iterator[Verdict]:
    where = "wherever a positive equilibrium exists" if result.name == "endemic" else rf"whenever ${R0}\le 1$"
    if result.zero:
        where = f"wherever {invasions.equilibrium(w, result.zero, 'a')} exists and cannot be invaded"
    holds = rf"${w.D}\ge 0$ and ${w.D}'\le 0$ {where}" + " (Theorem\u00a0@{function})" * refer + "."
    failures = {
        "bound": "a bound is false",
        "cycle": "a cycle can have a positive sum",
        "weights": "the weights do not satisfy the balance equations",
        "function": f"${w.D}$ is not a Lyapunov function",
    }
    failed = "; ".join(dict.fromkeys(failures[failure["step"]] for failure in result.failed))
    texts = {"proved": holds, "refuted": f"For some parameter values, {failed}."}
    yield Verdict(
        "The proof as given", result.verdict, texts.get(result.verdict, "No step is refuted, but not all are proved.")
    )
    if result.corrected:
        yield Verdict("With the cofactors as weights", "proved", holds)
    if lasalle := (result.corrected or result).lasalle:
        text = verdict(w, lasalle, " (Theorem\u00a0@{stability})" * refer).text
        text = text if lasalle.verdict == "proved" else "LaSalle’s argument is not shown to give it from this function."
        yield Verdict("Global stability", lasalle.verdict, text)
