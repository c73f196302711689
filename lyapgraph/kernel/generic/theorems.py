"""The two claims for every size. The arguments are those of `kernel/theorems.py`, hypothesis by hypothesis."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, assert_never

from lyapgraph.algebra.poly import ZERO, Poly
from lyapgraph.certificate.generic import Decreases, DiesOut, Family, Frame, GenericTheorem, Persists, from_json
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.blocks import CheckedBlock, each_linked_state, each_state, with_link
from lyapgraph.kernel.generic.family import FamilySystem
from lyapgraph.kernel.generic.indices import Bindings, Member, member
from lyapgraph.kernel.generic.lyapunov import CheckedDigraph
from lyapgraph.kernel.generic.paths import Arcs, check_connected, linked
from lyapgraph.kernel.generic.scope import Scope, toward
from lyapgraph.kernel.system import rejecting, require


class AcceptedForAll(NamedTuple):
    """The checker's word on a theorem for every size. Nothing else sets `every`."""

    model: Family
    theorem: GenericTheorem


def orthant(system: FamilySystem, omitted: Iterable[str] = ()) -> tuple[Scope, list[str]]:
    """The closed orthant, and the families that are not left out."""
    scope = Scope(system, system.case, frozenset(omitted))
    require(scope.omitted.isdisjoint(system.data.infected), "model", "an infected state is left out")
    return scope, [name for name in system.states if name not in scope.omitted]


def _inflow(scope: Scope, state: Member) -> tuple[Scope, Poly]:
    """The states at which this one is zero, and its derivative there."""
    face = scope.but(empty=state)
    return face, face.velocity(state)


def spread(scope: Scope, states: Sequence[str]) -> Scope:
    """The scope with each family positive whose members have an inflow, given that their predecessors are positive."""

    def has_inflow(inner: Scope, state: Member) -> bool:
        face, inflow = _inflow(inner.but(after=state), state)
        return face.holds(inflow, ">")

    while True:
        waiting = (name for name in states if name not in scope.positive)
        found = next((name for name in waiting if each_linked_state(scope, [name], has_inflow)), None)
        if found is None:
            return scope
        scope = scope.but(positive=scope.positive | {found})


def _check_face(scope: Scope, states: Iterable[str]) -> None:
    def check(face: Scope, state: Member) -> None:
        why = f"{state.name} has an inflow when nobody is infected"
        face.show(face.velocity(state), "==", "disease-free equilibrium", why)

    each_state(scope.but(zero=frozenset(states)), states, check)


class CheckedFrame:
    """`scope` holds the solutions that are bounded for all time, with star(x) the disease-free equilibrium.

    That exists by Brouwer's theorem on its face. J is Metzler, since the orthant and the face are invariant. It is
    block triangular, and stable outside the core, since the blocks settle in turn once the core is absent.
    """

    def __init__(self, system: FamilySystem, data: Frame) -> None:
        closed, self.states = orthant(system, data.omitted)
        self.data, self.core, infected = data, frozenset(data.core), system.data.infected
        require(self.core and self.core <= set(infected), "threshold", "the core is empty or not infected")
        require(set(infected) <= set(data.zero) <= set(self.states), "threshold", "an infected state is not zero")
        each_state(closed, self.states, self._check_field)

        listed = [name for block in data.blocks for name in block.states]
        require(sorted(listed) == sorted(self.states), "boundedness", "a state is not in exactly one block")
        self.blocks = [CheckedBlock(closed, block) for block in data.blocks]
        bounded: set[str] = set()
        for block in self.blocks:
            block.check_bounded(closed, bounded)
            bounded.update(block.states)

        for face in (self.core, infected, data.zero):
            _check_face(closed, face)
        scope = spread(closed, [name for name in self.states if name not in data.zero])
        self.scope = scope.but(absent=frozenset(data.zero), present=scope.positive)
        recovering = self.scope.but(zero=self.core)
        for block in self.blocks:
            if not self.core.issuperset(block.states):
                require(self.core.isdisjoint(block.states), "certificate", "a block lies partly in the core")
                recovering = block.settle(recovering, "disease-free equilibrium")

    @staticmethod
    def _check_field(scope: Scope, state: Member) -> None:
        """The equation is smooth on the closed orthant, which its solutions do not leave."""
        scope.velocity(state)
        face, inflow = _inflow(scope, state)
        face.show(inflow, ">=", "invariance", f"{state.name} may become negative")

    @cached_property
    def infected(self) -> Scope:
        """The solutions on which the core is not zero. J is irreducible on it, and its states feed one another."""
        arcs = [
            Arcs(syntax.ranges(a.ranges), syntax.name(a.source), syntax.name(a.target), a.link and syntax.name(a.link))  # type: ignore[arg-type]
            for a in self.data.arcs
        ]
        for arc in arcs:
            require({arc.source.name, arc.target.name} <= self.core, "persistence", "an arc leaves the core")
            self.scope.always(arc.ranges, lambda inner, bound, arc=arc: self._check_arc(inner, arc, bound))  # type: ignore[misc]
        root = syntax.name(self.data.root)
        require(root.name in self.core, "persistence", "the root is not in the core")
        self.scope.always((), lambda inner, bound: inner.state(member(root, bound)))
        why = "the infected states are not shown to infect one another"
        check_connected(self.scope, self.scope.system.patterns(self.core), arcs, root, "persistence", why)
        return spread(self.scope.but(positive=self.scope.positive | self.core), self.states)

    @staticmethod
    def _check_arc(scope: Scope, arc: Arcs, bound: Bindings) -> None:
        scope, source, target = linked(scope, arc.link, bound), member(arc.source, bound), member(arc.target, bound)
        scope.state(source)
        if not scope.case.same(source, target):
            why = f"{source.name} is not shown to feed {target.name}"
            scope.show(scope.equation(target, True, toward(source)).slope, ">", "persistence", why)
            face, inflow = _inflow(scope.but(marked=source), target)
            face.show(inflow, ">", "persistence", why)

    def capped(self, scope: Scope, states: Sequence[str], strictly: Sequence[str] = ()) -> Scope:
        for block in self.blocks:
            if block.states[0] in states:
                scope = block.cap(scope, ">" if block.states[0] in strictly else ">=")
        require(
            set(scope.below) == set(states) >= set(strictly), "certificate", "a part of a block is said to be below"
        )
        return scope

    def remainder(self, scope: Scope, state: Member) -> Poly:
        """One entry of f = J x - x' on the core."""
        linear = scope.equation(state, True, lambda inner, x: inner.state(x) if x.name in self.core else ZERO)
        return linear.slope - scope.velocity(state)


