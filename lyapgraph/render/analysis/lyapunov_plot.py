"""Lyapunov functions and candidates along one solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from lyapgraph.errors import AnalysisError, InputError
from lyapgraph.numerics.candidates import Candidate, inner_state, rising_state
from lyapgraph.numerics.equilibria import Dynamics
from lyapgraph.numerics.simulation import Trajectory, checked_start, simulate
from lyapgraph.render.analysis.plot_style import COLOURS, GREY, new_figure, plain, tidy


def _centre(dynamics: Dynamics, equilibrium: Any) -> np.ndarray:
    if isinstance(equilibrium, Mapping):
        return dynamics.vector(checked_start(dynamics, equilibrium))
    if equilibrium not in (None, "endemic", "disease_free"):
        raise InputError(f'`equilibrium` is "endemic", "disease_free" or a state, not {equilibrium!r}')
    for kind in [equilibrium] if equilibrium else ["endemic", "disease_free"]:
        if found := [each for each in dynamics.equilibria if each.kind == kind]:
            return dynamics.vector(max(found, key=lambda each: each.stable and kind == "endemic").state)
    raise AnalysisError(f"there is no {(equilibrium or 'endemic').replace('_', '-')} equilibrium at the model's values")


def draw(dynamics: Dynamics, functions: Mapping[str, Any], start: Any, equilibrium: Any) -> Figure:
    if not isinstance(functions, Mapping) or not functions:
        raise InputError('give the functions as a dictionary with their labels, such as {"D": function}')
    centre = _centre(dynamics, equilibrium)
    candidates = {label: Candidate(function, dynamics, centre) for label, function in functions.items()}
    first = next(iter(candidates.values()))
    if start is None:
        rising = rising_state(first, centre)
        start = dict(zip(dynamics.states, inner_state(dynamics, centre) if rising is None else rising, strict=True))

    def relative_values(path: Trajectory, candidate: Candidate) -> np.ndarray:
        values = candidate(np.transpose([path[name] for name in dynamics.states]))
        if not np.isfinite(values[0]) or not values[0]:
            raise AnalysisError("a function is zero or undefined at the start: choose a positive state")
        return values / abs(values[0])

    paths = {"Until the solution settles": simulate(dynamics, start)}
    whole = paths["Until the solution settles"]
    values = relative_values(whole, first)
    if (
        len(values) > 2
        and values[1:].max() > values[0]
        and first.growth(dynamics.vector(checked_start(dynamics, start))) > 0
    ):
        peak = whole.t[np.argmax(np.r_[np.diff(values[1:]) < 0, True]) + 1]
        if 2.2 * peak < 0.3 * whole.t[-1]:
            paths = {"At first": simulate(dynamics, start, 2.2 * peak), **paths}
    figure = new_figure(3.2 + 3.2 * len(paths), 4.2)
    for axes, (title, path) in zip(figure.subplots(1, len(paths), squeeze=False)[0], paths.items(), strict=True):
        for place, (label, candidate) in enumerate(candidates.items()):
            colour = COLOURS[(1 - place if len(candidates) > 1 and place < 2 else place) % len(COLOURS)]
            shown = plain(label) if path is whole else None
            axes.plot(path.t, relative_values(path, candidate), color=colour, linewidth=1.8, label=shown)
        if path is not whole:
            axes.axhline(1, color=GREY, linewidth=0.8, linestyle=":", zorder=1)
            axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        tidy(axes, "time", "value, relative to the start", title if len(paths) > 1 else "Along a solution")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
