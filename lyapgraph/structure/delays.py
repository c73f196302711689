"""A model with delays, beside the ordinary equations that have its equilibria and thresholds."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.functions import divide, substitute
from lyapgraph.algebra.linear import affine
from lyapgraph.algebra.normal import compact, text
from lyapgraph.algebra.poly import ONE, ZERO, Poly, symbol
from lyapgraph.algebra.reader import NAME
from lyapgraph.certificate.model import Equations, Setting
from lyapgraph.errors import AnalysisError, LyapgraphError
from lyapgraph.kernel.delays.system import DelaySystem
from lyapgraph.kernel.delays.weights import Weight
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.model.cache import per_model
from lyapgraph.model.model import Model
from lyapgraph.notation.past import Delayed, present
from lyapgraph.notation.text import to_text
from lyapgraph.structure.structure import describe, structure_of


class Delays:
    """`undelayed` is another model: the delays are taken out of the arguments, and factors such as exp(-m*tau) stay.

    `latent` are states that it leaves out, since each is an integral of the past on which nothing depends. `problem`
    says why the checker cannot read the rates, if it cannot; `system` then knows their integrals only.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._written = model, describe(model)
        self.problem: Rejected | None = None
        try:
            with rejecting():
                self.system = DelaySystem(self._written)
        except Rejected as error:
            self.problem = error
            self.system = DelaySystem(replace(self._written, equations=dict.fromkeys(self._written.equations, "0")))
        self.latent = [] if self.problem else self._latent()
        self._taken = {*self._written.equations, *self._written.parameters, *self._written.functions}
        self.age, self.inner_age = self.fresh("s", "r", "theta"), self.fresh("u", "w", "xi")
        weights = list(dict.fromkeys(delay.weight for delay in self.system.delays.values() if delay.weight))
        several = len(weights) > 1
        self.ages = {x: self.fresh(f"{self.age}_{k}") if several else self.age for k, x in enumerate(weights, 1)}

    @property
    def names(self) -> set[str]:
        return {*self._taken, *self.system.masses, *self.system.present, *map(str, self.model.definitions)}

    def fresh(self, *choices: str) -> str:
        """A name that is not yet in use."""
        taken = self.names
        name = next(x for x in (*choices, *(f"{choices[0]}_{k}" for k in range(1, len(taken) + 2))) if x not in taken)
        self._taken.add(name)
        return name

    def has_past(self, state: str) -> bool:
        return bool(self.model.equations[sympy.Symbol(state)].has(Delayed))

    def _latent(self) -> list[str]:
        """The states with a delayed loss, such as the E of E' = beta*S*I - beta*S(t - tau)*I(t - tau) - mu*E."""
        system, field = self.system, self.system.lagged.field
        facts = system.lagged.facts
        used = {x: {system.present.get(y, y) for y in rate.symbols} for x, rate in field.items()}
        held = {name for value, _ in system.undelayed.region for name in value.symbols}
        found = []
        for state, rate in field.items():
            if state not in held and not any(state in used[other] for other in field if other != state):
                past = rate.grouped(lambda m: any(not symbol(a).symbols.isdisjoint(system.present) for a, _ in m))
                loss = past.get(True, ZERO)
                # Variation of constants makes it an integral only if its rate is affine in it, and free of its past.
                linear = affine(rate, [state]) and rate.symbols.isdisjoint(system.copies([state]))
                is_loss = state not in loss.symbols and not facts.nonnegative(loss) and facts.nonnegative(-loss)
                if linear and is_loss:
                    found.append(state)
        return found if len(found) < len(field) else []

    def _without(self, expr: sympy.Expr) -> sympy.Expr:
        try:
            with rejecting():
                values = {
                    each: to_sympy(compact(self.system.now(self.system.read(to_text(each)))))
                    for each in sorted(expr.atoms(sympy.Integral), key=to_text)
                }
        except Rejected as error:
            raise AnalysisError(f"the equilibria of this model are not known, since {error}") from None
        return present(expr.xreplace(values))

    @cached_property
    def undelayed(self) -> Model:
        """Raises AnalysisError if a weight has no integral that is known to be finite."""
        model = self.model
        kept = [x for x in model.states if x.name not in self.latent]
        equations = {x: self._without(model.equations[x]) for x in kept}
        used = {symbol.name for rate in equations.values() for symbol in rate.free_symbols}
        bounds = [
            each for each in self.system.undelayed.data.assume[len(self._written.assume) :] if each.split()[0] in used
        ]
        given = {x: rate for x, rate in (model.new_infections or {}).items() if x in kept}
        other = model.replace(
            equations=equations,
            functions={name: kind for name, kind in model.functions.items() if kind != "kernel"},
            assume=[*model.assumptions, *bounds],
            new_infections={x.name: self._without(rate) for x, rate in given.items()},
        )
        for name in self.system.masses:
            other.values.pop(name, None)  # a spare value of that name says nothing of the integral
        other = other.replace(nonnegative=[p.name for p in model.nonnegative if p in other.parameters])
        # The names of sums serve the search and the reader.
        other.definitions = {
            name: value
            for name, value in model.definitions.items()
            if value.is_Add and set(value.args) <= set(kept) and name not in other.parameters
        }
        return other

    @cached_property
    def data(self) -> Equations:
        """The model section of a certificate, with the infected states and the region of the undelayed model."""
        found, written = structure_of(self.undelayed).system.data, self._written
        added = [name for name in found.parameters if name not in (*written.parameters, *self.system.masses)]
        assume = [
            each for each in found.assume if each not in written.assume and each.split()[0] not in self.system.masses
        ]
        return replace(
            written,
            parameters=[*written.parameters, *added],
            assume=[*written.assume, *assume],
            infected=found.infected,
            region=found.region,
        )

    def leaving_out(self, setting: Setting) -> Setting:
        """A setting of the undelayed model as one of this model."""
        return replace(setting, omitted=(*setting.omitted, *self.latent))

    def weight_text(self, weight: Weight, body: str = "") -> str:
        """The integral of the weight, times a `body`, over the ages."""
        age = self.ages.get(weight, self.age)
        factor = text(substitute(weight.factor, {self.system.age: symbol(age)}))
        above = [f"{weight.kernel}({age})"] * bool(weight.kernel) + [factor] * (factor != "1") + [body] * bool(body)
        high = "oo" if weight.high is None else text(weight.high)
        return f"integral({'*'.join(above) or 1}, {age}, {text(weight.low)}, {high})"

    def lag_text(self, label: str) -> str:
        lag, weight, *_ = self.system.delays[label]
        return text(substitute(lag, {self.system.age: symbol(self.ages[weight])}) if weight else lag)

    def spelled(self, source: str) -> str:
        """A text with the checker's names for past values written as the model writes them."""

        def past(found: re.Match[str]) -> str:
            if found[0] not in self.system.present:
                return found[0]
            lag = self.lag_text(self.system.delay_of[found[0]])
            return f"{self.system.present[found[0]]}(t - {f'({lag})' if ' ' in lag else lag})"

        return re.sub(rf"(?<![\w.]){NAME}", past, source)

    def term_text(self, p: Poly) -> str:
        """A term of a rate, with the integral of its distributed delay if it has one."""
        for label in self.labels(p.symbols):
            if (delay := self.system.delays[label]).weight and delay.mass:
                ((monomial, coefficient),) = p.collected(self.system.present).items()
                factor = text(compact(divide(coefficient, delay.mass)))
                lead = "" if factor == "1" else f"({factor})*" if " " in factor else f"{factor}*"
                return lead + self.weight_text(delay.weight, self._as_written(ONE.scaled(monomial)))
        return self._as_written(p)

    def _as_written(self, p: Poly) -> str:
        return to_text(self.expression(text(p), self.ages.values()), self.model.states)

    def labels(self, names: Iterable[str]) -> list[str]:
        """The delays at which some of the names are past values."""
        found = {self.system.delay_of[name] for name in names if name in self.system.delay_of}
        return [label for label in self.system.delays if label in found]

    def expression(self, source: str, let: Iterable[str] = ()) -> sympy.Expr:
        """A text of the checker's in SymPy. The masses, and the names `let`, stay symbols."""
        names = (*self.system.masses, *structure_of(self.undelayed).levels, *let)
        return self.model.expression(self.spelled(source), {name: sympy.Symbol(name) for name in names})

    @cached_property
    def masses(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """The survival factors that have no closed form, each with its integral."""
        _ = self.undelayed
        return [(sympy.Symbol(name), self.expression(self.weight_text(w))) for name, w in self.system.masses.items()]


@per_model
def delays_of(model: Model) -> Delays:
    """The delays of a model that has some, found once."""
    try:
        return Delays(model)
    except Rejected as error:
        raise LyapgraphError(str(error)) from None
