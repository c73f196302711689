"""Where the ticks and the curves of a plot lie."""

import math
from collections.abc import Sequence

from lyapgraph.render.document.blocks import Plot


def _ticks(values: Sequence[float]) -> list[float]:
    """Round numbers, of which the first and the last enclose the values."""
    low, high = min(values), max(values)
    spread = max(high - low, 1e-6 * abs(high), 1e-300)
    unit = 10.0 ** math.floor(math.log10(spread / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 6 >= spread)
    first = math.floor(low / step + 1e-3)
    return [k * step for k in range(first, max(math.ceil(high / step - 1e-3), first + 1) + 1)]


class Axes:
    """A plot's ticks and curves in a box of the given size, with the origin at its lower left corner."""

    def __init__(self, plot: Plot, width: float, height: float) -> None:
        axes = [_ticks([point[k] for curve in plot.curves for point in curve.points]) for k in (0, 1)]

        def at(k: int, value: float) -> float:
            return (value - axes[k][0]) / (axes[k][-1] - axes[k][0]) * (width, height)[k]

        self.across, self.up = ([(at(k, value), f"{value:.8g}") for value in axes[k]] for k in (0, 1))
        self.lines = [[(at(0, t), at(1, x)) for t, x in curve.points] for curve in plot.curves]
