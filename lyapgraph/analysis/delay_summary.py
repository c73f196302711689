"""The parts of an analysis that a model with delays has. Every other part raises AnalysisError."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

from lyapgraph.analysis.closed_form import ClosedForm
from lyapgraph.analysis.summary import Start, Summary, optional
from lyapgraph.errors import AnalysisError
from lyapgraph.model.model import Model
from lyapgraph.notation.text import to_text
from lyapgraph.reproduction.delays import with_delays
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.reproduction.threshold import Threshold
from lyapgraph.structure.delays import delays_of
from lyapgraph.structure.structure import Structure

if TYPE_CHECKING:
    from lyapgraph.analysis.delays import DelayDynamics
    from lyapgraph.numerics.equilibria import Equilibrium
    from lyapgraph.numerics.simulation import Trajectory


def _only_ordinary(self: object) -> NoReturn:
    raise AnalysisError(
        "local stability in symbols, bifurcations, phase portraits and plots of Lyapunov functions are computed only "
        "for models without delays"
    )


class DelaySummary(Summary):
    """Equilibria and R0 are those of the equations with the delays taken out of the arguments. Stability is not."""

    _root = "characteristic root"
    # All that an ordinary analysis computes goes through these.
    _structure = _dynamics = _threshold = property(_only_ordinary)  # type: ignore[assignment]

    def __init__(self, model: Model, parameter: Any = None) -> None:
        self.model, self._delays = model, delays_of(model)
        self._undelayed = Summary(self._delays.undelayed)
        if parameter is not None:
            raise AnalysisError("a bifurcation is computed only for a model without delays")

    @property
    def _roles(self) -> Structure:
        return self._undelayed._structure

    @property
    def _remarks(self) -> list[str]:
        delays = self._delays
        shown = dict(r0.r0.let) if (r0 := optional(lambda: self.next_generation)) and r0.r0 else {}
        notes = [f"{name} = {to_text(value)}." for name, value in delays.masses if name not in shown]
        if delays.latent:
            notes.append(f"Left out, as an integral of the past on which nothing depends: {', '.join(delays.latent)}.")
        doubts = self._delayed.doubts if optional(lambda: self.equilibria) else []
        return notes + [f"Stability is not known: {doubt}." for doubt in doubts]

    @cached_property
    def _delayed(self) -> "DelayDynamics":
        from lyapgraph.analysis.delays import DelayDynamics

        return DelayDynamics(self._delays)

    @cached_property
    def next_generation(self) -> NextGeneration:
        """F, V and R0, with the survival factors."""
        found, why = with_delays(self._delays, self._undelayed.next_generation)
        if found is None:
            raise AnalysisError(str(why))
        return found

    @property
    def equilibria(self) -> list["Equilibrium"]:
        """Their `eigenvalues` are the rightmost characteristic roots. `stable` is None where those are not known."""
        return self._delayed.equilibria

    @cached_property
    def closed_forms(self) -> list[ClosedForm]:
        """The equilibria in symbols."""
        return self._undelayed.closed_forms

    @property
    def _r0_threshold(self) -> Threshold:
        _ = self.next_generation
        if self._delays.masses:
            raise AnalysisError("the elasticities of R0 need a closed form for the integral of each delay's weight")
        return self._undelayed._threshold

    def simulate(self, start: Start = None, until: float | None = None) -> "Trajectory":
        """The solution whose history is constant. States not in `start` begin as for a model without delays."""
        return self._delayed.simulate(start, until)
