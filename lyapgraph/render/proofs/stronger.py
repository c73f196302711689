"""The parts of a disease-free proof that go beyond one ceiling for each susceptible state."""

from collections.abc import Iterator

from lyapgraph.algebra.linear import Matrix, affine
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.theorems import Domination
from lyapgraph.kernel import threshold
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.document.blocks import Block
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import Expr, add, chain, label, name, times
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.signs import Signs


def parts(scope: Scope, p: Poly) -> list[Poly]:
    """What is not negative in the form that `remainder` gives."""
    multiples, rest = threshold.by_extremes(scope, p) or ([], p)
    return [*(each for pair in multiples if pair[0] for each in pair), rest]


def remainder(w: Writer, scope: Scope, p: Poly) -> Expr:
    """A component of f, as multiples of the gaps that several bounds leave where that is why it is not negative."""
    infected = scope.system.infected
    multiples, rest = threshold.by_extremes(scope, p) or ([], p)
    found = []
    for share, gap in multiples:
        constant = (affine(gap, scope.free) or ({}, ZERO))[1]
        capped = [x for x, value in w.free_values.items() if w.mark == "0" and not cancel(gap - value + symbol(x))]
        sides = [
            w.free_value(capped[0]) if capped else w.read(constant),
            shapes.by_state(w, gap - constant, scope.free),
        ]
        found += [times(shapes.nonnegative(w, share, ()), add(sides))] if share else []
    return add([*found, *([shapes.nonnegative(w, rest, infected)] if rest else [])])


def matrix(w: Writer, scope: Scope, entries: Matrix, data: Domination, vector: str, signs: Signs) -> Iterator[Block]:
    """The matrix M of a stronger threshold, and why it is stable."""
    rows = {i: total(entry * symbol(j) for j, entry in row.items()) for i, row in entries.items()}
    yield r"We compare with the matrix $\mathbf{M}$, in which each rate of infection is at its upper bound. The"
    yield rf"components of $\mathbf{{M}}{vector}$ are"
    yield w.display(
        chain(Expr("label", rf"(\mathbf{{M}}{vector})", (name(i),)), "=", shapes.by_state(w, p, scope.free))
        for i, p in rows.items()
    )
    yield "Take the positive weights"
    yield w.display(
        (chain(label(w.letter("w", "v", r"\omega"), i), "=", w.read(q)) for i, q in data.weights.items()), compact=True
    )
    groups = components(entries)
    where = r"each irreducible block of $\mathbf{M}$" if len(groups) > 1 else r"$\mathbf{M}$"
    sums = {
        j: total(scope.read(data.weights[i]) * entries[i].get(j, ZERO) for i in group)
        for group in groups
        for j in group
    }
    strict = w.listed(j for j, p in sums.items() if scope.facts.positive(-p))
    yield f"With its rows multiplied by them, no column of {where} has a positive sum, and the sum is negative for"
    yield f"{strict}."
    yield from signs.explained(scope, [*map(scope.read, data.weights.values()), *(-p for p in sums.values())])
    yield r"So $\mathbf{M}$ is stable" + "\u00a0@[berman]."
