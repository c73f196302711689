"""The digraph for every size as a figure: its first and last members, with dots for the rest."""

import cmath
import re

import graphviz

from lyapgraph.certificate.generic import Digraph, Family
from lyapgraph.figures.labels import label_size, name_label
from lyapgraph.figures.style import new_figure, set_radius
from lyapgraph.kernel.generic import syntax
from lyapgraph.kernel.generic.indices import Member, member
from lyapgraph.search.generic.written_out import Sizes

_ACROSS, _DOWN = 105, 68
_DOTS = {
    upright: {"shape": "plaintext", "fixedsize": "true", "width": "0.4", "height": height, "fontsize": size}
    for upright, height, size in ((True, "0.55", "12"), (False, "0.35", "14"))
}


class _Pattern:
    """The digraph at one small size, whose last index but one stands for all those left out."""

    def __init__(self, family: Family, digraph: Digraph) -> None:
        heads = [syntax.pattern(vertex.member) for vertex in digraph.vertices]
        indexed = {head.target.name for head in heads if head.target.indices}
        pairs = list(zip(heads, digraph.vertices, strict=True))
        dense = any(head.ranges and term.ranges for head, vertex in pairs for term in vertex.terms)
        self.ring = len({head.target.name for head in heads}) == 1 == len(heads[0].target.indices)
        roomy = (self.ring or not dense) and all(len(head.target.indices) < 2 for head in heads)
        self.size = max(3 + roomy, 2 + max(family.least.values()))
        sizes = Sizes(family, dict.fromkeys(family.least, self.size))
        self.vertices: list[Member] = []
        self.arcs: dict[tuple[Member, Member], None] = {}
        self.last: dict[tuple[str, int], str] = {}
        for head, vertex in pairs:
            for place, written in enumerate(head.target.indices):
                ends = [each.high for each in head.ranges if syntax.Name(each.variable) in syntax.walk(written)]
                names = (x.name for end in (written, *ends) for x in syntax.walk(end) if isinstance(x, syntax.Name))
                for name in filter(family.least.__contains__, names):
                    self.last[head.target.name, place] = name
            for bound in sizes.instances(head.ranges):
                self.vertices.append(target := member(head.target, bound))
                for term in vertex.terms:
                    for at in sizes.instances(syntax.ranges(term.ranges), bound):
                        self.arcs[member(syntax.name(term.j), at), target] = None
        self.hubs = [x for x in self.vertices if x.name not in indexed]

    def left_out(self, x: Member) -> list[int]:
        return [p for p, at in enumerate(x.indices) if at.offset == self.size - 1 and (x.name, p) in self.last]

    def label(self, x: Member) -> str:
        shown = [
            f"{self.last[x.name, p]}{at.offset - self.size:+}".removesuffix("+0")
            if at.offset >= self.size and (x.name, p) in self.last
            else str(at)
            for p, at in enumerate(x.indices)
        ]
        if not shown:
            return name_label(x.name)
        # The labels know numbers as indices, so a number stands in for each while it is made.
        marks = [str(9001 + place) for place in range(len(shown))]
        label = name_label(f"{x.name}[{','.join(marks)}]")
        return re.sub("|".join(marks), lambda m: re.sub(r"^\D\w*", r"<i>\g<0></i>", shown[int(m[0]) - 9001]), label)

    def is_drawn(self, source: Member, target: Member) -> bool:
        """Only a chain is drawn through the dots."""
        if not (places := self.left_out(source) + self.left_out(target)):
            return True
        steps = [b.offset - a.offset for a, b in zip(source.indices, target.indices, strict=False)]
        if source.name != target.name or len(places) != 1 or not steps[places[0]] == 1 == sum(map(abs, steps)):
            return False
        own = ((a.indices[places[0]], b.indices[places[0]]) for a, b in self.arcs if a.name == b.name == source.name)
        return all(b.offset <= a.offset + 1 for a, b in own)

    def positions(self) -> dict[Member, complex]:
        if self.ring:
            turn = 2j * cmath.pi / len(self.vertices)
            ordered = sorted(self.vertices, key=lambda x: x.indices)
            return {x: 70 * cmath.exp(0.75j * cmath.pi - turn * place) for place, x in enumerate(ordered)}
        members = [x for x in self.vertices if x not in self.hubs]
        names = list(dict.fromkeys(x.name for x in members))
        columns = sorted({(names.index(x.name), x.indices[1:]) for x in members})
        found = {
            x: complex(_ACROSS * columns.index((names.index(x.name), x.indices[1:])), -_DOWN * x.indices[0].offset)
            for x in members
        }
        # Hubs lie beneath, from those that feed the families to those that they feed.
        hubs = sorted(self.hubs, key=lambda x: sum((y, x) in self.arcs for y in members))
        width, low = _ACROSS * max(len(columns) + 1, len(hubs) - 1), -_DOWN * (self.size + 0.9)
        return found | {x: complex(width * p / max(len(hubs) - 1, 1) - _ACROSS, low) for p, x in enumerate(hubs)}


def _at(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}!"


def figure(family: Family, digraph: Digraph) -> graphviz.Digraph:
    pattern = _Pattern(family, digraph)
    dot, number = new_figure(0, 0), {x: place for place, x in enumerate(pattern.vertices)}
    dot.engine = "neato"
    dot.graph_attr.update(layout="neato", splines="true", overlap="true", inputscale="72", esep="+5")
    radius = max(16.2, *(label_size(pattern.label(x), 14).real / 2 + 4 for x in number if not pattern.left_out(x)))
    set_radius(dot, radius)
    for x, point in pattern.positions().items():
        if not (places := pattern.left_out(x)):
            dot.node(f"v{number[x]}", pattern.label(x), pos=_at(point))
        elif len(places) == 1:
            # Full stops, since not every font has a row or a column of dots.
            upright = places == [0] and not pattern.ring
            dot.node(f"v{number[x]}", r".\n.\n." if upright else ". . .", pos=_at(point), **_DOTS[upright])
    for source, target in pattern.arcs:
        if source != target and pattern.is_drawn(source, target):
            dot.edge(f"v{number[source]}", f"v{number[target]}")
    return dot
