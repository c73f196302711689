"""A model with delays as x' = E F(x, past), for a field F in the present states and in copies of them at each delay.

The age of a distributed delay is taken as random, with the integral's weight as its density, and E is the mean over
the ages. So an inequality that is linear in F, and holds for all values of the copies, holds along the solutions.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import cancel, text
from lyapgraph.algebra.poly import Poly, symbol, term, total
from lyapgraph.algebra.reader import NAME, Names
from lyapgraph.certificate.model import Equations
from lyapgraph.kernel.delays.weights import Weight, mass
from lyapgraph.kernel.system import Rejected, System, is_name, require, show, show_defined

_CALL = re.compile(rf"(?<![\w.])({NAME})\s*\(")
_WORD = re.compile(rf"(?<![\w.]){NAME}")
_MOST_COPIES = 5000


class Delay(NamedTuple):
    """`past` names each state's value a time `lag` ago. With a `weight` of integral `mass`, the lag is random."""

    lag: Poly
    weight: Weight | None
    mass: Poly | None
    past: Mapping[str, str]


def has_past(data: Equations) -> bool:
    """Whether a state is written with an argument."""
    return any(found[1] in data.equations for rate in data.equations.values() for found in _CALL.finditer(rate))


def arguments(source: str, start: int) -> tuple[list[str], int]:
    """The arguments in the bracket that opens just before `start`, and the place after it."""
    depth, cuts = 1, [start]
    for place in range(start, len(source)):
        depth += (source[place] in "([") - (source[place] in ")]")
        if depth == 0 or (depth == 1 and source[place] == ","):
            cuts.append(place + 1)
        if depth == 0:
            return [source[a : b - 1].strip() for a, b in zip(cuts, cuts[1:], strict=False)], place + 1
    raise Rejected("model", "a bracket is never closed")


