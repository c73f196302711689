"""A model in exact terms: its infected states, closed totals, region and disease-free equilibrium."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from lyapgraph.algebra.equations import reduced
from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.normal import cancel, compact
from lyapgraph.algebra.poly import Poly, symbol, total
from lyapgraph.certificate.model import Equations
from lyapgraph.errors import AnalysisError, LyapgraphError, TooLargeError
from lyapgraph.kernel import flow
from lyapgraph.kernel.system import Rejected, System
from lyapgraph.model import matrices
from lyapgraph.model.cache import per_model
from lyapgraph.model.model import Model, has_delays
from lyapgraph.model.ranges import LEVEL, refuse_negative
from lyapgraph.notation.text import to_text
from lyapgraph.structure.compartments import counters
from lyapgraph.structure.disease_free import DiseaseFree, find_disease_free
from lyapgraph.structure.inference import infer_infected
from lyapgraph.structure.regions import natural_regions
from lyapgraph.structure.totals import closed_sums


@dataclass(frozen=True)
class Total:
    """A sum N of states with N' = inflow - rate*N. It is conserved if the rate is zero, and `limit` is its level."""

    members: tuple[str, ...]
    rate: Poly
    limit: Poly

    @property
    def form(self) -> Poly:
        return total(map(symbol, self.members))

    @property
    def text(self) -> str:
        return " + ".join(self.members)


def describe(model: Model) -> Equations:
    """The model section of a certificate."""
    return Equations(
        title=model.title,
        equations={state.name: to_text(rate) for state, rate in model.equations.items()},
        parameters=[parameter.name for parameter in model.parameters],
        nonnegative=sorted(parameter.name for parameter in model.nonnegative),
        assume=[str(relation) for relation in model.assumptions],
        functions=dict(model.functions),
        infected=[state.name for state in model.infected or ()],
        region=[str(relation) for relation in model.region or ()],
        irreducible=tuple(matrices.names(model.constraints["assume"])),
    )


