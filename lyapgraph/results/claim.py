"""A verdict, with what supports it."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, assert_never

from lyapgraph.certificate.codec import Json
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.theorems import (
    Comparison,
    Decline,
    Domination,
    Function,
    Persistence,
    Spillover,
    Sublinear,
    Theorem,
)
from lyapgraph.certificate.values import AtValues
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.kernel.checker import Checker
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula, pruned
from lyapgraph.results.faces import InvasionNumber
from lyapgraph.results.lyapunov import at_values
from lyapgraph.results.lyapunov.functions import Digraph, digraph_of, dominated_function, linear_function
from lyapgraph.search.meaning.asides import Aside
from lyapgraph.structure.structure import structure_of

if TYPE_CHECKING:
    from lyapgraph.kernel.generic.theorems import AcceptedForAll

Verdict = Literal["proved", "refuted", "conditional", "undecided", "at_values"]
EXIT_STATUS = {"proved": 0, "refuted": 1, "conditional": 3, "undecided": 3}


@dataclass(eq=False, repr=False)
class Claim:
    """One claim about a model.

    `verdict` is "proved", "refuted", "conditional" or "undecided", and `reason` says why if it is not plain. The claim
    is about `region`, where [] is the whole orthant; the function decreases on `domain`. `suggestions` are assumptions
    that the model seems to lack. `omitted` are cumulative counters, which the claim leaves out.

    A theorem is a claim that the checker has accepted. Under its `thresholds` and `conditions`, and with the parameters
    of `special_case` at 0, the equilibrium at which exactly the states `zero` vanish is globally stable, for all values
    of the sizes `every`. `applies` says whether all that holds at the model's values, and "at_values" is a verdict for
    those values alone. `invasion_numbers` are those that the thresholds name.
    """

    name: str
    verdict: Verdict
    reason: str | None = None
    conditions: list[str] = field(default_factory=list)
    region: list[str] = field(default_factory=list)
    domain: list[str] = field(default_factory=list)
    counterexample: dict[str, Any] | None = None
    suggestions: list[str] = field(default_factory=list)
    omitted: list[str] = field(default_factory=list)
    zero: list[str] | None = None
    thresholds: list[str] = field(default_factory=list)
    special_case: dict[str, int] = field(default_factory=dict)
    every: list[str] = field(default_factory=list)
    applies: bool | None = None
    invasion_numbers: list[InvasionNumber] = field(default_factory=list)
    _model: Model | None = None
    _theorem: Theorem | Function | None = None
    _checker: Checker | None = None
    _generic: "AcceptedForAll | None" = None
    _stopped: str | None = None
    _aside: Aside | None = None
    _at_values: str | None = None
    _suggestions_suffice: bool = False

    @property
    def _beyond_region(self) -> list[str]:
        """What the domain asks of a state of the region."""
        return [relation for relation in self.domain if relation not in self.region]

    @property
    def includes_threshold(self) -> bool:
        """Whether the theorem covers R0 = 1."""
        return isinstance(self._theorem, Theorem) and any(each.relation == "<=" for each in self._theorem.thresholds)

    @cached_property
    def _digraph(self) -> Digraph | None:
        return digraph_of(self._model, self._theorem) if self._model and self._theorem else None

    @cached_property
    def lyapunov(self) -> Formula | None:
        """The Lyapunov function."""
        if self._digraph is not None:
            return self._digraph.function
        if self._model is None or not isinstance(self._theorem, Theorem):
            return None
        match argument := self._theorem.argument:
            case Comparison(domination=Domination() as bound):
                return dominated_function(self._model, bound)
            case Comparison() | Decline():
                checker = self._checker or Checker(structure_of(self._model).system)
                return linear_function(self._model, checker.setting(self._theorem.setting), argument.core)
            case Persistence() | Sublinear() | Spillover() | Uninvaded():
                return None
            case AtValues():
                return at_values.function(self._model, argument)
        assert_never(argument)

    @cached_property
    def graph(self) -> LyapunovGraph | None:
        """The digraph of the proof, to inspect, edit, draw or check."""
        return self._digraph.graph if self._digraph else None

    @cached_property
    def weights(self) -> dict[str, Formula]:
        """The cofactor of each vertex, up to one common factor."""
        let, weights = self._digraph.weights if self._digraph else ((), {})
        return {vertex: pruned(let, weight) for vertex, weight in weights.items()}

    def _withhold_function(self) -> None:
        self._digraph = self.lyapunov = None

    def to_json(self) -> Json:
        found: Json = {
            "verdict": self.verdict,
            "reason": self.reason,
            "conditions": self.conditions,
            "region": self.region,
            "domain": self.domain,
            "lyapunov": self.lyapunov and self.lyapunov.to_json(),
            "counterexample": self.counterexample,
            "suggestions": self.suggestions,
            "omitted": self.omitted,
            "every": self.every,
        }
        if self.zero is not None:
            found |= {key: getattr(self, key) for key in ("zero", "thresholds", "special_case", "applies")}
        if self.invasion_numbers:
            found["invasion_numbers"] = list(map(asdict, self.invasion_numbers))
        return found | {"includes_threshold": self.includes_threshold} if self.name == "disease_free" else found

    def __repr__(self) -> str:
        return f"<{self.name}: {self.verdict}{'' if self.reason is None else ': ' + self.reason}>"
