"""Counterexamples that refute a claim only as it is worded. This decides how one is shown, never a verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import ctx

from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.poly import ZERO
from lyapgraph.certificate import witnesses
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.witness.balls import PRECISION
from lyapgraph.kernel.witness.instance import Instance, Point
from lyapgraph.kernel.witness.spectrum import growth
from lyapgraph.structure.structure import Structure


@dataclass(frozen=True)
class Aside:
    """Why a claim does not fit the model.

    In another "regime" the states `names` vanish at the one stable equilibrium that was found. With "absent hosts" the
    counterexample has those states at zero. It may break the inequalities `names` on a "fraction". And a model with
    "no infection" has no such claims at all. A claim is "empty" if no parameters meet the threshold `names`.
    """

    kind: Literal["regime", "absent hosts", "fraction", "no infection", "empty"]
    names: Sequence[str] = ()

    @property
    def word(self) -> str:
        words = {"regime": "other regimes", "fraction": "needs assume", "no infection": "no such claim"}
        return "empty" if self.kind == "empty" else words.get(self.kind, "not as worded")


def _fraction(model: Instance, suggestions: Sequence[str]) -> Aside | None:
    broken = []
    for source in suggestions:
        reading, _ = model.system.names.read_relation(source)
        slopes, constant = affine(reading.value, model.values) or ({}, ZERO)
        shares = slopes and all(not slope + constant for slope in slopes.values()) and constant.number()
        if shares and shares > 0 and Point(model.values, {}).sign(reading.value) == -1:
            broken.append(source)
    return Aside("fraction", broken) if broken else None


def _absent_hosts(model: Instance, witness: witnesses.AgainstClaim) -> Aside | None:
    match witness.behaviour:
        case witnesses.InvariantFace(state):
            point = model.state(state)
        case witnesses.SecondEquilibrium(equilibrium):
            point = model.equilibrium(equilibrium)
        case _:
            return None
    rest = model.equilibrium(witness.disease_free, "closure")
    absent = [x for x in model.states if point.numbers[x] == 0 and rest.numbers[x] > 0]
    # Hosts that cannot come back from small numbers are a second attractor.
    if absent and (
        isinstance(witness.behaviour, witnesses.InvariantFace) or growth(point.jacobian(model.field, absent)) == 1
    ):
        return Aside("absent hosts", absent)
    return None


def _regime(structure: Structure, witness: witnesses.AgainstClaim) -> Aside | None:
    if not isinstance(witness.behaviour, witnesses.BoundaryAttractor | witnesses.NoEquilibrium):
        return None
    from lyapgraph.numerics.equilibria import Dynamics

    found = Dynamics(structure, {name: float(Fraction(x)) for name, x in witness.values.items()}).equilibria
    stable = [each for each in found if each.stable]
    if len(stable) != 1 or stable[0].kind == "endemic" or not any(stable[0].state.values()):
        return None
    return Aside("regime", [x for x, value in stable[0].state.items() if not value])


def aside_of(structure: Structure, witness: witnesses.AgainstClaim, suggestions: Sequence[str]) -> Aside | None:
    """None for a real refutation, such as a cycle or a second attractor."""
    with suppress(LyapgraphError, ZeroDivisionError, OverflowError, ValueError), ctx.workprec(PRECISION):
        model = Instance(structure.system, witness.values, witness.functions)
        return _fraction(model, suggestions) or _absent_hosts(model, witness) or _regime(structure, witness)
    return None
