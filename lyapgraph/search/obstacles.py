"""What stands in the way of a proof, as data. `results/reasons.py` makes sentences of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lyapgraph.algebra.poly import Poly
from lyapgraph.kernel.system import Kind, Rejected, rejecting
from lyapgraph.search.causes import Cause
from lyapgraph.search.partial_proof import PartialProof


@dataclass(frozen=True)
class Remedy:
    """Expressions whose being `nonnegative` would be enough, in the coordinates that hold `after` some steps."""

    nonnegative: Sequence[Poly]
    after: PartialProof | None = None

    @property
    def size(self) -> int:
        return sum(map(len, self.nonnegative))


@dataclass(frozen=True)
class Obstacle:
    """A `cause` stops the proof, for want of `term` `relation` 0. Any one of the `remedies` would remove it.

    It may arise on the way to a `goal`, or in the bound of a `vertex`. Either the checker `rejected` a step, or the
    search found none to propose.
    """

    kind: Kind
    cause: Cause
    about: Sequence[object] = ()
    term: Poly | None = None
    relation: str = ">="
    remedies: Sequence[Remedy] = ()
    goal: str | None = None
    vertex: str | None = None
    rejected: bool = False

    @classmethod
    def of(cls, cause: Cause, *about: object, term: Poly | None = None, enough: Sequence[Poly] = ()) -> Obstacle:
        """It would be `enough` for these expressions to be nonnegative. The first is the term, unless that is given."""
        term = enough[0] if term is None and enough else term
        return cls(cause.kind, cause, about, term, remedies=[Remedy(enough)] if enough else ())

    @property
    def why(self) -> str:
        return self.cause.words.format(*self.about)

    def after(self, proof: PartialProof) -> Obstacle:
        return replace(self, remedies=[replace(remedy, after=proof) for remedy in self.remedies])

    @property
    def cost(self) -> float:
        """The number of terms in the shortest remedy."""
        return min((remedy.size for remedy in self.remedies), default=float("inf"))


class Stuck(Rejected):
    """Ends a search at an obstacle: one that is given, or a new one as `Obstacle.of` makes it."""

    def __init__(
        self, at: Cause | Obstacle, *about: object, term: Poly | None = None, enough: Sequence[Poly] = ()
    ) -> None:
        self.obstacle = at if isinstance(at, Obstacle) else Obstacle.of(at, *about, term=term, enough=enough)
        super().__init__(self.obstacle.kind, self.obstacle.why, self.obstacle.term)


def passes(check: Callable[..., object], *arguments: object) -> bool:
    """Whether a check of the checker's accepts the arguments."""
    try:
        with rejecting():
            check(*arguments)
    except Rejected:
        return False
    return True


def obstacle_of(error: Rejected, proof: PartialProof | None = None) -> Obstacle:
    """A search that was stuck has its remedies in the coordinates of the `proof` that it was working on."""
    if isinstance(error, Stuck):
        return error.obstacle.after(proof) if proof else error.obstacle
    remedies = [Remedy([error.term])] if error.term and error.relation != "==" else []
    return Obstacle(error.kind, Cause.HYPOTHESIS, [error.why], error.term, error.relation, remedies, rejected=True)


def stuck_at(obstacles: Sequence[Obstacle]) -> Stuck:
    """The last obstacle, with whatever would mend any of them, the shortest first."""
    remedies = [remedy for each in obstacles if not each.rejected for remedy in each.remedies]
    return Stuck(replace(obstacles[-1], remedies=sorted(remedies, key=lambda remedy: remedy.size)))
