"""What a theorem says, in words."""

from collections.abc import Sequence
from typing import assert_never

from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import Comparison, Decline, Function, Persistence, Spillover, Sublinear, Theorem
from lyapgraph.certificate.values import AtValues
from lyapgraph.kernel.theorems import Accepted
from lyapgraph.results import faces, values

_WITH_DELAYS = (
    ", whatever the delays (a history is continuous and stays in a compact part of the region; a kernel on an infinite"
    " range has a finite mean; and a positive solution has a history that keeps away from zero)"
)


def thresholds(theorem: Theorem) -> list[str]:
    if isinstance(theorem.argument, Uninvaded):
        return faces.thresholds(theorem.argument)
    return [
        f"R0 of {', '.join(each.block)} alone {each.relation} 1" if each.block else f"R0 {each.relation} 1"
        for each in theorem.thresholds
    ]


def claim(name: str, includes_threshold: bool) -> str:
    """One of the two claims, proved or not. It follows the word "if"."""
    if name == "endemic":
        return "R0 > 1, there is exactly one positive equilibrium, and it is globally asymptotically stable"
    return f"R0 {'<=' if includes_threshold else '<'} 1, the disease-free equilibrium is globally asymptotically stable"


def regime(theorem: Theorem) -> str:
    """A theorem that names its equilibrium by the states that vanish there."""
    subject = faces.equilibrium(theorem.zero)
    return f"if {' and '.join(thresholds(theorem))}, {subject} is unique, stable and attracts every positive solution"


def _conclusion(theorem: Theorem) -> str:
    match theorem.argument:
        case Comparison() | Decline():
            return "the disease-free equilibrium is stable and attracts every solution"
        case Persistence() | Sublinear():
            return "there is exactly one positive equilibrium; it is stable and attracts every positive solution"
        case Spillover():
            return "one equilibrium is stable and attracts every positive solution"
        case Uninvaded():
            return faces.conclusion(theorem.argument)
        case AtValues():
            return values.conclusion(theorem.argument)
    assert_never(theorem.argument)


def groundwork(properties: Sequence[str], omitted: Sequence[str] = ()) -> str:
    """What is established short of global stability."""
    text = "the solutions stay in the region and are bounded"
    if "persistence" in properties:
        count = "exactly one" if "uniqueness" in properties else "at least one"
        text += f"; if R0 > 1, the positive solutions persist uniformly, and there is {count} positive equilibrium"
    return text + (f" (leaving out {', '.join(omitted)})" if omitted else "")


def statement(accepted: Accepted) -> str:
    """All that the checker has confirmed, with every hypothesis."""
    match theorem := accepted.theorem:
        case Theorem():
            text = f"if {' and '.join(thresholds(theorem))}, " * bool(thresholds(theorem)) + _conclusion(theorem)
            text += _WITH_DELAYS * bool(theorem.lift)
        case Function():
            where = "R0 <= 1" if theorem.equilibrium == "disease_free" else "the region has a positive equilibrium"
            where = faces.hypothesis(theorem.face.zero) if theorem.face else where
            text = f"wherever {where}, D >= 0 and D' <= 0" + f" on {', '.join(accepted.domain)}" * bool(accepted.domain)
        case _:
            assert_never(theorem)
    conditions, omitted = theorem.setting.conditions, theorem.setting.omitted
    text += f", provided that {' and '.join(conditions)}" if conditions else ""
    text = f"in the special case {' = '.join(accepted.special_case)} = 0: {text}" if accepted.special_case else text
    return text + (f" (leaving out {', '.join(omitted)})" if omitted else "")
