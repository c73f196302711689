"""The matrix M that takes the place of J under a stronger threshold, and why it is stable."""

from collections.abc import Iterator

from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.poly import ZERO, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.theorems import Domination
from lyapgraph.kernel.scope import Scope
from lyapgraph.render.document.blocks import Block
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import chain, label
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.proofs.signs import Signs


def matrix(w: Writer, scope: Scope, entries: Matrix, data: Domination, vector: str, signs: Signs) -> Iterator[Block]:
    rows = {i: total(entry * symbol(j) for j, entry in row.items()) for i, row in entries.items()}
    yield r"We compare with the matrix $\mathbf{M}$, in which each rate of infection is at its upper bound. The"
    yield rf"components of $\mathbf{{M}}{vector}$ are"
    yield w.display(
        chain(label(rf"(\mathbf{{M}}{vector})", i), "=", shapes.by_state(w, p, scope.free)) for i, p in rows.items()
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
