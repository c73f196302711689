"""Which states are infected, where the model does not say."""

from collections.abc import Collection, Iterable, Mapping

from lyapgraph.algebra.normal import divisors
from lyapgraph.algebra.poly import ZERO, Monomial, Poly, kind_of, term, times, total
from lyapgraph.algebra.reach import components, reached, reversed_arcs
from lyapgraph.errors import AnalysisError
from lyapgraph.structure.compartments import Field, counters, drivers, stays_empty, transfers

_ADVICE = "If it has infected compartments, name them with `infected` or --infected"


def infer_infected(field: Field) -> list[str]:
    """The states that are empty where the hosts live without infection, and that receive infection or pass it on."""
    roles = _Roles({state: _without_fractions(p, field.keys()) for state, p in field.items()})
    empty = roles.without_hosts()
    inside = set(empty).difference(counters(field))
    others = roles.predators(inside, roles.empty.difference(empty)) | roles.growers(inside)
    if chosen := roles.transmitting(inside - others):
        return [state for state in field if state in chosen]
    if others:
        names = ", ".join([state for state in field if state in others][:6])
        raise AnalysisError(
            f"no infection is recognised in this model: nobody moves into {names} by contact. So it has no "
            f"disease-free equilibrium, and the two claims that rest on one are empty. {_ADVICE}"
        )
    missing = " or ".join(f"{name}'" for name in roles.lacking_equations())
    raise AnalysisError(
        "this model has no disease-free equilibrium that can be recognised: no group of states both stays empty and "
        + (f"can grow. Is an equation for {missing} missing? {_ADVICE}" if missing else f"can grow. {_ADVICE}")
    )


def _without_fractions(p: Poly, states: Collection[str]) -> Poly:
    """p with each factor such as 1 - q replaced by 1, so that a term has the sign that its author meant."""
    kept = []
    for monomial, coefficient in p.collected(states).items():
        terms = list(coefficient)
        for inner, value in terms:
            if len(terms) > 40 or not any(v * value < 0 and set(other) < set(inner) for other, v in terms):
                kept.append(term(times(inner, monomial), value))
    return total(kept)


def _cyclic(arcs: Mapping[str, list[str]]) -> list[str]:
    return [x for group in components(arcs) for x in group if len(group) > 1 or x in arcs[x]]


