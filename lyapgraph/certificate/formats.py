"""A whole certificate, and the formats in which it is saved. An older format is brought up to date here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass

from lyapgraph.certificate.codec import Json, decode, encode
from lyapgraph.certificate.established import Established
from lyapgraph.certificate.faces import Complete
from lyapgraph.certificate.model import Equations
from lyapgraph.certificate.theorems import Function, Theorem
from lyapgraph.certificate.witnesses import Witness
from lyapgraph.errors import InputError

FORMAT = 2
"""Format 2 adds kinds and keys to format 1, and changes none. A certificate that needs none of them has format 1."""

_FORMAT_1 = frozenset(
    """
    Certificate Equations Setting Ceiling Majorant Theorem Comparison Decline Persistence Sublinear Spillover Function
    Limit Level Coordinate Lyapunov Vertex Term PieceVanishes Steady Restrict Sign H Square Monotone Integral
    AgainstClaim AgainstProof Equilibrium SecondEquilibrium Unstable InvariantFace TwoEquilibria BoundaryAttractor
    NoEquilibrium LeavesRegion GivenProof GivenVertex BoundFails NegativeArc PositiveCycle Unbalanced Increasing
    Negative Zero
    D G a absent arcs argument assume at_threshold because behaviour bounds c ceiling claim coefficient conditions core
    counterexamples decline disease_free domain equations equilibrium equilibrium_only exact fault first functions
    infected inside integrand j levels majorant matrix minors model multipliers name near nonnegative of omitted other
    others parameters piece potential proof rate rates recovery region relation remove replaces second setting sides
    slack state steady steps sublinear term terms theorems title total value values vanishing vertex vertices weights
    with_
    """.split()  # noqa: SIM905
)


@dataclass(frozen=True)
class SpecialCase:
    """Theorems about the model in which the parameters `zero` are 0."""

    zero: Sequence[str]
    theorems: Sequence[Theorem | Function]


@dataclass(frozen=True)
class Certificate:
    model: Equations
    theorems: Sequence[Theorem | Function]
    counterexamples: Sequence[Witness]
    complete: Complete | None = None
    special_cases: Sequence[SpecialCase] = ()
    established: Established | None = None


def _theorems(data: Iterable[object]) -> tuple[Theorem | Function, ...]:
    return tuple(decode(Theorem | Function, each) for each in data)


def _fits_format_1(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_fits_format_1, value))
    if not is_dataclass(value):
        return True
    used = {f.name: item for f in fields(value) if (item := getattr(value, f.name)) != f.default and item}
    return _FORMAT_1.issuperset([type(value).__name__, *used]) and all(map(_fits_format_1, used.values()))


def format_of(certificate: Certificate) -> int:
    model = certificate.model
    released = set(model.functions.values()) <= {"saturating"}
    return 1 if released and _fits_format_1(certificate) else FORMAT


def to_json(certificate: Certificate) -> Json:
    return {"format": format_of(certificate), **encode(certificate)}


def from_json(data: object) -> Certificate:
    """Raises InputError if this is no certificate, and Malformed if a part of it is of no known kind."""
    if not isinstance(data, dict) or not {"format", "model", "theorems", "counterexamples"} <= set(data):
        raise InputError("this is not a lyapgraph certificate: it needs format, model, theorems and counterexamples")
    if data["format"] not in range(1, FORMAT + 1) or isinstance(data["format"], bool):
        raise InputError(f"this certificate has format {data['format']!r}, and this release reads 1 to {FORMAT}")
    theorems = _theorems(data["theorems"])
    witnesses = decode(Sequence[Witness], data["counterexamples"])
    complete = decode(Complete, data["complete"]) if "complete" in data else None
    cases = tuple(
        SpecialCase(decode(Sequence[str], case["zero"]), _theorems(case["theorems"]))
        for case in data.get("special_cases", ())
    )
    established = decode(Established, data["established"]) if "established" in data else None
    return Certificate(decode(Equations, data["model"]), theorems, witnesses, complete, cases, established)
