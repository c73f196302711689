"""Every cycle of a digraph with its sum, for reading. `check_cycles` needs no such list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.cycles.condition import CycleReport, check_cycles, lowered, write_potential
from lyapgraph.graph.cycles.listing import Cycle, components_of, every_cycle, sum_of, terms_of
from lyapgraph.graph.display import MOST, Page, Shown, more, page_for
from lyapgraph.graph.forms import expression_of, is_zero
from lyapgraph.graph.terms import Term, Vertex


class CycleSum(NamedTuple):
    """A cycle's vertices along its arcs, its terms, and the sum of their G_ij."""

    cycle: tuple[Vertex, ...]
    terms: tuple[Term, ...]
    sum: sympy.Expr


@dataclass(frozen=True, repr=False)
class CycleSums(Shown, Sequence[CycleSum]):
    """The cycles, shortest first. One through parallel terms is listed once for each choice among them."""

    _sums: tuple[CycleSum, ...]
    _report: CycleReport

    @property
    def potential(self) -> Mapping[Vertex, sympy.Expr] | None:
        """An H with G_ij <= H_j - H_i within each strong component, if one was found."""
        return self._report.potential and lowered(self._report.potential)

    def __getitem__(self, index: Any) -> Any:
        return self._sums[index]

    def __len__(self) -> int:
        return len(self._sums)

    def _page(self, kind: type[Page]) -> Page:
        page = page_for(kind, [], list(dict.fromkeys(term for each in self for term in each.terms)))
        if not self._sums:
            page.say("The digraph has no cycle.")
            return page
        # Those that do not vanish come first, so that a long list does not hide them.
        shown = sorted(self._sums, key=lambda each: each.sum == 0)[:MOST]
        page.table(
            ("cycle", "sum"), [(page.route([*each.cycle, each.cycle[0]]), page.write(each.sum)) for each in shown]
        )
        page.say(more(len(self)))
        page.gap()
        page.say(self._report.reason)
        write_potential(page, self.potential or {})
        if self._report:
            page.define_h()
        return page


def _summed(cycle: Cycle) -> CycleSum:
    terms, total = terms_of(cycle), sum_of(cycle)
    return CycleSum(tuple(term.j for term in terms), terms, expression_of({} if is_zero(total) else total))


def cycle_sums(vertices: Sequence[Vertex], terms: Sequence[Term], limit: int) -> CycleSums:
    found: list[CycleSum] = []
    for arcs in components_of(vertices, terms).values():
        found += map(_summed, every_cycle(arcs, limit))
        if len(found) > limit:
            raise TooLargeError(f"the digraph has more than {limit:,} simple cycles")
    position = {vertex: k for k, vertex in enumerate(vertices)}
    found.sort(key=lambda each: (len(each.cycle), [position[vertex] for vertex in each.cycle]))
    return CycleSums(tuple(found), check_cycles(vertices, terms, limit))
