"""How a family is written: by its general member, under the ranges of its indices."""

from collections.abc import Iterable

from lyapgraph.certificate.generic import Family
from lyapgraph.kernel.generic.family import FamilySystem
from lyapgraph.model.model import Model
from lyapgraph.render.document.blocks import Display, series
from lyapgraph.render.document.lines import unmarked
from lyapgraph.render.formulas.expression import Expr, chain, parse
from lyapgraph.render.formulas.typeset import typeset
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.terms import Expansion


def ranged(kind: str, body: Expr, ranges: str) -> Expr:
    """The body under ranges that are given as text."""

    def filled(x: Expr) -> Expr:
        return Expr(kind, x.text, (filled(x.args[0]), *x.args[1:])) if x.kind == "sum" else body

    return filled(parse(f"sum(0 {ranges.replace(':', '')})")) if ranges.strip() else body


def split(member: str) -> tuple[str, str]:
    """The ranges and the name."""
    ranges, _, target = member.rpartition(":")
    return ranges, target.strip()


def label(letter: str, *members: str) -> Expr:
    return Expr("label", letter, tuple(map(parse, members)))


class FamilyWriter(Writer):
    """`sizes` says for which sizes the theorems hold."""

    def __init__(self, model: Model, family: Family, brief: bool) -> None:
        super().__init__(model, brief=brief)
        self.family, self.roles = family, Roles(Expansion(FamilySystem(family)))
        self.sizes = series([self.as_written(f"{size} >= {least}") for size, least in family.least.items()])

    def as_written(self, x: Expr | str) -> str:
        """A formula in running text, with its terms in their order."""
        return f"${unmarked(typeset(x if isinstance(x, Expr) else self.read(x), True))}$"

    def members(self, families: Iterable[str]) -> str:
        """Each family by its most general member."""
        found = (max(self.roles.expansion.of([x]), key=lambda e: len(e.spans)).state for x in families)
        return series([self.as_written(str(x)) for x in found])

    def under_ranges(self, lines: Iterable[tuple[str, Expr, Expr]], end: str = ".", compact: bool = False) -> Display:
        """Equations, each given as its ranges and its two sides."""
        rows = [ranged("each", chain(left, "=", right), ranges) for ranges, left, right in lines]
        return self.display(rows, end, compact, as_written=True)
