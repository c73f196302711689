"""F, V and R0 in exact terms, for the other analyses to build on. `next_generation` is the public face of this."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import fmpq

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cleared
from lyapgraph.algebra.poly import ZERO, Poly, number, starred, symbol
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.model.cache import per_model
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.numerics.floats import UNDEFINED, expr_value, formula_value, poly_value
from lyapgraph.numerics.samples import sample_values
from lyapgraph.reproduction import confirmation
from lyapgraph.reproduction.m_matrix import Needs, Numbers, is_m_matrix, needs_of
from lyapgraph.reproduction.perron import spectral_radius
from lyapgraph.reproduction.short_forms import shortest
from lyapgraph.reproduction.spectral import Root, Spectrum
from lyapgraph.reproduction.writing import Steps, symbolic_matrix
from lyapgraph.structure.infection import open_exponents, split
from lyapgraph.structure.levels import numbers_of
from lyapgraph.structure.structure import structure_of

if TYPE_CHECKING:
    import numpy as np

Values = Mapping[str, float] | None


class Linearisation:
    """`open` names the disease-free values that F and V use and that have no rational form: S_0 for S.

    Those that are not arbitrary are `implicit`. `fixed` has the exponents that are taken at the model's values,
    because F has no formula for all of them.
    """

    def __init__(self, model: Model) -> None:
        structure = self.structure = structure_of(model)
        self.facts, self.point, self.known = structure.system.facts, structure.uninfected, numbers_of(model)
        self.steps = Steps(structure.names)
        self._equations = dict(model.equations)
        self.F, self.V = self._split(model)
        self._reject_wrong_signs()
        self.symbols = {
            name for M in (self.F, self.V) for row in M.values() for p in row.values() for name in p.symbols
        }
        self.open = {
            x: sympy.Symbol(self.steps.fresh(x.replace("[", "_").replace(",", "_").rstrip("]") + "_0"))
            for x in (*self.point.free, *self.point.implicit)
            if starred(x) in self.symbols
        }
        self.implicit = [x for x in self.open if x in self.point.implicit]
        if self.point.growth and any(x in self.open for x in self.point.free):
            raise AnalysisError(self.point.unsettled)
        self.spectrum = Spectrum(self.F, self.V, self.facts, self.steps)
        self.roots = self._find_roots()
        self.r0 = None if self.roots is None else self.formula(_largest([root.radius for root in self.roots]))
        self._confirm()

    def _split(self, model: Model) -> tuple[Matrix, Matrix]:
        given = {name: x for name in open_exponents(self.structure) if (x := model.exact_values.get(name)) is not None}
        self.fixed = {name: x for name, x in given.items() if not x}
        try:
            return split(model, self.structure, _as_polys(self.fixed))
        except AnalysisError:
            if given == self.fixed:
                raise
        self.fixed = given
        return split(model, self.structure, _as_polys(given))

    def _confirm(self) -> None:
        """Hold the formulas against the equations at one point that satisfies the assumptions."""
        arbitrary = {starred(x): 0.7 for x in (*self.point.free, *self.point.implicit)}
        for values in sample_values(self.structure.system, 1):
            with suppress(*UNDEFINED):
                known = self.numbers(arbitrary | values | {name: float(x) for name, x in self.fixed.items()})
                if self._disagrees(known):
                    raise AnalysisError("R0 is not shown, since the formula that was found fails a numerical check")

    def _state(self, known: Mapping[str, float]) -> dict[str, float]:
        return {x: poly_value(p, known) for x, p in self.point.values.items()}

    def _disagrees(self, known: Mapping[str, float]) -> bool:
        F, V = self._at(known)
        jacobian = confirmation.jacobian_at(self._equations, dict.fromkeys(F, 0.0), {**known, **self._state(known)})
        if not confirmation.is_split_of(jacobian, F, V):
            return True
        return bool(
            self.r0 and self._is_proper(F, V) and not confirmation.is_radius(formula_value(self.r0, known), F, V)
        )

    def _is_proper(self, F: Numbers, V: Numbers) -> bool:
        return all(x >= 0 for row in F.values() for x in row.values()) and is_m_matrix(V, self.spectrum.stages)

    def fault(self, values: Values = None) -> str | None:
        """Why R0 has no value at the model's values, changed by `values`, although it can be computed there."""
        if any({**self.known, **(values or {})}[name] != float(x) for name, x in self.fixed.items()):
            return "the formula is for other exponents"
        with suppress(*UNDEFINED, AnalysisError):
            known = self.numbers(values)
            with suppress(*UNDEFINED):
                if not self.point.growth:
                    state = self._state(known)
                    if found := confirmation.fault_of_equilibrium(self.structure, self._equations, state, known):
                        return found
            F, V = self._at(known)
            if not is_m_matrix(V, self.spectrum.stages):
                return "V is no M-matrix, so some infected states last even without new infections"
            if not self._is_proper(F, V):
                return "a rate of new infections in F is negative"
            if self._disagrees(known):
                return "the formula does not agree with the Jacobian"
        return None

    @cached_property
    def own_fault(self) -> str | None:
        return self.fault()

    @cached_property
    def needs(self) -> list[Needs]:
        return needs_of(self.F, self.V, self.spectrum.stages, self.structure.system)

    def _reject_wrong_signs(self) -> None:
        nonnegative = self.facts.signs.termwise
        for i in self.F:
            for j, entry in self.F[i].items():
                if nonnegative(-entry):
                    raise AnalysisError(f"this model has no R0: {j} lowers the new infections in {i}")
            for j, entry in self.V[i].items():
                if i != j and nonnegative(entry):
                    raise AnalysisError(f"this model has no R0: V is no M-matrix, because {j} lowers {i}'")
            exits = self.V[i].get(i, ZERO)
            if nonnegative(-exits) or (self.facts.on_constants and self.facts.nonnegative(-exits)):
                raise AnalysisError(
                    f"this model has no R0: V is no M-matrix, because {i} does not die out without new infections. "
                    "Say which terms are new infections with `new_infections`"
                )

    def _find_roots(self) -> list[Root] | None:
        try:
            return self.spectrum.roots()
        except ZeroDivisionError:
            raise AnalysisError("this model has no R0: V is singular, so some infections never end") from None
        except TooLargeError:
            return None

    def renamed(self, expr: sympy.Expr) -> sympy.Expr:
        """With S_0 for star(S), which would read as the endemic value."""
        names = {to_sympy(symbol(starred(x))): name for x, name in self.open.items()}
        return expr.xreplace(names) if names else expr

    def written(self, p: Poly) -> sympy.Expr:
        return self.renamed(to_sympy(shortest(p, self.facts)))

    def matrix(self, entries: Matrix) -> sympy.ImmutableSparseMatrix:
        return self.renamed(symbolic_matrix(entries, self.facts))

    def formula(self, expression: sympy.Expr) -> Formula:
        raw = self.steps.formula(expression)
        let = [(name, self.renamed(value)) for name, value in raw.let]
        return Formula(self.renamed(raw.expression), (*self.quadratic_roots.items(), *let))

    @cached_property
    def quadratic_roots(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The disease-free values that are the one positive root of a quadratic."""
        found = {}
        for x in self.implicit:
            parts = cleared(substitute(self.structure.system.field[x], self.point.values))[0].by_power(starred(x))
            if {0, 2} <= set(parts) <= {0, 1, 2} and not any("star(" in str(p) for p in parts.values()):
                side = self.facts.sign(parts[0])
                if side and self.facts.sign(parts[2]) == -side:
                    c, b, a = (self.written(parts.get(k, ZERO) * s) for k, s in ((0, side), (1, side), (2, -side)))
                    found[self.open[x]] = (b + sympy.sqrt(b**2 + 4 * a * c)) / (2 * a)
        return found

    def numbers(self, values: Values = None) -> dict[str, float]:
        """The model's values, changed by `values`, with the open disease-free values added."""
        known, roots = {**self.known, **(values or {})}, self.quadratic_roots
        known |= {starred(x): expr_value(roots[name], known) for x, name in self.open.items() if name in roots}
        if missing := self.symbols.difference(known, map(starred, self.implicit)):
            raise KeyError(min(missing))  # before anything is solved for
        if any(starred(x) not in known for x in self.open):
            from lyapgraph.numerics.equilibria import disease_free_state

            state = disease_free_state(self.structure, known)
            known |= {starred(x): state[x] for x in self.point.implicit}
        return known | {name.name: known[starred(x)] for x, name in self.open.items()}

    def _at(self, known: Mapping[str, float]) -> list[Numbers]:
        return [{i: {j: poly_value(p, known) for j, p in r.items()} for i, r in M.items()} for M in (self.F, self.V)]

    def arrays(self, values: Values = None) -> tuple["np.ndarray", "np.ndarray"]:
        try:
            return _arrays(*self._at(self.numbers(values)))
        except UNDEFINED:
            raise AnalysisError("F and V need values for their parameters, at which they are defined") from None

    def value(self, values: Values = None) -> float | None:
        """R0 at the model's values unless they have a `fault`; or the bare formula, at other values."""
        try:
            known = self.numbers(values)
            F, V = self._at(known)
            if not self._is_proper(F, V) or (values is None and self.own_fault):
                return None
            value = formula_value(self.r0, known) if self.r0 else spectral_radius(*_arrays(F, V))
        except (*UNDEFINED, AnalysisError):
            return None
        return value if math.isfinite(value) else None


def _as_polys(values: Mapping[str, Fraction]) -> dict[str, Poly]:
    return {name: number(fmpq(x.numerator, x.denominator)) for name, x in values.items()}


def _largest(radii: list[sympy.Expr]) -> sympy.Expr:
    numbers = [radius for radius in radii if radius.is_number]
    radii = [*dict.fromkeys(radius for radius in radii if radius not in numbers), *sorted(numbers)[-1:]]
    return sympy.Max(*radii, evaluate=False) if len(radii) > 1 else radii[0] if radii else sympy.S.Zero


def _arrays(*matrices: Numbers) -> tuple["np.ndarray", "np.ndarray"]:
    import numpy as np

    F, V = (np.array([[row.get(j, 0.0) for j in M] for row in M.values()]) for M in matrices)
    return F, V


@per_model
def linearisation_of(model: Model) -> Linearisation:
    """Found once. Raises AnalysisError, with the reason, if the model has no R0."""
    try:
        return Linearisation(model)
    except TooLargeError as error:
        raise AnalysisError(f"R0 could not be written down: {error}") from None
