"""The two claims for every size."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from lyapgraph.certificate.generic import Decreases, DiesOut, Digraph, Frame, GenericTheorem, Persists
from lyapgraph.kernel.generic.theorems import AcceptedForAll, GenericChecker
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.generic import digraph
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.terms import Expansion
from lyapgraph.search.generic.weights import with_weights


class GenericProver:
    """Each claim is accepted by the checker, or raises Stopped or Rejected."""

    def __init__(self, checker: GenericChecker) -> None:
        self.checker = checker

    @cached_property
    def roles(self) -> Roles:
        return Roles(Expansion(self.checker.system))

    @cached_property
    def frame(self) -> Frame:
        weighted, plain = self.roles.frame(weighted=True), self.roles.frame(weighted=False)
        if weighted != plain:
            with suppress(Rejected), rejecting():
                self.checker.frame(weighted)
                return weighted
        return plain

    def _first_accepted(self, *theorems: GenericTheorem) -> AcceptedForAll:
        """If there is none, the last one says why."""
        for theorem in theorems[:-1]:
            with suppress(Rejected):
                return self.checker.theorem(theorem)
        return self.checker.theorem(theorems[-1])

    def disease_free(self) -> AcceptedForAll:
        frame, below = self.frame, tuple(self.roles.upstream)
        blocks = [block.states for block in frame.blocks if block.states[0] in below]
        losing = [states for states in blocks if self.roles.susceptible(states)]
        choices = dict.fromkeys([tuple(x for states in losing for x in states), *losing, None])
        return self._first_accepted(*(DiesOut(frame, below, strictly) for strictly in choices))

    def decreases(self, digraphs: Sequence[Digraph]) -> AcceptedForAll:
        return self._first_accepted(*(Decreases(each, omitted=tuple(self.roles.omitted)) for each in digraphs))

    def endemic(self) -> AcceptedForAll:
        with rejecting():
            self.checker.frame(self.frame)
        built = digraph.build(self.roles)
        fixed = tuple(digraph.fixed(self.roles, built))
        unweighted = Digraph(tuple(each.vertex for each in built), str(self.roles.root))
        digraphs = filter(None, (with_weights(self.roles, built), unweighted))
        return self._first_accepted(*(Persists(self.frame, each, fixed) for each in digraphs))
