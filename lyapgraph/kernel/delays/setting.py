"""The scopes from which the theorems about a model with delays start."""

from collections.abc import Sequence
from functools import cached_property

from lyapgraph.algebra.functions import gradient, substitute
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.certificate.faces import Floor
from lyapgraph.certificate.model import Bound
from lyapgraph.certificate.steps import Memory, Step
from lyapgraph.certificate.theorems import Function
from lyapgraph.kernel.delays import flow
from lyapgraph.kernel.delays.scope import PastScope
from lyapgraph.kernel.delays.steps import LIMITS, run
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.faces import present
from lyapgraph.kernel.flow import check_faces, region_scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import check_settled
from lyapgraph.kernel.system import show


class DelaySetting:
    """`undelayed` is the setting of the equations without delays, which is asked only about equilibria."""

    def __init__(self, delays: DelaySystem, undelayed: CheckedSetting) -> None:
        self.delays, self.undelayed = delays, undelayed
        self.open = PastScope(delays, region_scope(delays.lagged, undelayed.omitted, undelayed.on_parameters))
        self._confined: dict[str, PastScope] = {}

    def confined(self, bounds: Sequence[Bound | Memory], floors: Sequence[Floor] = ()) -> PastScope:
        """The entire solutions in the closed region, once all of its solutions are known to stay in compact sets."""
        if (key := repr((list(bounds), list(floors)))) not in self._confined:
            closed = flow.close(self.open, floors)
            flow.check_bounded(closed, bounds)
            closed.entire = True
            self._confined[key] = closed.with_positive(())
        return self._confined[key].copy()

    def disease_free(self, bounds: Sequence[Bound | Memory]) -> PastScope:
        return self.confined(bounds).around(self.undelayed.disease_free)

    @cached_property
    def endemic(self) -> PastScope:
        """The positive entire solutions, around a positive equilibrium."""
        scope = self.open.around(self.undelayed.endemic_scope())
        scope.entire = True
        return scope

    def function_scope(self, data: Function) -> PastScope:
        """The positive histories in the region, around the equilibrium of a function."""
        check_faces(self.open, [face for face in self.delays.undelayed.region if face[1] == "=="])
        scope = self.open.around(
            present(self.undelayed, data.face) if data.face else self.undelayed.function_scope(data)
        )
        scope.entire = True
        return scope


def without(scope: PastScope, cleared: Sequence[str]) -> PastScope:
    """The entire solutions on which some states are always zero."""
    face = scope.copy()
    face.pin(dict.fromkeys(cleared, ZERO))
    face.remember()
    return face


def check_recovery(scope: PastScope, cleared: Sequence[str], steps: Sequence[Step]) -> None:
    check_settled(run(without(scope, cleared), steps, LIMITS), scope.states, "disease-free equilibrium")


def linear_parts(scope: PastScope, core: Sequence[str]) -> dict[str, Poly]:
    """The core's rates to first order in the core and its past. Only a state's own present value may lower its rate.

    Such a system is stable, or unstable, with its delays exactly if it is so without them.
    """
    columns = {*core, *scope.delays.copies(core)}
    point = {name: scope.star(symbol(name)) for name in (*scope.states, *scope.pasts)}
    found = {}
    for state in core:
        slopes = {
            name: cancel(substitute(slope, point)) for name, slope in gradient(scope.field[state], columns).items()
        }
        for name, slope in slopes.items():
            if name != state:
                show(scope.facts, slope, ">=", "threshold", f"{name} may lower the growth of {state}")
        found[state] = total(slope * symbol(name) for name, slope in slopes.items())
    return found


def remainders(scope: PastScope, linear: dict[str, Poly]) -> dict[str, Poly]:
    """By how much each rate falls short of its linear part."""
    return {state: scope.resolve(part - scope.field[state]) for state, part in linear.items()}


def check_decline(scope: PastScope, linear: dict[str, Poly]) -> None:
    for state, value in remainders(scope, linear).items():
        show(scope.facts, value, ">=", "threshold", f"{state}' may exceed its linear part")
