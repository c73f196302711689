"""The theorems in a few words each, for every table that shows them."""

from lyapgraph.certificate.theorems import Theorem
from lyapgraph.results import reasons
from lyapgraph.results.claim import Claim
from lyapgraph.results.faces import InvasionNumber
from lyapgraph.results.proof import ProofResult

_MOST_NAMES = 8


def verdict_word(claim: Claim) -> str:
    """In lower case. A claim that fails only as it is worded is not called refuted."""
    return claim._aside.word if claim._aside else claim.verdict.replace("_", " ")


def equilibrium(theorem: Claim) -> str:
    zero = theorem.zero or []
    proved = theorem._theorem
    if theorem.name == "disease_free" or (isinstance(proved, Theorem) and proved.claim == "disease_free"):
        return "disease-free"
    if len(zero) > _MOST_NAMES:
        return f"{' = '.join(zero[:4])} = ... = 0 ({len(zero)} states)"
    return " = ".join([*zero, "0"]) if zero else "positive"


def hypotheses(theorem: Claim) -> list[str]:
    """All that the theorem assumes beyond the model."""
    if theorem.verdict == "at_values":
        return ["the parameters have the given values"]
    return [*(f"{name} = 0" for name in theorem.special_case), *theorem.thresholds, *theorem.conditions]


def when(theorem: Claim) -> str:
    return " and ".join(hypotheses(theorem)) or "always"


def sizes(theorem: Claim) -> str:
    return f", for every {' and '.join(theorem.every)}" if theorem.every else ""


def _subject(theorem: Claim) -> str:
    kind = equilibrium(theorem)
    return f"the equilibrium with {kind}" if "=" in kind else f"the {kind} equilibrium"


def statement(theorem: Claim) -> str:
    lead = f"If {when(theorem)}," if hypotheses(theorem) else "At all parameter values,"
    return f"{lead} {_subject(theorem)} is stable and attracts every positive solution{sizes(theorem)}."


def headline(theorem: Claim) -> str:
    return f"{verdict_word(theorem).upper()}. {statement(theorem)}"


def aside(claim: Claim) -> str:
    """One line for a claim that does not fit the model."""
    assert claim._aside is not None
    fails = "does not apply" if claim.verdict != "refuted" else "does not hold as worded"
    lead = f"The {claim.name.replace('_', '-')} claim {fails}: {reasons.of_aside(claim._aside)}"
    return reasons.sentences(lead, claim._at_values) + "."


def coverage(result: ProofResult) -> list[str]:
    """Sentences on what the theorems cover."""
    found = ["The table is complete: ties apart, one of these holds at all parameter values."] * result.complete
    if applying := [place for place, theorem in enumerate(result.theorems, 1) if theorem.applies]:
        found.append(f"Theorem {applying[0]} applies at the given values.")
    elif result.theorems and all(theorem.applies is False for theorem in result.theorems):
        found.append("None of them applies at the given values.")
    elif result.theorems and result.model.values:
        missing = [p.name for p in result.model.parameters if p.name not in result.model.values]
        names = ", ".join(missing[:_MOST_NAMES]) + ", ..." * (len(missing) > _MOST_NAMES)
        found.append(f"Whether one applies at the given values is not decided{f' without {names}' * bool(missing)}.")
    return found


def claimed_r0(result: ProofResult) -> str | None:
    """The finding on an R0 that somebody claims."""
    if (claimed := result._claimed_r0) is None:
        return None
    if claimed.same_threshold is None:
        return "Whether the claimed R0 has the true threshold is not decided. The theorems are about the true one."
    if claimed.same_threshold:
        return "The claimed R0 has the true threshold: it is below 1 exactly when R0 is."
    values = ", ".join(f"{name} = {value:.12g}" for name, value in (claimed.values or {}).items())
    sides = "it and R0 lie on opposite sides of 1"
    if claimed.value is not None:
        digits = next(n for n in range(4, 18) if n == 17 or float(f"{claimed.value:.{n}g}") != 1)
        sides = f"it is {claimed.value:.{digits}g}, but R0 {'>' if claimed.value < 1 else '<'} 1"
    return f"The claimed R0 is not the threshold, and no theorem here is about it. At {values} {sides}."


def summary(result: ProofResult) -> list[str]:
    """One row of a table of models: the theorems, that which applies, the two claims and R0."""
    count = len(result.theorems)
    theorems = f"{count}, complete" if result.complete else f"{count}, not complete" if count else "none"
    applying = next((equilibrium(theorem) for theorem in result.theorems if theorem.applies), "")
    claims = [
        claim._aside.word if claim._aside else claim.verdict.upper() for claim in (result.disease_free, result.endemic)
    ]
    return [
        theorems,
        applying,
        *claims,
        "" if result.r0 is None or result.r0.value is None else f"{result.r0.value:.6g}",
    ]


def invasion_numbers(result: ProofResult) -> list[InvasionNumber]:
    """Those that the theorems name, each once. The model's own R0 is shown apart."""
    found = {number.name: number for theorem in result.theorems for number in theorem.invasion_numbers}
    names = sorted(found.keys() - ({"R0"} if result.r0 else set()), key=lambda name: (len(name), name))
    return [found[name] for name in names]
