"""From D' = 0 to the equilibrium."""

from lyapgraph.algebra.normal import text
from lyapgraph.algebra.poly import Poly, symbol
from lyapgraph.kernel.system import Json, Rejected
from lyapgraph.search.trace import Trace


class _Deductions:
    def __init__(self, trace: Trace, step: Json) -> None:
        self.trace = trace
        self.zeros: dict[str, Poly] = {}
        # A piece's own text tells which states it is about, before the costlier question whether it is strict.
        self.about: dict[str, Poly] = {}
        for vertex in step["vertices"]:
            for place, piece in enumerate(vertex["slack"]):
                source = piece.get("state") or piece.get("of") or piece["coefficient"]
                self.about[f"{vertex['name']}/{place}"] = trace.scope.names.read(source).value
        self.unused = dict.fromkeys(trace.scope.zeros)
        self.steady: dict[str, None] = {}

    def states(self, p: Poly) -> list[str]:
        scope = self.trace.scope
        return sorted(name for name in scope.resolve(p).symbols if name in scope.free)

    def deduce(self, source: Json, states: list[str]) -> bool:
        """One state is at its equilibrium value, or two are in the proportion that they have there."""
        scope = self.trace.scope
        state, value = states[-1], scope.star(symbol(states[-1]))
        if len(states) == 2:
            other = scope.star(symbol(states[0]))
            if len(other) != 1:
                return False
            value = value * symbol(states[0]) * other**-1
        found = self.trace.attempt({"rule": "deduce", **source, "state": state, "value": text(value)})
        if found:
            self.steady[state] = None
        return found

    def from_pieces(self, size: int) -> bool:
        progress = False
        for name in list(self.unused):
            try:
                if name not in self.about:
                    self.about[name] = self.trace.scope.zeros[name](self.trace.scope)
                states = self.states(self.about[name])
            except Rejected:
                states = []
            if not states:
                del self.unused[name]
            elif len(states) == size:
                progress |= self.deduce({"piece": name}, states)
                if size == 1:
                    del self.unused[name]
        return progress

    def from_equations(self) -> bool:
        progress = False
        for steady in list(self.steady):
            scope = self.trace.scope
            states = self.states(scope.velocity(steady) - scope.rate(scope.resolve(symbol(steady))))
            if len(states) < 2:
                del self.steady[steady]
                progress |= bool(states) and self.deduce({"steady": steady}, states)
        return progress


def lasalle(trace: Trace, step: Json) -> None:
    """Fix as many states as follow from the pieces of the Lyapunov step just taken."""
    deductions = _Deductions(trace, step)
    while deductions.from_pieces(1) or deductions.from_equations() or deductions.from_pieces(2):
        pass
