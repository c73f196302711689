"""The one form of theorem, and the arguments by which its steps come to apply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, assert_never

from lyapgraph.certificate.delays import Lift
from lyapgraph.certificate.faces import Uninvaded
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Step
from lyapgraph.certificate.values import AtValues


@dataclass(frozen=True)
class Domination:
    """A Metzler `matrix` M, whose irreducible blocks are stable: their columns dominate under the `weights`."""

    matrix: Mapping[str, Mapping[str, str]]
    weights: Mapping[str, str]


@dataclass(frozen=True)
class Comparison:
    """After the steps x' <= J x on the infected `core`, so it dies out, and then `recovery` settles all else.

    After the steps `at_threshold` the inequality is strict, which covers R0 = 1. With a `domination`, its matrix
    takes the place of J.
    """

    TAG = "claim", "disease_free"
    core: Sequence[str]
    recovery: Sequence[Step]
    at_threshold: Sequence[Step] | None = None
    domination: Domination | None = None


@dataclass(frozen=True)
class Decline:
    """The principal `minors` of -J are positive. The steps then empty the `core`, and `recovery` settles all else."""

    TAG = "claim", "disease_free"
    core: Sequence[str]
    recovery: Sequence[Step]
    minors: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Persistence:
    """The irreducible `core` persists, since without it `recovery` leads to an equilibrium that it invades.

    The weights `others` show that J is stable without the core. After the steps `inside`, every state has an inflow.
    """

    TAG = "claim", "endemic"
    core: Sequence[str]
    others: Mapping[str, str]
    recovery: Sequence[Step]
    inside: Sequence[Step] = ()


@dataclass(frozen=True)
class Sublinear:
    """The `core` persists, since its incidence is like x^p with p < 1, and so it grows whenever it is small."""

    TAG = "claim", "endemic"
    core: Sequence[str]
    sublinear: Literal[True]


@dataclass(frozen=True)
class Spillover:
    """One component, the `core`, persists as in `Persistence`, whatever goes on downstream of it.

    The infected states `absent` die out, as x' <= J x after the steps `decline`, and then those `vanishing` do in turn.
    """

    TAG = "claim", "regime"
    core: Sequence[str]
    recovery: Sequence[Step]
    absent: Sequence[str] = ()
    decline: Sequence[Step] | None = None
    vanishing: Sequence[str] | None = None
    inside: Sequence[Step] = ()


Argument = Comparison | Decline | Persistence | Sublinear | Spillover | Uninvaded | AtValues


@dataclass(frozen=True)
class Threshold:
    """The invasion number of a `block` of states stands in this relation to 1. That of all the infected, (), is R0."""

    block: Sequence[str]
    relation: Literal["<", "<=", ">"]


@dataclass(frozen=True)
class Theorem:
    """Under its thresholds and conditions, the equilibrium at which the states `zero` vanish is globally stable.

    The argument confines the solutions, and the steps leave one of them. The statement is read off the argument, so the
    two cannot disagree. The disease-free and the endemic claim are the instances whose only threshold is on R0.
    A theorem about a model with delays has a `lift`.
    """

    INLINE = "argument"
    setting: Setting
    argument: Argument
    steps: Sequence[Step]
    lift: Lift | None = None

    @property
    def claim(self) -> str:
        return self.argument.TAG[1]

    @property
    def conditions(self) -> Sequence[str]:
        return self.setting.conditions

    @property
    def zero(self) -> Sequence[str]:
        match self.argument:
            case Comparison() | Decline():
                return [state for state, value in (self.setting.disease_free or {}).items() if value == "0"]
            case Persistence() | Sublinear():
                return []
            case Spillover(absent=absent, vanishing=vanishing):
                return [*absent, *(vanishing or ())]
            case Uninvaded(zero=zero) | AtValues(zero=zero):
                return zero
        assert_never(self.argument)

    @property
    def thresholds(self) -> Sequence[Threshold]:
        match self.argument:
            case Comparison(at_threshold=steps):
                return [Threshold((), "<" if steps is None else "<=")]
            case Decline():
                return [Threshold((), "<")]
            case Persistence() | Sublinear():
                return [Threshold((), ">")]
            case Spillover(core=core, absent=absent):
                return [Threshold(core, ">"), *([Threshold(absent, "<")] if absent else [])]
            case Uninvaded() | AtValues():
                return []  # its hypotheses are about its own equilibrium
        assert_never(self.argument)


@dataclass(frozen=True)
class Function:
    """The last step's D has D >= 0 and D' <= 0 on the domain that the others leave. No stability is claimed.

    That is wherever the region has a positive equilibrium or, disease-free, R0 <= 1: the `minors` of -J are then >= 0.
    With a `face`, it is wherever the equilibrium on that face exists and cannot be invaded.
    """

    TAG = "claim", "function"
    equilibrium: Literal["endemic", "disease_free"]
    setting: Setting
    steps: Sequence[Step]
    minors: Sequence[Sequence[str]] | None = None
    face: Uninvaded | None = None
