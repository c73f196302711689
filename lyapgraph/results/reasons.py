"""Why a claim has its verdict, in words, and what the user can do about it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import assert_never

from lyapgraph.algebra.normal import text
from lyapgraph.kernel.system import Kind, Rejected
from lyapgraph.search.claims import Finding
from lyapgraph.search.meaning.asides import Aside
from lyapgraph.search.meaning.features import Feature
from lyapgraph.search.obstacles import Obstacle
from lyapgraph.search.review.given import Repair, Suspect

_ADVICE: dict[Kind, str] = {
    "bound": "If you know a function for this model, give it to `lyapgraph check`",
    "invariance": "Add the assumption that keeps it nonnegative, or give an invariant `region`",
    "regularity": "Give a `region` on which it is positive",
    "boundedness": "Add the assumption that bounds it, or give a bounded `region`",
    "region": "Write the region with <= or >=",
    "definition": "Add the assumption that defines it",
    "threshold": "If you know a function for this model, give it to `lyapgraph check`",
}


_OF_THE_METHOD: tuple[Kind, ...] = ("bound", "cycle", "threshold", "persistence", "LaSalle", "disease-free equilibrium")
"""Obstacles that say more about the constructions than about what the user wrote."""


def sentences(*parts: str | None) -> str:
    return ". ".join(filter(None, parts))


def clauses(*parts: str | None) -> str | None:
    return "; ".join(filter(None, parts)) or None


def as_note(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def conventions(inferred: Sequence[str], functions: Mapping[str, str]) -> list[str]:
    """Notes on the states that were taken as infected, and on how unspecified functions are meant."""
    notes = [f"The infected states were inferred: {', '.join(inferred)}."] if inferred else []
    if functions:
        notes.append(f"The result holds for every such {', '.join(functions)} that is continuously differentiable.")
    incidences = [name for name, kind in functions.items() if kind == "incidence"]
    return notes + [f"{name}' is the derivative of {name} by its second argument." for name in incidences]


def of_obstacle(obstacle: Obstacle) -> str:
    why = obstacle.why if obstacle.goal in (None, obstacle.why) else f"{obstacle.goal}, since {obstacle.why}"
    where = "" if obstacle.vertex is None else f"in the bound for {obstacle.vertex}, "
    return str(Rejected(obstacle.kind, where + why, obstacle.term, obstacle.relation))


def of_omitted(omitted: Sequence[str]) -> str | None:
    if not omitted:
        return None
    verb = "only accumulates, so it does not converge and is" if len(omitted) == 1 else "only accumulate, so they are"
    return f"{', '.join(omitted)} {verb} left out of the claim"


def of_feature(feature: Feature) -> str:
    state, term = feature.state, text(feature.term)
    match feature.kind:
        case "waning":
            return f"immunity wanes ({term} returns to {state})"
        case "no immunity":
            return f"recovery gives no immunity ({term} returns to {state})"
        case "reinfection":
            return f"those in {state} are infected again ({term})"
        case "varying total":
            return f"the incidence is divided by {term}, which does not settle by itself"
        case "logistic":
            return f"{state} grows logistically (it loses {term})"
        case "limited removal":
            return f"removal from {state} is not linear ({term})"
        case "response":
            return f"{state} grows in response to the infection ({term})"
    assert_never(feature.kind)


def of_aside(aside: Aside) -> str:
    """Why a claim that is false as worded, or has no meaning, does not fit the model."""
    zeros = " = ".join([*aside.names, "0"])
    match aside.kind:
        case "regime":
            return (
                f"at some values with R0 > 1 the stable equilibrium that was found has {zeros}, which is another regime"
            )
        case "absent hosts":
            return f"it also covers solutions that start with {zeros}, and some of those stay so"
        case "fraction":
            return (
                f"its counterexample has a fraction above 1. If that cannot be, add assume = {json.dumps(aside.names)}"
            )
        case "no infection":
            return "no disease-free equilibrium was found"
        case "empty":
            stability = "stable" if ">" in aside.names[0] else "unstable"
            return (
                f"it is empty, since no parameter values have {aside.names[0]}: the disease-free equilibrium is "
                f"always {stability} against infection"
            )
    assert_never(aside.kind)


def of_given_values(claim: str, invades: int | None, holds: bool | None) -> str:
    """`invades` is the sign of R0 - 1 there, and `holds` whether a theorem gives the claim's equilibrium or another."""
    if invades is not None and invades != (1 if claim == "endemic" else -1):
        return f"At the given values R0 {'<=>'[invades + 1]} 1, so the claim says nothing about them"
    if holds is None:
        return "Whether it holds at the given values is not decided"
    subject = "a positive" if claim == "endemic" else "the disease-free"
    if holds:
        return f"At the given values, though, {subject} equilibrium is stable and attracts every positive solution"
    return "At the given values another equilibrium attracts every positive solution"


