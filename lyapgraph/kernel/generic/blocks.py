"""Blocks: x' = A x + r - plus', for a constant, stable Metzler matrix A.

On a solution that is bounded for all time, (x - x*)' = A (x - x*) gives x = x*, and an inequality gives x <= x*.
If r is bounded above and `plus` is bounded, then x is ultimately bounded.
"""

from collections.abc import Callable, Iterable

from lyapgraph.algebra.poly import ZERO, Poly, term, total
from lyapgraph.certificate.generic import Block, Row
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.duals import Dual
from lyapgraph.kernel.generic.indices import FIRST, Bindings, Index, Member, lookup, member
from lyapgraph.kernel.generic.scope import Scope, along_solutions, toward
from lyapgraph.kernel.system import Kind, Rejected, require


def each_state(scope: Scope, families: Iterable[str], check: Callable[[Scope, Member], object]) -> bool:
    """Whether the check passes for every member of the families, at every size."""
    return all(scope.each(head, check) for head in scope.system.patterns(list(families)))


def each_linked_state(scope: Scope, families: Iterable[str], check: Callable[[Scope, Member], object]) -> bool:
    """As `each_state`, where a state's first index may have a link: no row of an irreducible matrix is zero."""
    return each_state(scope, families, lambda inner, state: with_link(inner, state, check))


def with_link(scope: Scope, state: Member, check: Callable[[Scope, Member], object]) -> bool:
    if check(scope, state):
        return True
    for name, size in scope.system.data.irreducible.items():
        partners = syntax.ranges(f"for partner in 1..{size}")
        for at in state.indices:
            for step in (1, -1):

                def passes(inner: Scope, bound: Bindings, name: str = name, at: Index = at, step: int = step) -> object:
                    return check(inner.but(links=(Member(name, (at, bound["partner"])[::step]),)), state)  # type: ignore[arg-type]

                if scope.always(partners, passes) and scope.case.within(FIRST, at, scope.system.sizes[size]):
                    return True
    return False


def _at_origin(scope: Scope) -> Scope:
    """The scope in which star(x) is 0."""
    return scope.but(absent=frozenset(scope.system.states))


class CheckedBlock:
    """A block whose matrix is shown to be stable. `scope` is the closed orthant."""

    def __init__(self, scope: Scope, data: Block) -> None:
        self.states = list(data.states)
        self._rows = [(syntax.pattern(row.member), row) for row in data.rows]
        each_state(scope, self.states, self._check_row)
        each_state(scope, self.states, self._check_column)

    def _row(self, scope: Scope, state: Member) -> tuple[Row, Bindings]:
        return lookup(scope.case, self._rows, scope.system.sizes, state)

    def _linear(self, scope: Scope, state: Member, at_rest: bool = False) -> Poly:
        row, bound = self._row(scope, state)
        return scope.read(row.linear, bound, at_rest)

    def _check_row(self, scope: Scope, state: Member) -> None:
        row, bound = self._row(scope, state)
        scope.show(scope.constant(row.weight, bound), ">", "limit", "a weight is not positive")
        # Linear just when it is its own derivative at 0 in the direction of the state.
        names = scope.system.names(syntax.expression(row.linear))
        require(names.isdisjoint(("star", "volterra")), "limit", "a linear part mentions the equilibrium")
        origin = _at_origin(scope)
        tangent = origin.slope(row.linear, bound, lambda inner, x: inner.state(x) * (x.name in self.states), True)
        scope.show(self._linear(scope, state) - tangent, "==", "limit", f"{row.linear} is not linear in its block")
        face = scope.but(empty=state)
        face.show(self._linear(face, state), ">=", "limit", f"another state may lower the growth of {state.name}")

    def _check_column(self, scope: Scope, state: Member) -> None:
        """The weighted column sum is negative; or it is not positive, and the state feeds the next of its family."""

        def entry(inner: Scope, target: Member) -> Poly:
            row, bound = self._row(inner, target)
            return inner.constant(row.weight, bound) * _at_origin(inner).slope(row.linear, bound, toward(state), True)

        def column(heads: Iterable[syntax.Pattern], kept: Callable[[Scope, Member], bool]) -> Poly:
            def summand(inner: Scope, target: Member) -> Dual:
                return Dual(entry(inner, target) if kept(inner, target) else ZERO)

            return total(
                scope.summed(h.ranges, scope.system.sizes, lambda s, at, h=h: summand(s, member(h.target, at))).value  # type: ignore[misc]
                for h in heads
            )

        loss = -column(scope.system.patterns(self.states), lambda inner, target: True)
        if not scope.holds(loss, ">"):
            why = f"{state.name} is not shown to decay"
            scope.show(loss, ">=", "boundedness", why)
            later = [Member(state.name, (*state.indices[:-1], at.plus(1))) for at in state.indices[-1:]]
            onward = column(scope.system.patterns([state.name]), lambda s, x: any(s.case.same(x, y) for y in later))
            if not scope.holds(loss + onward, ">"):
                raise Rejected("boundedness", why, loss, ">")

    def _rest(self, scope: Scope, state: Member, known: Iterable[str] | None) -> Poly:
        """r, with `plus` if that depends on the `known` families alone. The states may be at the equilibrium."""
        row, bound = self._row(scope, state)
        rest = scope.velocity(state) - self._linear(scope, state)
        names = scope.system.names(syntax.expression(row.plus))
        usable = known is not None and names.isdisjoint({"star", "volterra", *scope.system.states}.difference(known))
        return rest + scope.slope(row.plus, bound, along_solutions) if usable else rest

    def _excess(self, scope: Scope, state: Member, known: Iterable[str] | None) -> Poly:
        """r - r*."""
        at_rest = scope.but(settled=frozenset(scope.system.states))
        return self._rest(scope, state, known) - self._rest(at_rest, state, known)

    def check_bounded(self, scope: Scope, bounded: set[str]) -> None:
        def check(inner: Scope, state: Member) -> None:
            # A term in bounded states alone is continuous on the closed orthant, and so bounded.
            terms = (term(*each) for each in self._rest(inner, state, bounded))
            unbounded = total(each for each in terms if not inner.system.moving(each) <= bounded)
            inner.show(-unbounded, ">=", "boundedness", f"{state.name} is not shown to be bounded")

        each_state(scope, self.states, check)

    def settle(self, scope: Scope, kind: Kind, with_plus: bool = False) -> Scope:
        """The scope with the block at the equilibrium, since r = r*."""

        def check(inner: Scope, state: Member) -> None:
            excess = self._excess(inner, state, inner.settled if with_plus else None)
            inner.show(excess, "==", kind, f"{state.name} is not shown to tend to its equilibrium value")

        each_state(scope, self.states, check)
        return scope.but(settled=scope.settled.union(self.states))

    def cap(self, scope: Scope, relation: str) -> Scope:
        """The scope with x* > x or x* >= x on the block, since r* stands so to r."""
        shown = each_linked_state(scope, self.states, lambda s, x: s.holds(-self._excess(s, x, None), relation))
        require(shown, "limit", f"{', '.join(self.states)} may stay above the disease-free equilibrium")
        return scope.but(below={**scope.below, **dict.fromkeys(self.states, relation)})
