"""Cofactors for weights that are floats: sparse elimination, and then a dense core."""

import math
import sys
from collections.abc import Collection, Iterable, Sequence

import sympy

from lyapgraph.errors import TooLargeError
from lyapgraph.graph.cofactors.elimination import eliminate, substitute
from lyapgraph.graph.cofactors.mapping import Cofactors, Relative
from lyapgraph.graph.cofactors.scaled import ONE, SCALED, Scaled, logarithm
from lyapgraph.graph.terms import Rows, Vertex


class FloatCofactors(Cofactors):
    """Cofactors as floats, each with a small relative error however the weights are scaled."""

    def __init__(self, vertices: Iterable[Vertex], values: dict[int, Scaled], rows: Sequence[Collection[int]]) -> None:
        self._values = values
        super().__init__(vertices, values, rows)

    def _cofactor(self, k: int) -> float:
        mantissa, exponent = self._values.get(k, (0.0, 0))
        if not sys.float_info.min_exp <= exponent <= sys.float_info.max_exp:
            raise TooLargeError(
                f"the cofactor of vertex {list(self)[k]} is {self._shown(k).evalf(6)}, which a float cannot hold. "
                "Use normalized() or log()."
            )
        return math.ldexp(mantissa, exponent)

    def _shown(self, k: int) -> sympy.Expr:
        mantissa, exponent = self._values.get(k, (0.0, 0))
        return sympy.Float(mantissa) * sympy.Float(2) ** exponent

    def _shares(self) -> dict[int, Scaled]:
        self._require_a_tree()
        total = SCALED.total(list(self._values.values()))
        return {k: SCALED.quotient(value, total) for k, value in self._values.items()}

    def normalized(self) -> dict[Vertex, float]:
        shares = self._shares()
        return {vertex: math.ldexp(*shares[k]) if k in shares else 0.0 for vertex, k in self._position.items()}

    def relative(self, taken: Iterable[str] = ()) -> Relative:
        weights = self.normalized()
        unit = max(weights.values())
        return (), {vertex: sympy.Float(value / unit) for vertex, value in weights.items()}

    def log(self, normalized: bool = False) -> dict[Vertex, float]:
        values = self._shares() if normalized else self._values
        return {vertex: logarithm(values[k]) if k in values else -math.inf for vertex, k in self._position.items()}


def scaled_cofactors(rows: Rows) -> dict[int, Scaled]:
    """The cofactors that do not vanish. rows[i][j] is a list of scaled summands, and is used up."""
    # Once Python takes longer over one removal than BLAS would, the rest is treated as a dense matrix.
    removals, left = eliminate(rows, SCALED, lambda work, size: size > 48 and work > 64 + size * size / 8000)
    if any(rows[k] for k in left):
        from lyapgraph.graph.cofactors.dense import cofactors_of_entries

        place = {k: n for n, k in enumerate(left)}
        entries = [(place[i], place[j], *SCALED.total(parts)) for i in left for j, parts in rows[i].items()]
        core = {left[n]: value for n, value in cofactors_of_entries(len(left), entries).items()}
    else:
        core = {left[0]: ONE} if len(left) == 1 else {}
    factor = ONE
    for removal in removals:
        factor = SCALED.product(factor, removal.pivot)
    return substitute(removals, {k: SCALED.product(factor, value) for k, value in core.items()}, SCALED)