def _of_open(obstacle: Obstacle, features: Sequence[Feature], has_values: bool) -> tuple[str, str | None]:
    """Why a claim is open, and what to try. A sign that depends on the state is of no use to the reader."""
    advice = _ADVICE.get(obstacle.kind)
    if obstacle.kind not in _OF_THE_METHOD:
        return of_obstacle(obstacle), advice
    if not has_values:
        advice = sentences("Give every parameter a value, to look for a proof at those values", advice)
    failed = "no Lyapunov function was found" if obstacle.kind in ("bound", "cycle") else obstacle.why
    if not features:
        detail = of_obstacle(replace(obstacle, term=None))
        return detail if failed == obstacle.why else f"{failed} ({detail})", advice
    return f"{failed}. What is likely in the way: {'; '.join(map(of_feature, features))}", advice


def of_finding(
    finding: Finding, timeout: float | None, late: bool, features: Sequence[Feature], has_values: bool
) -> str | None:
    """`late` says that the search has passed its time limit."""
    summary = finding.refutation.summary if finding.refutation else None
    if finding.accepted:
        setting = finding.accepted.theorem.setting
        needs = f"the proof needs {' and '.join(setting.conditions)}" if setting.conditions else None
        if needs and finding.suggestions == list(setting.conditions):
            needs += "; add that to `assume` if it holds"
        return clauses(needs, of_omitted(setting.omitted))
    if finding.refuted:
        assume = " and ".join(finding.suggestions) if finding.suffices else None
        return sentences(summary, assume and f"The claim is proved if you assume {assume}")
    if finding.obstacle is None:
        return f"the time limit of {timeout:g} s was reached" if late else "the search was given up: see the notes"
    ended = f"The time limit of {timeout:g} s ended the search" if late else None
    why, advice = _of_open(finding.obstacle, features, has_values)
    return sentences(why, summary, advice, ended)


def of_time_limit(timeout: float | None) -> str:
    return f"The time limit of {timeout:g} s was reached"


def of_suspect(suspect: Suspect) -> str:
    shown = of_obstacle(suspect.obstacle)
    for coordinate in suspect.coordinates:
        if re.search(rf"(?<!\w){re.escape(coordinate.name)}(?!\w)", shown):
            shown += f", where {coordinate.name} = {coordinate.value}"
    return shown


def of_repair(repair: Repair) -> str:
    if repair.centred:
        return (
            "Only the constant in D is at fault: less its value at the equilibrium, D >= 0 and D' <= 0 are proved."
            " Write volterra(x) for x - star(x)*ln(x)"
        )
    return (
        f"The proof does hold where {' and '.join(repair.levels)}, which every solution approaches."
        f" To check it there, give the model region = {json.dumps(repair.levels)}"
    )


def of_no_special_case(tried: tuple[Sequence[str], Obstacle | None] | None, too_large: bool) -> str:
    """Why no special case is given. `tried` are the most zeros that were tried, with the obstacle that was left."""
    if too_large:
        return "No special case is sought, since the model has too many states."
    if tried is None:
        return "No special case is given: setting a parameter to 0 removes no obstacle, or leaves no model."
    zero, obstacle = tried
    why = obstacle.why if obstacle else "the search used up its work"
    return f"No special case is proved: even with {' = '.join([*zero[:12], *['...'] * (len(zero) > 12), '0'])}, {why}."