class _Roles:
    """`infections` are the contacts that move individuals, each with the states that lose and that gain it.

    `gains` has the drivers of each positive term of each state. The states `empty` can all be zero together.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.infections = {m: pair for m, pair in transfers(field).items() if len(drivers(m, field)) > 1}
        for m, (losers, gainers) in list(self.infections.items()):
            movers = set(losers) & set(drivers(m, field)) - set(gainers)
            if any(kind_of(atom) == "exp" for atom, _ in m) and not movers:
                self.infections[m] = gainers, losers  # S*(1 - exp(-I)) moves individuals against the sign of this term
        self.receivers = {state for _, gainers in self.infections.values() for state in gainers}
        self.gains = {x: [drivers(m, field) for m, value in p.terms.items() if value > 0] for x, p in field.items()}
        self.empty = set(stays_empty(field, field))

    def _present(self, empty: set[str], state: str, spared: Iterable[str]) -> set[str]:
        """What is still empty once the state is present, unless that fills one of those to be `spared`."""
        without = set(stays_empty(self.field, empty - {state})) if state in empty else empty
        return without if without.issuperset(empty.intersection(spared)) else empty

    def without_hosts(self) -> set[str]:
        """The states that stay empty once the hosts, and the stages that supply them, are present."""
        field, empty, hosts = self.field, self.empty, set()
        for monomial, (losers, gainers) in self.infections.items():
            for host in losers:
                if host not in self.receivers and host in drivers(monomial, field) and empty.issuperset(gainers):
                    empty = self._present(empty, host, gainers)
                    hosts.add(host)
        met = {x for x in field if any(len(names) > 1 for names in self.gains[x])}
        supply = {x: [ns[0] for ns in self.gains[x] if len(ns) == 1 and ns[0] not in met] for x in field}
        renewed = self._renewed({x: names for x, names in supply.items() if x not in met})
        # A population that renews itself is a host too if others grow by meeting it, or if it divides their rates.
        needed = {y for x in met for names in self.gains[x] if len(names) > 1 for y in names}
        needed.update(divisors(*field.values()))
        for host in (x for x in field if x in renewed and x in needed and x in self.empty):
            empty = self._present(empty, host, met)
            hosts.add(host)
        suppliers = reached(supply, hosts - empty) & renewed
        for state in (x for x in field if x in suppliers):
            empty = self._present(empty, state, met)
        return empty

    def _renewed(self, supply: Mapping[str, list[str]]) -> set[str]:
        """The states in a life cycle, or after one: a cycle of gains of which one is a birth, and no transfer."""
        moved, cycles = transfers(self.field), []
        for group in components(supply):
            births = (drivers(m, self.field) for x in group for m, v in self.field[x] if v > 0 and m not in moved)
            if any(len(parents) == 1 and parents[0] in group for parents in births):
                cycles += group
        return reached(reversed_arcs(supply), cycles)

    def predators(self, inside: set[str], prey: set[str]) -> set[str]:
        """Those that only multiply, at the cost of the `prey` or of one another. Nobody moves into them."""
        field, found = self.field, set[str]()
        candidates = [x for x in inside - self.receivers if all(x in names for names in self.gains[x])]
        losses = {x: [drivers(m, field) for m, value in p.terms.items() if value < 0] for x, p in field.items()}
        while more := {
            x
            for x in candidates
            if x not in found
            and any(y in prey | found and names in losses[y] for names in self.gains[x] for y in names)
        }:
            found |= more
        return found

    def growers(self, inside: set[str]) -> set[str]:
        """Those that grow when rare, whatever the parameters, and need no other state to do so."""
        found = set()
        for x in inside - self.receivers:
            linear = self.field[x].collected(self.field).get(((x, 1),), ZERO)
            alone = all(x in names and inside.issuperset(names) for names in self.gains[x])
            if alone and linear.symbols and min(linear.terms.values()) > 0:
                found.add(x)
        return found

    def transmitting(self, inside: set[str]) -> Collection[str]:
        """Those of the states that receive infection or lead to its transmission."""
        field = self.field

        def infectious(monomial: Monomial) -> list[str]:
            found = [name for name, power in monomial if power > 0 and name in inside]
            found = found or [name for name in drivers(monomial, field) if name in inside]
            return [name for name in found if name not in self.infections.get(monomial, [()])[0]] or found

        gains = {
            state: [infectious(m) for m, value in p if value > 0 or any(atom.kind == "exp" for atom in term(m).atoms())]
            for state, p in field.items()
            if state in inside
        }
        # A predator of the infected, such as an immune response, grows only with itself and with them.
        responders = {x for x, terms in gains.items() if terms and all(x in ns and len(ns) > 1 for ns in terms)}
        sources = {
            x: [name for names in terms for name in names if name not in responders]
            for x, terms in gains.items()
            if x not in responders
        }
        infected = reached(sources, self.receivers & set(sources))
        # Beside an infection, what multiplies by itself and infects nobody is another population, such as immune cells.
        met = {x for x in sources if any(len(names) > 1 for names in self.gains[x])}
        apart = self._renewed({x: sources[x] for x in sources.keys() - infected - met}) if infected else set()
        return reached(sources, [*infected, *(x for x in _cyclic(sources) if x not in apart)])

    def lacking_equations(self) -> list[str]:
        """The parameters that stand in a transfer as an infectious state would, beside a rate and one state."""
        found: dict[str, None] = {}
        for monomial in transfers(self.field):
            constants = [atom for atom, power in monomial if power > 0 and kind_of(atom) == "symbol"]
            constants = [name for name in constants if name not in self.field]
            if len(drivers(monomial, self.field)) == 1 and len(constants) > 1:
                found |= dict.fromkeys(constants)
        capitals = {state[0].isupper() for state in self.field}
        return ([name for name in found if name[0].isupper() in capitals] or list(found))[:3]
