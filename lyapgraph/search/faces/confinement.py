"""What the theorems on all faces share: the bounds above, and the totals that cannot die out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from lyapgraph.algebra.functions import divide, inverse, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, total
from lyapgraph.certificate.faces import Floor, Uninvaded
from lyapgraph.certificate.model import Setting
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.faces import at_equilibrium, confined, invasion_matrix, populated
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.bounds import find_bounds
from lyapgraph.search.reductions.logistic import logistic_floors
from lyapgraph.search.weights.stability import minors_of
from lyapgraph.structure.structure import Structure


@dataclass(frozen=True)
class Confinement:
    """The bounds of the `setting` and the `floors` keep solutions in compact sets. `closed` has the entire ones."""

    structure: Structure
    checker: Checker
    setting: CheckedSetting
    floors: tuple[Floor, ...]
    closed: Scope

    @classmethod
    def of(cls, structure: Structure, checker: Checker, conditions: Sequence[str] = ()) -> Self:
        """Raises Rejected if the solutions are not shown to stay in compact sets."""
        bare = Setting(tuple(structure.omitted), tuple(conditions))
        scope = checker.setting(bare).open
        floors = tuple(logistic_floors(scope))
        try:
            with rejecting():
                closed = populated(scope, floors)
        except Rejected:
            closed = populated(scope, floors := ())
        setting = checker.setting(replace(bare, bounds=find_bounds(closed)))
        return cls(structure, checker, setting, floors, confined(setting, floors))

    def assuming(self, conditions: Sequence[str]) -> Self:
        setting = self.checker.setting(replace(self.setting.data, conditions=(*self.setting.conditions, *conditions)))
        return replace(self, setting=setting, closed=confined(setting, self.floors))

    def hypotheses(self, zero: Sequence[str]) -> Uninvaded:
        """That an equilibrium with these zeros exists and cannot be invaded."""
        return Uninvaded(zero, minors_of(invasion_matrix(at_equilibrium(self.closed, zero), zero)), self.floors)

    def inside(self, zero: Sequence[str]) -> dict[str, str]:
        """A guess at a point of the region with these zeros: each relation shares out what it allows."""
        scope, point = self.closed, dict.fromkeys(zero, ZERO)
        allowed: dict[str, list[Poly]] = {}
        for value, relation in sorted(scope.system.region, key=lambda face: face[1] != "=="):
            slopes, constant = affine(substitute(value, point), scope.free) or ({}, ZERO)
            if relation == "==" and scope.facts.positive(-constant):
                slopes, constant = {x: -slope for x, slope in slopes.items()}, -constant
            limited = {x: -slope for x, slope in slopes.items() if scope.facts.positive(-slope)}
            room = constant + total(slope for x, slope in slopes.items() if x not in limited)
            for state, slope in limited.items():
                with suppress(ZeroDivisionError):
                    share = divide(room, slope * (len(limited) + (relation != "==")))
                    if relation == "==":
                        point[state] = share
                    else:
                        allowed.setdefault(state, []).append(inverse(share))
        point |= {state: inverse(total(parts)) for state, parts in allowed.items()}
        return {state: text(value) for state, value in point.items() if value and value != ONE}