def _die_out(frame: CheckedFrame, theorem: DiesOut) -> None:
    def check(scope: Scope, state: Member) -> None:
        scope.show(frame.remainder(scope, state), ">=", "threshold", f"{state.name}' may exceed its linear part")

    each_state(frame.capped(frame.scope, theorem.below), frame.core, check)
    if theorem.strictly is not None:
        # Q = q.x with q > 0 and q J <= 0 decreases strictly unless the core vanishes.
        present, root = frame.capped(frame.infected, theorem.below, theorem.strictly), syntax.name(frame.data.root)

        def is_strict(scope: Scope, bound: Bindings) -> bool:
            return with_link(scope, member(root, bound), lambda inner, x: inner.holds(frame.remainder(inner, x), ">"))

        require(present.always((), is_strict), "threshold", "at R0 = 1 the infection may stay")


def _around_equilibrium(system: FamilySystem, omitted: Iterable[str]) -> Scope:
    """The positive states, with star(x) a positive equilibrium."""
    scope, states = orthant(system, omitted)
    scope = scope.but(positive=frozenset(states), present=frozenset(states))
    each_state(scope, states, lambda inner, state: inner.velocity(state))
    return scope


def _persist(frame: CheckedFrame, theorem: Persists) -> None:
    for name in frame.states:
        require(name in frame.infected.positive, "persistence", f"{name} has no inflow that keeps it positive")
    scope = _around_equilibrium(frame.scope.system, frame.data.omitted)
    scope = CheckedDigraph(scope, theorem.digraph).fix(scope, theorem.fixed)
    for block in frame.blocks:
        if not scope.settled.issuperset(block.states):
            scope = block.settle(scope, "LaSalle", with_plus=True)


class GenericChecker:
    """Checks theorems about one family."""

    def __init__(self, data: Family) -> None:
        with rejecting():
            self.system = FamilySystem(data)
        self._frames: dict[str, CheckedFrame] = {}

    def frame(self, data: Frame) -> CheckedFrame:
        if (key := repr(data)) not in self._frames:
            self._frames[key] = CheckedFrame(self.system, data)
        return self._frames[key]

    def theorem(self, theorem: GenericTheorem) -> AcceptedForAll:
        """The checker's word on it, or Rejected."""
        with rejecting():
            match theorem:
                case DiesOut():
                    _die_out(self.frame(theorem.frame), theorem)
                case Persists():
                    _persist(self.frame(theorem.frame), theorem)
                case Decreases():
                    CheckedDigraph(_around_equilibrium(self.system, theorem.omitted), theorem.digraph)
                case _:
                    assert_never(theorem)
        return AcceptedForAll(self.system.data, theorem)


def replay(data: object) -> list[AcceptedForAll]:
    """What a certificate shows for every size. Raises Rejected if any of that fails."""
    with rejecting():
        generic = from_json(data)
    if generic is None:
        return []
    require(generic.theorems, "certificate", "the certificate claims nothing")
    return list(map(GenericChecker(generic.model).theorem, generic.theorems))
