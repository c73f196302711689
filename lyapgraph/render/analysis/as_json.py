"""An analysis as JSON."""

from collections.abc import Callable
from typing import Any

from lyapgraph.analysis.bifurcation import Bifurcation, Sotomayor
from lyapgraph.analysis.closed_form import ClosedForm
from lyapgraph.analysis.local import Condition, LocalStability
from lyapgraph.analysis.summary import Summary, optional
from lyapgraph.notation.text import to_text
from lyapgraph.reproduction.writing import listed
from lyapgraph.structure.levels import in_shares, members_of

Json = dict[str, Any]


def all_notes(analysis: Summary, reasons: list[str]) -> list[str]:
    """With the `reasons` for the parts that are left out."""
    structure, notes = analysis._roles, list(analysis._remarks)
    if structure.inferred and structure.system.infected:
        notes.append(f"The infected states were inferred: {listed(structure.system.infected)}.")
    if structure.omitted:
        notes.append(f"Left out of the equilibria, as a count that only accumulates: {listed(structure.omitted)}.")
    for name in in_shares(structure, analysis.model.initial):
        notes.append(f"The total {members_of(structure, name)} is not given, so its states are shown as shares of it.")
    if generation := optional(lambda: analysis.next_generation):
        notes += generation.notes
    if growth := optional(lambda: analysis._growth):
        notes.append(growth)
    notes += [f"{reason[0].upper()}{reason[1:]}." for reason in reasons]
    return list(dict.fromkeys(filter(None, notes)))


def to_json(analysis: Summary) -> Json:
    reasons: list[str] = []
    generation = optional(lambda: analysis.next_generation, reasons)
    equilibria = optional(lambda: analysis.equilibria, reasons) or []
    bifurcation = optional(lambda: analysis.bifurcation, reasons)
    numeric = generation and generation.value
    return {
        "format": 1,
        "states": [state.name for state in analysis.model.states],
        "infected": analysis._roles.system.infected,
        "r0": generation.to_json() if generation else {"formula": None, "value": None},
        "irreducible": generation and generation.irreducible,
        "equilibria": [each.to_json() for each in equilibria],
        "closed_forms": list(map(_closed_form, analysis.closed_forms)),
        "local_stability": list(map(_local, optional(lambda: analysis.local_stability, reasons) or [])),
        "bifurcation": bifurcation and _bifurcation(bifurcation),
        "elasticities": optional(lambda: analysis.elasticities, reasons) if numeric else None,
        "elasticity_formulas": _texts(optional(lambda: analysis.elasticity_formulas) or {}),
        "notes": all_notes(analysis, reasons),
    }


def _texts(expressions: dict[str, Any]) -> dict[str, str]:
    return {name: to_text(expression) for name, expression in expressions.items()}


def _text(expression: Any) -> str | None:
    return None if expression is None else to_text(expression)


def _closed_form(form: ClosedForm) -> Json:
    return {
        "kind": form.kind,
        "state": _texts(form.state),
        "unknown": _text(form.unknown),
        "equation": _text(form.equation),
        "roots": [root.to_json() for root in form.roots],
        "exists": form.exists,
    }


def _local(local: LocalStability) -> Json:
    return {"kind": local.kind, "verdict": local.verdict, "conditions": list(map(_condition, local.conditions))}


def _condition(condition: Condition) -> Json:
    return {
        "name": condition.name,
        "states": list(condition.states),
        "expression": to_text(condition.expression),
        "relation": condition.relation,
        "in_r0": _text(condition.in_r0),
        "holds": condition.holds,
    }


def _sotomayor(found: Sotomayor | None, write: Callable[[Any], Any]) -> Json | None:
    if found is None:
        return None
    w, v = ({x: write(entry) for x, entry in vector.items()} for vector in (found.w, found.v))
    return {"w": w, "v": v, "first": write(found.first), "second": write(found.second), "third": write(found.third)}


def _bifurcation(found: Bifurcation) -> Json:
    return {
        "parameter": found.parameter,
        "critical": {"formula": found.critical and found.critical.to_json(), "value": found.critical_value},
        "direction": found.direction,
        "general": found.general,
        "symbolic": _sotomayor(found.symbolic, to_text),
        "numeric": _sotomayor(found.numeric, float),
    }
