"""Branches of equilibria as one parameter varies, by pseudo-arclength continuation in logarithmic coordinates."""

from dataclasses import dataclass

import numpy as np

from lyapgraph.analysis.parameter import BifurcationParameter
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.numerics.batch import Batch
from lyapgraph.numerics.equilibria import Dynamics, is_stable
from lyapgraph.numerics.roots import Balance, find_roots
from lyapgraph.numerics.vector_field import VectorField

MAX_STATES = 130
_STEP = 0.08


@dataclass(frozen=True)
class Branch:
    """A curve of equilibria of one `kind`: at each point the `parameter`, the `state` and whether it is `stable`.

    `events` lists (index, "fold" or "Hopf" or "exchange") for the points where it turns or its stability changes.
    """

    kind: str
    parameter: np.ndarray
    state: dict[str, np.ndarray]
    stable: np.ndarray
    events: tuple[tuple[int, str], ...]


@dataclass
class _Point:
    y: np.ndarray
    tangent: np.ndarray
    eigenvalues: np.ndarray
    event: str = ""

    @property
    def character(self) -> tuple[bool, bool]:
        return bool(self.tangent[-1] > 0), is_stable(self.eigenvalues)


def _solved(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        if len(matrix) > 60:  # the pseudoinverse would be slow
            return np.linalg.solve(matrix + 1e-9 * np.eye(len(matrix)), right)
        return np.linalg.pinv(matrix, 1e-13) @ right


class _Curve:
    """The equilibria on one face, in y = (log of its states, log of the parameter)."""

    def __init__(self, balance: Balance, face: np.ndarray, span: tuple[float, float]) -> None:
        self.balance, self.span = balance, np.log(span)
        self.rows, self.columns = balance.rows(face), np.flatnonzero(np.r_[face, True])

    def x(self, y: np.ndarray) -> np.ndarray:
        x = np.zeros((*y.shape[:-1], self.balance.size + 1))
        x[..., self.columns] = np.exp(y)
        return x

    def corrected(self, y: np.ndarray, direction: np.ndarray) -> _Point | None:
        """The point of the curve across `direction` from y. Unlike `newton` it fails rather than go far."""
        for _ in range(8):
            residual, matrix = self.balance.equations(self.x(y), self.rows, self.columns)
            bordered = np.r_[matrix, [direction]]
            if not (np.isfinite(residual).all() and np.isfinite(matrix).all()):
                return None
            if abs(residual).max(initial=0) < 1e-12:
                tangent = _solved(bordered, np.eye(len(y))[-1])
                size = np.linalg.norm(tangent)
                return _Point(y, tangent / size, self.balance.field.eigenvalues(self.x(y))) if size else None
            step = _solved(bordered, -np.r_[residual, 0])
            if not abs(step).max() < 0.5:
                return None
            y = y + step
        return None

    def _event(self, last: _Point, length: float, beyond: _Point) -> _Point:
        """The point between two others at which the curve turns or its stability changes."""
        low, high, found = 0.0, length, beyond
        for _ in range(22):
            middle = self.corrected(last.y + last.tangent * (low + high) / 2, last.tangent)
            if middle is None:
                break
            if middle.character == last.character:
                low = (low + high) / 2
            else:
                high, found = (low + high) / 2, middle
        turned = beyond.character[0] != last.character[0]
        oscillates = len(found.eigenvalues) and abs(found.eigenvalues[0].imag) > abs(found.eigenvalues[0].real)
        event = "fold" if turned else "Hopf" if oscillates else "exchange"
        return _Point(found.y, found.tangent, found.eigenvalues, event)

    def followed(self, start: _Point) -> list[_Point]:
        """The points from `start` on, until the curve leaves the range or the face, or closes."""
        points, top, care = [start], start.y.copy(), 1.0
        width = min(_STEP, (self.span[1] - self.span[0]) / 150)
        while len(points) < 2500 and care > 1e-4:
            last = points[-1]
            length = care / max(abs(last.tangent).max() / _STEP, abs(last.tangent[-1]) / width)
            point = self.corrected(last.y + last.tangent * length, last.tangent)
            if point is None or point.tangent @ last.tangent < 0.95:
                care /= 2
                continue
            if point.character != last.character:
                points.append(self._event(last, length, point))
            points.append(point)
            care, top = min(1.0, 2 * care), np.maximum(top, point.y)
            # Where states vanish the curve meets another face, and the parameter stands still.
            ended = abs(point.tangent[-1]) < 1e-4 and (top - point.y).max() > 7 or abs(point.y - start.y).max() > 40
            closed = len(points) > 20 and abs(point.y - start.y).max() < width and point.tangent @ start.tangent > 0
            if ended or closed or not self.span[0] <= point.y[-1] <= self.span[1]:
                break
        return points

    def through(self, x: np.ndarray) -> list[_Point]:
        y = np.log(x[self.columns])
        matrix = self.balance.equations(x, self.rows, self.columns)[1]
        if not np.isfinite(matrix).all():
            return []
        direction = np.linalg.svd(np.r_[matrix, [0 * y]])[2][-1]
        start = self.corrected(y, direction * np.copysign(1, direction[-1]))
        if start is None:
            return []
        return [*self.followed(_Point(start.y, -start.tangent, start.eigenvalues))[:0:-1], *self.followed(start)]


def branches(
    dynamics: Dynamics, parameter: BifurcationParameter, span: tuple[float, float], visits: list[float]
) -> list[Branch]:
    """The branches over `span` through the equilibria that are found across it, and at the settings in `visits`."""
    structure, states = dynamics.structure, dynamics.states
    if len(states) > MAX_STATES:
        raise TooLargeError(f"a bifurcation diagram is drawn for up to {MAX_STATES} states, not {len(states)}")
    if any(not each.rate and not each.limit.symbols.isdisjoint(parameter.members) for each in structure.totals):
        raise AnalysisError(f"{parameter.name} sets a conserved total: choose another parameter for the diagram")
    rates = {x: parameter.in_variable(structure.system.field[x]) for x in states}
    field = VectorField(rates, dynamics.known, free=[parameter.variable])
    balance = Balance(field, dynamics.anchor)
    walls = [parameter.in_variable(p) for p, relation in structure.system.region if relation != "=="]
    slack = Batch(walls, field.variables, dynamics.known)
    found: list[Branch] = []
    traced: dict[bytes, list[np.ndarray]] = {}
    for setting in [*(each for each in visits if span[0] < each < span[1]), *np.geomspace(*span, 9)[1:-1]]:
        for x, isolated in find_roots(balance, dynamics.scale, dynamics.infected, np.array([setting]), effort=0.25):
            curve, known = _Curve(balance, x[:-1] > 0, span), traced.setdefault((x > 0).tobytes(), [])
            near = any(abs(ys - np.log(x[curve.columns])).max(axis=1).min() < _STEP for ys in known)
            if dynamics.disease_free is not None and not x[:-1][dynamics.infected].any():
                isolated &= structure.disease_free.isolated
            if near or not isolated or not (points := curve.through(x)):
                continue
            known.append(np.array([point.y for point in points]))
            xs = curve.x(known[-1])
            inside = (slack.at(xs) > -1e-8 * xs.max(axis=1, keepdims=True)).all(axis=1)
            for run in np.split(np.arange(len(xs)), np.flatnonzero(np.diff(inside)) + 1):
                if inside[run[0]] and len(run) > 1:
                    state = {name: xs[run, place] for place, name in enumerate(states)}
                    stable = np.array([is_stable(points[k].eigenvalues) for k in run])
                    events = tuple((place, points[k].event) for place, k in enumerate(run) if points[k].event)
                    found.append(Branch(dynamics.kind(x[:-1]), xs[run, -1], state, stable, events))
    return found
