"""Everything about a model but its global stability, as data."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import sympy

from lyapgraph.algebra.functions import gradient
from lyapgraph.analysis.bifurcation import Bifurcation, bifurcation
from lyapgraph.analysis.closed_form import ClosedForm, closed_forms
from lyapgraph.analysis.feasibility import confirmed
from lyapgraph.analysis.local import LocalStability, local_stability
from lyapgraph.analysis.parameter import BifurcationParameter, critical_value, parameter_named
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.language.names import family
from lyapgraph.model.model import Model
from lyapgraph.reproduction import sensitivity
from lyapgraph.reproduction.linearisation import linearisation_of
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.reproduction.threshold import Threshold, reproduction_matrix
from lyapgraph.reproduction.writing import symbolic_matrix
from lyapgraph.structure.levels import numbers_of
from lyapgraph.structure.structure import Structure, structure_of

# These need NumPy, which R0 does not wait for.
if TYPE_CHECKING:
    from lyapgraph.analysis.continuation import Branch
    from lyapgraph.numerics.equilibria import Dynamics, Equilibrium
    from lyapgraph.numerics.simulation import Trajectory

Part = TypeVar("Part")
Start = Mapping[Any, Any] | None


def optional(part: Callable[[], Part], reasons: list[str] | None = None) -> Part | None:
    """A part of an analysis, or None if the model does not have it. The reason is added to `reasons`."""
    try:
        return part()
    except (AnalysisError, TooLargeError) as error:
        if reasons is not None and str(error) not in reasons:
            reasons.append(str(error))
        return None


class Summary:
    """The parts of an analysis. Each is computed when it is first asked for."""

    _root = "eigenvalue"

    def __init__(self, model: Model, parameter: Any = None) -> None:
        self.model, self._structure = model, structure_of(model)
        self._chosen = None if parameter is None else parameter_named(parameter, self._structure.system)

    @property
    def _roles(self) -> Structure:
        """Which states are infected, counted or conserved."""
        return self._structure

    @property
    def _remarks(self) -> list[str]:
        return []

    @property
    def next_generation(self) -> NextGeneration:
        """F, V and R0."""
        return next_generation(self.model)

    @cached_property
    def _threshold(self) -> Threshold:
        return Threshold(linearisation_of(self.model))

    @property
    def _r0_threshold(self) -> Threshold:
        """The threshold, for what depends on the formula of R0 alone. A model with delays has that too."""
        return self._threshold

    @property
    def _general_threshold(self) -> Threshold | None:
        """The threshold, if R0 is that of an equilibrium and has one formula for all values."""
        found = optional(lambda: self._threshold)
        return None if found is None or found.exact.fixed or found.exact.point.growth else found

    @cached_property
    def _growth(self) -> str | None:
        """A note on solutions that grow without bound."""
        from lyapgraph.analysis.unbounded import unbounded_growth

        return unbounded_growth(self._dynamics)

    @cached_property
    def _dynamics(self) -> "Dynamics":
        from lyapgraph.numerics.equilibria import dynamics_of

        return dynamics_of(self.model)

    @property
    def equilibria(self) -> list["Equilibrium"]:
        """The equilibria in the region that a search finds at the model's values, with their eigenvalues."""
        return self._dynamics.equilibria

    @cached_property
    def closed_forms(self) -> list[ClosedForm]:
        """The equilibria in symbols, or in terms of one unknown and the equation that is left for it."""
        return list(confirmed(self.model, closed_forms(self._structure, self._general_threshold)))

    @cached_property
    def jacobian(self) -> sympy.ImmutableSparseMatrix:
        """The Jacobian at any state, in the order of the model's states."""
        system = self._structure.system
        return symbolic_matrix({x: gradient(p, system.field) for x, p in system.field.items()}, system.facts)

    @cached_property
    def local_stability(self) -> list[LocalStability]:
        """The Jacobian and its stability conditions at each rational equilibrium."""
        threshold = self._general_threshold
        exponents = optional(lambda: self._threshold.exact.fixed)
        forms = [form for form in self.closed_forms if form.kind == "endemic" or not exponents]
        return [each for form in forms if (each := local_stability(self._structure, form, threshold))]

    @cached_property
    def reproduction_matrix(self) -> tuple[tuple[sympy.Symbol, ...], sympy.ImmutableSparseMatrix]:
        """(states, G_0) of Gatto et al.: det(F - V) = 0 exactly when det(1 - G_0) = 0, and V is not inverted."""
        states, matrix = reproduction_matrix(self._threshold.exact)
        return tuple(map(sympy.Symbol, states)), matrix

    @cached_property
    def _parameter(self) -> tuple[BifurcationParameter, float | None]:
        """The parameter of the bifurcation, and its critical value."""
        system, threshold = self._structure.system, optional(lambda: self._threshold)
        names = [name for name in system.parameters if name not in self._structure.levels]
        preferred = [name for name in threshold.parameters if name in names] if threshold else []
        families = dict.fromkeys(map(family, preferred or names))
        candidates = [self._chosen] if self._chosen else [parameter_named(name, system) for name in families]
        if not candidates:
            raise AnalysisError("a bifurcation needs a parameter to vary, and this model has only numbers")
        if threshold and threshold.exact.value() is not None:
            for parameter in candidates[:12]:
                known = all(name in threshold.exact.known for name in parameter.members)
                if known and (setting := critical_value(threshold.exact, parameter)) is not None:
                    return parameter, setting
        elif threshold and not self._chosen:
            solvable = (each for each in candidates[:12] if not each.is_family and threshold.critical(each.name))
            return next(solvable, candidates[0]), None
        return candidates[0], None

    @cached_property
    def bifurcation(self) -> Bifurcation:
        """The bifurcation at R0 = 1, in the parameter given to `analyze` or else in a transmission rate."""
        exact, (parameter, setting) = self._threshold.exact, self._parameter
        if not self._structure.disease_free.isolated:
            raise AnalysisError("the disease-free equilibria form a continuum, so Sotomayor's theorem does not apply")
        if not exact.spectrum.blocks or (exact.symbols.isdisjoint(parameter.members) and setting is None):
            raise AnalysisError(f"R0 does not depend on {parameter.name}, so that gives no bifurcation at R0 = 1")
        return bifurcation(self._threshold, parameter, setting if optional(lambda: self._dynamics) else None)

    @cached_property
    def _span(self) -> tuple[float, float]:
        """The range of the diagram: well beyond the model's value and the critical one, within the assumptions."""
        known, (parameter, critical) = self._dynamics.known, self._parameter
        if any(name not in known for name in parameter.members):
            raise AnalysisError(f"a bifurcation diagram needs a value for {parameter.name}")
        marks = [value for value in (parameter.current(known), critical) if value] or [1.0]
        ends = []
        for end, factor in ((min(marks), 1 / 20), (max(marks), 1.6)):
            steps = [end * factor ** (k / 100) for k in range(100, 0, -1)]
            ends.append(next((each for each in steps if parameter.allows(self._structure.system, known, each)), end))
        if ends[0] == ends[1]:
            raise AnalysisError(f"the assumptions leave {parameter.name} no room to vary")
        return ends[0], ends[1]

    @cached_property
    def branches(self) -> list["Branch"]:
        """The curves of equilibria as the bifurcation's parameter varies, followed through their folds."""
        from lyapgraph.analysis.continuation import branches

        span, (parameter, critical) = self._span, self._parameter
        visits = [parameter.current(self._dynamics.known), *((critical * 1.03, critical * 0.97) if critical else ())]
        return branches(self._dynamics, parameter, span, visits)

    @cached_property
    def elasticities(self) -> dict[str, float]:
        """(p/R0) dR0/dp for each parameter p, at the model's values."""
        return sensitivity.elasticities(self._r0_threshold.exact)

    @cached_property
    def elasticity_formulas(self) -> dict[str, sympy.Expr]:
        """The elasticities in symbols, where a power of R0 is rational and short."""
        return sensitivity.elasticity_formulas(self._r0_threshold)

    def simulate(self, start: Start = None, until: float | None = None) -> "Trajectory":
        """A solution, until it settles. States not in `start` begin as the model says, or just off disease-free."""
        from lyapgraph.numerics.equilibria import dynamics_of
        from lyapgraph.numerics.simulation import simulate

        if start and self._structure.levels.keys() - numbers_of(self.model).keys():
            return simulate(dynamics_of(self.model.replace(initial=start)), start, until)  # the start gives the totals
        return simulate(self._dynamics, start, until)
