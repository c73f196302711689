"""Telling an equilibrium from a rounding error, before it is reported without the checker's word."""

from contextlib import suppress

import numpy as np

from lyapgraph.kernel.witness.balls import FAILURES
from lyapgraph.kernel.witness.instance import Point
from lyapgraph.search.refute.exact import Exact, rounded


def is_at_rest(exact: Exact, point: np.ndarray) -> bool:
    """Whether the point is still nearly an equilibrium in high precision, where log(1 + x) loses no small x."""
    model, space = exact.model, exact.space
    with suppress(*FAILURES):
        state = {name: model.rational(str(rounded(x, 17))) for name, x in space.named(point, space.states).items()}
        precise, present = Point(model.values | state, {}), [name for name, x in state.items() if x]
        return all(
            abs(precise.value(model.field[name])) * 10**5 <= sum(abs(row[x] * state[x]) for x in row)
            for name, row in precise.jacobian(model.field, present).items()
        )
    return False
