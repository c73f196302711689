"""What `prove` and `check` share: their input, and the form of what they found."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.poly import Poly
from lyapgraph.algebra.reader import Names
from lyapgraph.certificate.established import Established
from lyapgraph.certificate.faces import Complete
from lyapgraph.certificate.formats import Certificate, SpecialCase
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.certificate.witnesses import ClaimName, Witness
from lyapgraph.errors import InputError
from lyapgraph.model.model import Model
from lyapgraph.model.ranges import refuse_negative
from lyapgraph.results.lyapunov.functions import level_meanings, replaced
from lyapgraph.structure.structure import Structure, structure_of


def checked_structure(model: Model) -> Structure:
    """The model's structure, unless its assumptions visibly contradict one another."""
    structure = structure_of(model)
    system = structure.system
    _refuse_contradictions(system.data.nonnegative, zip(system.data.assume, system.assumptions, strict=True))
    return structure


def check_assumptions(model: Model) -> None:
    """As `checked_structure`, without reading the equations."""
    refuse_negative(model.assumptions)
    names = Names((), set(map(str, model.parameters)), set(model.functions))
    readings = ((str(each), names.read_relation(str(each))) for each in model.assumptions)
    _refuse_contradictions(map(str, model.nonnegative), ((source, (g.value, op)) for source, (g, op) in readings))


def _refuse_contradictions(weak: Iterable[str], assumptions: Iterable[tuple[str, tuple[Poly, str]]]) -> None:
    facts = Facts(weak=weak)
    for source, (value, relation) in assumptions:
        if facts.holds(-value, ">=" if relation == ">" else ">") or (relation == "==" and facts.positive(value)):
            raise InputError(
                f"no parameter values satisfy the assumptions: {source} contradicts the others or positivity"
            )
        facts = facts.given(value, relation)


def claim_name(equilibrium: str) -> ClaimName:
    if equilibrium not in ("endemic", "disease_free"):
        raise InputError(f'equilibrium is "endemic" or "disease_free", not {equilibrium!r}')
    return "endemic" if equilibrium == "endemic" else "disease_free"


def check_timeout(timeout: Any) -> None:
    if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
        raise InputError(f"the time limit must be a positive number of seconds, not {timeout!r}")


def relations(model: Model, domain: list[str]) -> tuple[list[str], list[str]]:
    """The region, and the region with more relations, in the model's own names."""
    meanings = level_meanings(model)
    region = structure_of(model).system.data.region
    shown = [replaced(relation, meanings) for relation in dict.fromkeys([*region, *domain])]
    return shown[: len(set(region))], shown


def fields_of(result: Any) -> dict[str, Any]:
    """What it takes to make the same claim or result in another class."""
    return {each.name: getattr(result, each.name) for each in fields(result)}


def certificate(
    structure: Structure,
    theorems: Sequence[Theorem | Function],
    witnesses: Sequence[Witness],
    complete: Complete | None = None,
    special_cases: Sequence[SpecialCase] = (),
    established: Established | None = None,
) -> Certificate | None:
    found = Certificate(structure.system.data, theorems, witnesses, complete, special_cases, established)
    return found if theorems or witnesses or special_cases or established else None
