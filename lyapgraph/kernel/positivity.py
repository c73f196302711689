"""Which states are positive on a solution that exists for all time: one that is zero has derivative zero."""

from collections.abc import Iterable, Sequence

from lyapgraph.algebra.poly import symbol, term
from lyapgraph.algebra.reach import strongly_connected
from lyapgraph.kernel.flow import is_fractional, on_face
from lyapgraph.kernel.matrices import is_connected
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import require, show


def spread(scope: Scope) -> Scope:
    """The scope with each state marked positive whose derivative is positive where it vanishes."""
    scope = scope.copy()
    waiting = [state for state in scope.free if state in scope.facts.weak]
    fed_by: dict[str, list[str]] = {}
    for state in waiting:
        for name in scope.field[state].symbols:
            fed_by.setdefault(name, []).append(state)
    queued = set(waiting)
    for state in waiting:
        queued.discard(state)
        facts, inflow = on_face(scope, state)
        if facts.positive(inflow) or scope.facts.positive(symbol(state)):
            scope.facts = scope.facts.with_signs(positive=[state])
            again = [other for other in fed_by.get(state, ()) if other in scope.facts.weak and other not in queued]
            waiting += again
            queued.update(again)
    return scope


def infected_scope(scope: Scope, core: Sequence[str]) -> Scope:
    """The solutions on which the core is not zero. All of it is then positive, since each state feeds the others."""
    scope = spread(scope)
    faces = {i: on_face(scope, i) for i in core}
    sources = {i: {j: faces[i][1] for j in core if j in faces[i][1].symbols} for i in core}
    feeds = is_connected(
        scope.facts, sources, lambda i, j, links: faces[i][0].with_signs(positive=[j, *links]).positive(faces[i][1])
    )
    require(core and feeds, "persistence", f"the infected states {', '.join(core)} are not shown to feed one another")
    scope.facts = scope.facts.with_signs(positive=core)
    return spread(scope)


def check_positive(scope: Scope, states: Iterable[str]) -> None:
    for state in states:
        require(state not in scope.facts.weak, "persistence", f"{state} has no inflow that keeps it positive")


def check_sublinear(scope: Scope, core: Sequence[str]) -> None:
    """The core grows whenever it is small: x' >= -K x plus gains around a strong digraph, one like x^p with p < 1."""
    facts = spread(scope).facts
    arcs: dict[str, list[str]] = {i: [] for i in core}
    steep = False
    for i in core:
        for monomial, coefficient in scope.field[i].collected(scope.free).items():
            if dict(monomial).get(i, 0) > 0:
                continue
            show(facts, coefficient.scaled(monomial), ">=", "persistence", f"{i} may reach zero")
            for atom, power in monomial:
                root = is_fractional(facts, atom) and facts.positive(1 - atom.args[1])  # type: ignore[attr-defined]
                j = str(atom.args[0]) if root else atom  # type: ignore[attr-defined]
                if power == 1 and j in arcs and facts.positive(coefficient * term(monomial) * symbol(atom) ** -1):
                    arcs[i].append(j)
                    steep |= root
    require(steep and strongly_connected(arcs, lambda i, j: True), "persistence", "the incidence is not sublinear")
