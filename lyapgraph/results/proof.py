"""What `prove` and `check` find."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from lyapgraph.certificate.codec import Json
from lyapgraph.certificate.formats import Certificate, to_json
from lyapgraph.certificate.witnesses import GivenProof
from lyapgraph.errors import GraphError, LyapgraphError
from lyapgraph.graph.digraph import LyapunovGraph
from lyapgraph.model.cache import as_it_stands
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula, pruned
from lyapgraph.reproduction.next_generation import ClaimedR0, NextGeneration
from lyapgraph.results.claim import EXIT_STATUS, Claim
from lyapgraph.results.lyapunov.functions import Digraph

JSON_FORMAT = 1
PROPERTIES = ("bounded", "persistence", "existence", "uniqueness")
"""All that can be `established`. The endemic claim includes it."""


@dataclass(eq=False, repr=False, kw_only=True)
class _Certified:
    _certificate: Certificate | None = None

    def __post_init__(self) -> None:
        self._unedited = as_it_stands(self.model)  # type: ignore[attr-defined]

    def _as_found(self) -> Self:
        """The result with the model that it is about, should that have been edited since."""
        if self.model.revision() is self._unedited.revision():  # type: ignore[attr-defined]
            return self
        earlier = copy(self)
        vars(earlier).update(model=self._unedited, _model=self._unedited)
        return earlier

    @cached_property
    def certificate(self) -> Json | None:
        """The certificate as JSON, or None if nothing was proved or refuted."""
        return None if self._certificate is None else to_json(self._certificate)


@dataclass(eq=False, repr=False)
class ProofResult(_Certified):
    """The theorems about a model, the most general first, and both claims.

    It is `complete` if the proved theorems cover all parameter values, ties apart. `established` is what else is shown.
    `r0` is None if the model has none, and then a note says why. `regimes` are the theorems for each component's own
    threshold when infection spills over.
    """

    model: Model
    infected: list[str]
    r0: NextGeneration | None
    disease_free: Claim
    endemic: Claim
    regimes: Sequence[Claim] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    theorems: Sequence[Claim] = field(default_factory=list)
    complete: bool = False
    established: list[str] = field(default_factory=list)
    _claimed_r0: ClaimedR0 | None = None
    _only_without_delays: Sequence[str] = ()

    @property
    def exit_status(self) -> int:
        statuses = {EXIT_STATUS[claim.verdict] for claim in (self.disease_free, self.endemic)}
        return 1 if 1 in statuses else max(statuses)

    def to_json(self) -> Json:
        r0: Json = self.r0.to_json() if self.r0 else {"formula": None, "value": None}
        return {
            "format": JSON_FORMAT,
            "infected": self.infected,
            "infected_inferred": self.model.infected is None,
            "r0": r0 | {"claimed": dict(vars(self._claimed_r0))} if self._claimed_r0 else r0,
            "disease_free": self.disease_free.to_json(),
            "endemic": self.endemic.to_json(),
            "regimes": [claim.to_json() for claim in self.regimes],
            "theorems": [theorem.to_json() for theorem in self.theorems],
            "complete": self.complete,
            "established": self.established,
            "notes": self.notes,
        }


@dataclass(eq=False, repr=False)
class CheckResult(_Certified, Claim):
    """The verdict on a proof as given. `name` is its equilibrium, "endemic" or "disease_free".

    `failed` lists the steps that are false, or if undecided those that are not shown. `lasalle` says whether the
    function also gives global stability. `corrected` is the same proof with the cofactors, if its weights failed.
    `missing` are the states on which D does not depend.
    """

    failed: list[dict[str, str]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    lasalle: Claim | None = None
    corrected: "CheckResult | None" = None
    _source: str = ""
    _proof: GivenProof = field(kw_only=True)

    @property
    def model(self) -> Model:
        assert self._model is not None
        return self._model

    @cached_property
    def _digraph(self) -> Digraph:
        claimed = {vertex.name: vertex.c for vertex in self._proof.vertices if vertex.c is not None}
        return Digraph(self.model, self._proof.vertices, claimed or None)

    @cached_property
    def graph(self) -> LyapunovGraph:
        """The digraph as given, with the weights that it claims."""
        graph = self._digraph.graph
        for vertex, weight in (self._digraph.stated or {}).items():
            graph.add_vertex(vertex, c=self._digraph.read(weight))
        return graph

    @cached_property
    def lyapunov(self) -> Formula | None:
        """D with the claimed weights, or with the cofactors if none are claimed."""
        try:
            return self._digraph.function
        except GraphError:
            return None

    @cached_property
    def weights(self) -> dict[str, Formula]:
        """The cofactor of each vertex, up to one common factor, whatever weights are claimed."""
        try:
            let, weights = self._digraph.cofactors
        except GraphError:
            return {}
        return {vertex: pruned(let, weight) for vertex, weight in weights.items()}

    @cached_property
    def weight_values(self) -> dict[str, float]:
        """The cofactors at the model's values and positive equilibrium, scaled so that the first nonzero one is 1."""
        if len(self.weights) < 2 or self.name != "endemic" or self.zero or len(self.model.states) > 60:
            return {}
        from lyapgraph.numerics.equilibria import find_equilibria
        from lyapgraph.numerics.floats import formula_value

        try:
            (rest,) = (point for point in find_equilibria(self.model) if point.kind == "endemic")
            known = {**self.model.values, **{f"star({state})": value for state, value in rest.state.items()}}
            values = {vertex: formula_value(weight, known) for vertex, weight in self.weights.items()}
        except (LyapgraphError, ArithmeticError, KeyError, ValueError):
            return {}
        unit = next((value for value in values.values() if value), 1.0)
        return {vertex: value / unit for vertex, value in values.items()}

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    def to_json(self) -> Json:
        claim = {key: value for key, value in super().to_json().items() if key != "includes_threshold"}
        keys = ("verdict", "reason", "zero", "thresholds", "invasion_numbers")
        lasalle = self.lasalle and {key: value for key, value in self.lasalle.to_json().items() if key in keys}
        return {
            "format": JSON_FORMAT,
            **claim,
            "weights": {vertex: weight.to_json() for vertex, weight in self.weights.items()},
            "weight_values": self.weight_values,
            "failed": self.failed,
            "missing": self.missing,
            "lasalle": lasalle,
        }
