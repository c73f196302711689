"""Where one population infects another and is not infected back: a theorem for each component's own threshold."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from lyapgraph.algebra.reach import reached, reversed_arcs
from lyapgraph.certificate.theorems import Spillover, Sublinear, Theorem, Threshold
from lyapgraph.kernel import threshold
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.search.convergence import find_steps
from lyapgraph.search.meaning.emptiness import is_always_tied
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.theorems.disease_free import decline
from lyapgraph.structure.compartments import stays_empty

MAX_COMPONENTS = 6


def starved(known: Preliminaries, core: list[str]) -> list[str]:
    """The states that are empty without infection, and that the core does not fill."""
    field, values = known.plain.open.field, known.structure.disease_free.values
    downstream = reached(reversed_arcs(known.checked.jacobian), core)
    return stays_empty(field, [state for state in field if state not in downstream and not values[state]])


def regime(known: Preliminaries, core: list[str]) -> Theorem:
    matrix, zeros = known.checked.jacobian, starved(known, core)
    downstream = reached(reversed_arcs(matrix), core)
    absent = [state for state in matrix if state not in downstream]
    argument = Spillover(core, known.recovery([*absent, *core], known.start().upstream(core)))
    if absent:
        argument = replace(argument, absent=absent, decline=decline(known.start(), threshold.block(matrix, absent)))
    if absent or zeros:
        order = [state for group in known.start().blocks(x for x in zeros if x not in absent) for state in group]
        argument = replace(argument, vanishing=order)
    return Theorem(known.setting, argument, find_steps(known, core, zeros))


def propose(known: Preliminaries) -> Iterator[Theorem]:
    groups: list[list[str]] = []
    with suppress(Rejected), rejecting():
        groups = [] if known.sublinear else known.transmitting
    for core in groups if 1 < len(groups) <= MAX_COMPONENTS else ():
        with suppress(Rejected), rejecting():
            yield regime(known, core)


def cover(known: Preliminaries, theorems: Iterable[object]) -> bool:
    """Whether, whichever components can invade, the thresholds of a theorem with no conditions are met."""
    general = [each for each in theorems if isinstance(each, Theorem) and not each.conditions]
    if any(isinstance(each.argument, Sublinear) for each in general):
        return True
    if {"disease_free", "endemic"} <= {each.claim for each in general}:
        return any(x.relation == "<=" for each in general for x in each.thresholds) or not is_always_tied(known)

    def holds(hypothesis: Threshold, invaders: set[str]) -> bool:
        invades = bool(invaders.intersection(hypothesis.block) if hypothesis.block else invaders)
        return invades == (hypothesis.relation == ">")

    if not any(isinstance(each.argument, Spillover) for each in general) or is_always_tied(known):
        return False
    # The other components are shown to decay whatever the values.
    components = [group[0] for group in known.transmitting]
    return all(
        any(all(holds(hypothesis, set(invaders)) for hypothesis in each.thresholds) for each in general)
        for size in range(len(components) + 1)
        for invaders in combinations(components, size)
    )