class Structure:
    """What every analysis and proof starts from.

    `system` is the model with its infected states and its region filled in. `levels` names a new parameter for each
    conserved total. `omitted` are the cumulative counters.
    `field` is the equations once the assumed equalities are used, such as b == mu.
    `sums` has the names that the model gives to sums, by their terms.
    `problem` says why no state is infected, if none is.
    """

    def __init__(self, model: Model) -> None:
        data = describe(model)
        try:
            self.system = System(data)
        except ZeroDivisionError:
            raise AnalysisError("an equation divides by zero, or takes the logarithm of zero") from None
        # X >= 0 says nothing, and must not make a counter part of the claim.
        pairs = zip(data.region, self.system.region, strict=True)
        kept = [
            source
            for source, (g, op) in pairs
            if op != ">=" or g in self.system.strict or str(g) not in self.system.field
        ]
        if kept != data.region:
            self.system = System(data := replace(data, region=kept))
        self._taken = {*data.equations, *data.parameters, *data.functions, *map(str, model.definitions)}
        solution = self.system.facts.equations.solution(stars=False)
        self.field = {state: cancel(reduced(p, solution)) if solution else p for state, p in self.system.field.items()}
        self.sums = {
            frozenset(map(str, value.args)): name.name for name, value in model.definitions.items() if value.is_Add
        }
        self.levels: dict[str, Poly] = {}
        self.inferred, self.problem = model.infected is None, ""
        if self.inferred:
            try:
                data = replace(data, infected=infer_infected(self.field))
            except AnalysisError as error:
                self.problem = str(error)
        self._data = data
        self.totals = [
            Total(members, rate, compact(divide(inflow, rate)) if rate else self._level(members))
            for members, inflow, rate in closed_sums(self.system, self.field)
        ]
        if self.inferred or self.levels:
            self.system = System(self._data)
        held = {*data.infected, *(name for value, _ in self.system.region for name in value.symbols)}
        self.omitted = [state for state in counters(self.system.field) if state not in held]
        if model.region is None:
            self._imply_region()

    def fresh(self, stem: str) -> str:
        """A name that the model does not use."""
        name, count = stem, 1
        while name in self._taken:
            count += 1
            name = f"{stem}{count}" if "_" in stem else f"{stem}_{count}"
        return name

    @property
    def names(self) -> frozenset[str]:
        return frozenset(self._taken)

    def _level(self, members: tuple[str, ...]) -> Poly:
        """The value of a conserved total: the one the region gives it, or a new parameter."""
        form = total(map(symbol, members))
        for value, relation in self.system.region:
            for side in (1, -1):
                if relation == "==" and self.system.facts.moving.isdisjoint((form - value * side).symbols):
                    return form - value * side
        name = self._level_name()
        self._taken.add(name)
        self.levels[name] = form
        data = self._data
        assume = self._on_levels(self.system, [name])
        region = [*data.region, f"{' + '.join(members)} == {name}"]
        parameters = list(dict.fromkeys([*data.parameters, name]))
        self._data = replace(data, parameters=parameters, assume=[*data.assume, *assume], region=region)
        return symbol(name)

    def _on_levels(self, system: System, names: Iterable[str]) -> list[str]:
        """What the region says about these levels. Only those that meet it matter."""
        found = []
        for name in names:
            member = symbol(min(self.levels[name].symbols))
            for value, relation in system.region:
                on_level = substitute(value, {str(member): symbol(name) - self.levels[name] + member})
                if on_level and system.facts.moving.isdisjoint(on_level.symbols):
                    found.append(f"{on_level} {'>' if value in system.strict else relation} 0")
        return found

    def _level_name(self) -> str:
        """N_0, or a variant that no equation uses. The assumptions may use it already, and then mean this level."""
        system = self.system
        used = frozenset().union(*(p.symbols for p in (*system.field.values(), *(p for p, _ in system.region))))
        spare = {name for name in system.parameters if LEVEL.fullmatch(name)} - used - self.levels.keys()
        self._taken -= spare
        name = self.fresh("N_0")
        self._taken |= spare
        return name

    def _leak(self, system: System) -> Rejected | None:
        try:
            flow.check_invariant(flow.close(flow.region_scope(system, self.omitted)))
        except Rejected as error:
            return error
        except ZeroDivisionError:
            return Rejected("definition", "an equation divides by zero on the boundary")
        return None

    def _imply_region(self) -> None:
        """Where the orthant is not invariant, take the simplices that the equations imply if those are."""
        data, leak = self._data, self._leak(self.system)
        if leak is None or leak.kind not in ("invariance", "regularity"):
            return
        for chosen in natural_regions(self.field, self.system.facts, self.omitted):
            system = System(replace(data, region=[*data.region, *chosen]))
            if self._leak(system) is None:
                assume = list(dict.fromkeys([*data.assume, *self._on_levels(system, self.levels)]))
                self.system = System(replace(system.data, assume=assume)) if self.levels else system
                return

    def reduced_field(self) -> tuple[dict[str, Poly], dict[str, Poly]]:
        """The equations on the level set of the totals, without counters, and the value of each member left out.

        A total that closes is left alone unless it is needed: then the member left out is one that feeds back.
        """
        infected = self.system.infected
        field = {x: p for x, p in self.system.field.items() if x not in self.omitted}
        left_out = {}
        for each in self.totals:
            member = max(reversed(each.members), key=lambda x: x not in infected)
            feeds_back = any(member in p.symbols for x, p in field.items() if x != member)
            if member not in infected and (not each.rate or feeds_back):
                left_out[member] = each.limit - each.form + symbol(member)
        return {x: cancel(substitute(p, left_out)) for x, p in field.items() if x not in left_out}, left_out

    @property
    def disease_free(self) -> DiseaseFree:
        """Raises AnalysisError if there is no such equilibrium."""
        if (point := self.uninfected).growth:
            raise AnalysisError(point.unsettled)
        return point

    @cached_property
    def uninfected(self) -> DiseaseFree:
        """The disease-free equilibrium, or else the state of a population that grows or declines exponentially."""
        if self.problem:
            raise AnalysisError(self.problem)
        try:
            return find_disease_free(self.system, self.field, self.omitted)
        except ZeroDivisionError:
            raise AnalysisError("the equations are undefined where nobody is infected") from None


@per_model
def structure_of(model: Model) -> Structure:
    """The model's structure, found once. It is that of ordinary equations, so a model with delays has none."""
    if has_delays(model):
        raise AnalysisError("this needs ordinary differential equations, and the model has delays")
    refuse_negative(model.assumptions)
    try:
        return Structure(model)
    except TooLargeError as error:
        raise TooLargeError(f"the equations pass a limit when they are multiplied out: {error}") from None
    except Rejected as error:
        raise LyapgraphError(str(error)) from None
