"""Plots that illustrate a counterexample. They prove nothing, so one that cannot be made is left out."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from lyapgraph.algebra.poly import starred
from lyapgraph.certificate import witnesses
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel.system import System
from lyapgraph.kernel.witness.instance import Instance
from lyapgraph.kernel.witness.proofs import ProofAt
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.render.document.blocks import Block, Curve, Plot
from lyapgraph.render.formulas.expression import name
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.report.witnesses import floats

_POINTS, _MOST_STATES = 400, 60


def _dynamics(model: Model, data: witnesses.Witness) -> Any:
    from lyapgraph.numerics.equilibria import dynamics_of

    own = {parameter.name for parameter in model.parameters}
    return dynamics_of(model.replace(values={k: float(Fraction(x)) for k, x in data.values.items() if k in own}))


def _curve(legend: str, times: Sequence[float], values: Sequence[float]) -> Curve:
    step = max(len(times) // _POINTS, 1)
    points = [(float(t), float(x)) for t, x in zip(times[::step], values[::step], strict=True)]
    if len(points) < 2 or not all(math.isfinite(x) for _, x in points):
        raise ArithmeticError("the solution could not be followed")
    return Curve(legend, points)


def _attempt(make: Callable[[], Plot | None], model: Model) -> Iterator[Block]:
    try:
        plot = make() if len(model.states) <= _MOST_STATES and not model.functions else None
    except (LyapgraphError, ArithmeticError, ValueError, LookupError):
        return
    if plot:
        yield from (f"Figure\u00a0@{{{plot.key}}} shows a simulation.", plot)


def against_claim(w: Writer, system: System, data: witnesses.AgainstClaim) -> Iterator[Block]:
    """An infected state along solutions that start near each equilibrium."""

    def make() -> Plot | None:
        from lyapgraph.numerics.simulation import simulate

        if isinstance(data.behaviour, witnesses.BoundaryAttractor) or system.region:
            return None
        model, x = Instance(system, data.values, data.functions), system.infected[-1]
        points = [
            floats(model.equilibrium(each), model.states) for each in witnesses.equilibria(data.behaviour).values()
        ]
        if not points or not all(point[x] > 0 for point in points):
            return None
        starts: dict[str, Mapping[str, float]] = {}
        for k, point in enumerate(points, 1):
            starts[rf"from near $\mathbf{{u}}^{{{k}}}$"] = point | {x: point[x] * 1.1}
        if isinstance(data.behaviour, witnesses.SecondEquilibrium):
            rest = floats(model.equilibrium(data.disease_free), model.states)
            starts[r"from near $\mathbf{u}^{0}$"] = {key: 0.998 * rest[key] + 0.002 * points[0][key] for key in rest}
        dynamics = _dynamics(w.model, data)
        until = max(simulate(dynamics, start).t[-1] for start in starts.values())
        paths = {legend: simulate(dynamics, start, until) for legend, start in starts.items()}
        lines = [_curve(legend, list(path.t), list(path[x])) for legend, path in paths.items()]
        return Plot(lines, "$t$", w.math(name(x)), "Numerical solutions at these values.", f"plot-{data.claim}")

    return _attempt(make, w.model)


def against_proof(
    w: Writer,
    system: System,
    found: Sequence[witnesses.AgainstProof],
    function: Formula | None,
    corrected: Formula | None,
) -> Iterator[Block]:
    """The function along the solution that starts at the witness, beside the corrected one."""

    def make() -> Plot | None:
        import numpy as np

        from lyapgraph.numerics.candidates import Candidate
        from lyapgraph.numerics.simulation import simulate

        data = next((each for each in found if isinstance(each.fault, witnesses.Increasing)), None)
        if data is None or function is None:
            return None
        model = Instance(system, data.values, data.functions)
        point, dynamics = ProofAt(model, data).point, _dynamics(w.model, data)
        centre = np.array([float(point.numbers.get(starred(x), 0)) for x in dynamics.states])
        functions = {"as given": function, "with the cofactors": corrected}
        candidates = {legend: Candidate(each, dynamics, centre) for legend, each in functions.items() if each}

        def followed(until: float | None) -> list[Curve]:
            path = simulate(dynamics, floats(point, model.states), until)
            values = {key: f(np.transpose([path[x] for x in dynamics.states])) for key, f in candidates.items()}
            return [_curve(legend, list(path.t), list(each / abs(each[0]))) for legend, each in values.items()]

        with np.errstate(all="ignore"):
            lines = followed(None)
            # The rise may be brief, so close in on it.
            for _ in range(4):
                points = lines[0].points
                peak = next((b[0] for a, b in zip(points, points[1:], strict=False) if b[1] < a[1]), points[-1][0])
                if peak > 0.3 * points[-1][0]:
                    break
                lines = followed(2.2 * peak)
        caption = f"${w.D}$ along the numerical solution that starts at that state, relative to its first value."
        return Plot(lines, "$t$", f"${w.D}(t)/|{w.D}(0)|$", caption, "plot")

    return _attempt(make, w.model)