class DelaySystem:
    """`lagged` has the field F. `undelayed` has the delays taken out of the arguments, and so the same equilibria.

    `delays` are by their labels. `masses` are new parameters for the integrals of weights that have no closed form.
    """

    def __init__(self, data: Equations) -> None:
        self.data, self.states = data, list(data.equations)
        self.kernels = [name for name, kind in data.functions.items() if kind == "kernel"]
        functions = {name: kind for name, kind in data.functions.items() if kind != "kernel"}
        bare = replace(data, equations=dict.fromkeys(self.states, "0"), functions=functions)
        self._bare = System(bare)
        self._taken = {*self.states, *data.parameters, *data.functions}
        distinct = len(self._taken) == len(self.states) + len(data.parameters) + len(data.functions)
        named = distinct and self._taken.isdisjoint({"t", "oo"}) and all(map(is_name, self.kernels))
        require(named, "model", "a name is invalid or repeated")
        self._taken.update(word for rate in data.equations.values() for word in _WORD.findall(rate))
        self.age = self._fresh("age")
        self._ages = self._bare.facts.with_signs(weak=[self.age])
        self.delays: dict[str, Delay] = {}
        self.masses: dict[str, Weight] = {}
        self._at_most_one: list[str] = []
        self._ranges: dict[str, tuple[Poly, Poly | None]] = {}
        self._needs: list[tuple[str, Poly]] = []
        self.present: dict[str, str] = {}
        self.delay_of: dict[str, str] = {}
        field = {state: cancel(self.read(source)) for state, source in data.equations.items()}
        self.undelayed = System(
            replace(
                bare,
                equations={state: str(self.now(rate)) for state, rate in field.items()},
                parameters=[*data.parameters, *self.masses],
                assume=[*data.assume, *(f"{name} <= 1" for name in self._at_most_one)],
            )
        )
        self.lagged = lagged = copy(self.undelayed)
        lagged.field, lagged.needs = field, list(dict.fromkeys([*lagged.needs, *self._needs]))
        lagged.names = lagged.names.with_states(self.present)
        lagged.facts = lagged.facts.with_states(self.present)

    def now(self, p: Poly) -> Poly:
        """p with the delays taken out."""
        return cancel(substitute(p, {name: symbol(self.present[name]) for name in p.symbols if name in self.present}))

    def earlier(self, p: Poly, label: str) -> Poly:
        """A function of the present states, at one of the delays."""
        require(p.symbols.isdisjoint(self.present), "definition", "a delayed term is delayed again")
        past = self.delays[label].past
        return substitute(p, {state: symbol(past[state]) for state in p.symbols if state in past})

    def copies(self, states: Collection[str]) -> list[str]:
        return [delay.past[state] for delay in self.delays.values() for state in states if state in delay.past]

    def _fresh(self, stem: str) -> str:
        base, bracket, index = stem.partition("[")
        names = (f"{base}{'_' * ('_' not in base)}{k}" if k > 1 else base for k in count(1))
        name = next(full for name in names if (full := name + bracket + index) not in self._taken)
        self._taken.add(name)
        return name

    def _delay(self, lag: Poly, weight: Weight | None) -> Delay:
        for delay in self.delays.values():
            if (delay.lag, delay.weight) == (lag, weight):
                return delay
        require(len(self.states) * len(self.delays) < _MOST_COPIES, "model", "there are too many different delays")
        show(self._ages, lag, ">=", "definition", "a delay may be negative")
        require(affine(lag, {self.age}), "definition", "a delay is not linear in the variable of its integral")
        stem = re.sub(r"\W", "", str(lag)) if is_name(str(lag)) and weight is None else "past"
        label = next(name for k in count(1) if (name := stem + (str(k) if k > 1 else "")) not in self.delays)
        past = {state: self._fresh(re.sub(r"(?=\[)|$", f"_{label}", state, count=1)) for state in self.states}
        self.delays[label] = Delay(lag, weight, weight and self._mass(weight), past)
        self.present |= {name: state for state, name in past.items()}
        self.delay_of |= dict.fromkeys(past.values(), label)
        return self.delays[label]

    def _mass(self, weight: Weight) -> Poly:
        for delay in self.delays.values():
            if delay.weight == weight and delay.mass is not None:
                return delay.mass
        value, at_most_one = mass(self._ages, weight, self.age)
        if value is None:
            self.masses[name := self._fresh("Theta")] = weight
            self._at_most_one += [name] * at_most_one
            return symbol(name)
        return value

    def _constant(self, source: str) -> Poly:
        """An expression in the parameters and the age, which is defined at every age."""
        reading = Names((), {*self.data.parameters, self.age}).read(source)
        for kind, p in reading.needs:
            show_defined(self._ages, kind, p, "a delay may be undefined")
        return reading.value

    def _parts(self, source: str) -> Iterator[tuple[str, str, list[str]]]:
        """Cuts a text at its delayed states, kernels and integrals: (the text before, the name, its arguments)."""
        done = start = 0
        while found := _CALL.search(source, start):
            start = found.end()
            if found[1] in (*self.kernels, "integral") or found[1] in self.data.equations:
                inside, start = arguments(source, start)
                yield source[done : found.start()], found[1], inside
                done = start
        yield source[done:], "", []

    def _lag(self, inside: list[str]) -> Poly:
        require(len(inside) == 1 and re.match(r"t\s*[-+]", inside[0]), "model", "a delay is not written t - lag")
        return -self._constant("0" + inside[0][1:])

    def _with_holes(self, source: str) -> tuple[Poly, list[tuple[str, Poly]], dict[str, tuple[str, list[str]]]]:
        """The value and needs of a text, with a new symbol for each of its parts, and the part behind each symbol."""
        holes: dict[tuple[str, ...], str] = {}
        plain = ""
        for before, name, inside in self._parts(source):
            if name and (name, *inside) not in holes:
                holes[name, *inside] = self._fresh(f"hole_{len(self._taken)}")
            plain += f"{before} {holes.get((name, *inside), '')} "
        names = self._bare.names
        reading = replace(names, parameters={*names.parameters, *holes.values(), self.age}).read(plain)
        return reading.value, reading.needs, {hole: (name, inside) for (name, *inside), hole in holes.items()}

    def read(self, source: str) -> Poly:
        """A rate, in the states and their copies."""
        value, needs, holes = self._with_holes(source)
        values, integrals = {}, set()
        for hole, (name, inside) in holes.items():
            require(name not in self.kernels, "model", f"the kernel {name} stands outside an integral")
            if name == "integral":
                values[hole] = self._integral(*inside)
                integrals.add(hole)
            else:
                values[hole] = symbol(self._delay(self._lag(inside), None).past[name])
        linear = affine(value, integrals) and all(p.symbols.isdisjoint(integrals) for _, p in needs)
        require(linear, "model", "a rate is not linear in its integrals over the past")
        self._needs += [(kind, substitute(p, values)) for kind, p in needs]
        return substitute(value, values)

    def _integral(self, body: str, variable: str, low: str, high: str) -> Poly:
        """The mass of each weight in the integrand, times the function of the states that it weighs."""
        require(is_name(variable), "model", "an integral has no variable")
        value, needs, holes = self._with_holes(_WORD.sub(lambda x: self.age if x[0] == variable else x[0], body))
        ends = self._constant(low), None if high == "oo" else self._constant(high)
        kernels = {
            hole: name for hole, (name, inside) in holes.items() if name in self.kernels and inside == [self.age]
        }
        pasts = {
            hole: (name, self._lag(inside)) for hole, (name, inside) in holes.items() if name in self.data.equations
        }
        require(len(kernels) + len(pasts) == len(holes), "model", "an integral over the past holds another")
        moving, parts = {*self.states, *pasts}, []
        for kind, p in needs:
            if p.symbols.isdisjoint(moving):
                require(p.symbols.isdisjoint(kernels), "model", "an integrand is not linear in its kernel")
                show_defined(self._ages, kind, p, "the weight of a delay may be undefined")
        for monomial, rate in value.collected({self.age, *kernels}).items():
            factor = term(tuple(pair for pair in monomial if pair[0] not in kernels))
            used = [(kernels[atom], power) for atom, power in monomial if atom in kernels]
            linear = [power for _, power in used] in ([], [1]) and factor.symbols.isdisjoint(kernels)
            require(linear, "model", "an integrand is not linear in its kernel")
            require(
                factor.symbols.isdisjoint(moving), "model", f"the weight {text(factor)} of a delay depends on a state"
            )
            weight = Weight(used[0][0] if used else None, factor, *ends)
            if weight.kernel:
                same = self._ranges.setdefault(weight.kernel, ends) == ends
                require(same, "model", f"the kernel {weight.kernel} is integrated over two ranges")
            values = {
                hole: symbol(self._delay(lag, weight if self.age in lag.symbols else None).past[state])
                for hole, (state, lag) in pasts.items()
            }
            self._needs += [(kind, substitute(p, values)) for kind, p in needs if not p.symbols.isdisjoint(moving)]
            parts.append(self._mass(weight) * substitute(rate, values))
        return total(parts)
