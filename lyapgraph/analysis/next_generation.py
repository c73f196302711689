"""The next-generation matrix and R0 (van den Driessche and Watmough, 2002)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import sympy

from lyapgraph.algebra.bridge import to_sympy
from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cleared
from lyapgraph.algebra.poly import ZERO, Poly, starred, symbol
from lyapgraph.analysis import m_matrix
from lyapgraph.analysis.floats import UNDEFINED, expr_value, formula_value, poly_value
from lyapgraph.analysis.infection import split
from lyapgraph.analysis.spectral import Root, Spectrum
from lyapgraph.analysis.structure import structure_of
from lyapgraph.analysis.writing import Steps, as_sums, shortest, shown
from lyapgraph.errors import AnalysisError, TooLargeError
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula

if TYPE_CHECKING:
    import numpy as np


class NextGeneration:
    """F and V at the disease-free equilibrium, and R0, the spectral radius of F V^-1.

    F holds the infection terms, or the model's `new_infections`; V holds the rest.
    """

    infected: tuple[sympy.Symbol, ...]
    """The rows and columns of F and V."""
    irreducible: bool
    """Whether V^-1 F is irreducible."""
    r0: Formula | None
    """R0 in closed form, or None where it has no short one."""

    def __init__(self, model: Model) -> None:
        structure = self._structure = structure_of(model)
        self._values, self._initial = dict(model.values), dict(model.initial)
        self._facts: Facts = structure.system.facts
        self._steps = Steps(structure.names | {name.partition("[")[0] for name in structure.names})
        self._point = structure.disease_free
        self.infected = tuple(map(sympy.Symbol, structure.system.infected))
        self._F, self._V = split(model, structure)
        self._reject_wrong_signs()
        self.irreducible = m_matrix.is_irreducible(self._F, self._V)
        self._spectrum = Spectrum(self._F, self._V, self._facts, self._steps)
        self._roots = self._find_roots()
        self._open = self._name_disease_free_values()
        self.r0 = None if self._roots is None else self._formula(self._largest([root.radius for root in self._roots]))

    def _reject_wrong_signs(self) -> None:
        negative = self._facts.signs.termwise
        for i in self._F:
            for j, entry in self._F[i].items():
                if negative(-entry):
                    raise AnalysisError(f"this model has no R0: {j} lowers the new infections in {i}")
            for j, entry in self._V[i].items():
                if i != j and negative(entry):
                    raise AnalysisError(f"this model has no R0: V is no M-matrix, because {j} lowers {i}'")
            if negative(-self._V[i].get(i, ZERO)):
                raise AnalysisError(
                    f"this model has no R0: V is no M-matrix, because {i} does not die out without new infections. "
                    "Say which terms are new infections with `new_infections`"
                )

    def _find_roots(self) -> list[Root] | None:
        try:
            return self._spectrum.roots()
        except ZeroDivisionError:
            raise AnalysisError("this model has no R0: V is singular, so some infections never end") from None
        except TooLargeError:
            return None

    @staticmethod
    def _largest(radii: list[sympy.Expr]) -> sympy.Expr:
        numbers = [radius for radius in radii if not radius.free_symbols and radius.is_number]
        radii = [*dict.fromkeys(radius for radius in radii if radius not in numbers), *sorted(numbers)[-1:]]
        return sympy.Max(*radii, evaluate=False) if len(radii) > 1 else radii[0] if radii else sympy.S.Zero

    def _name_disease_free_values(self) -> dict[str, sympy.Symbol]:
        """S_0 for a susceptible state that is arbitrary or implicit, since star(S) would read as the endemic value."""
        used = {name for M in (self._F, self._V) for row in M.values() for p in row.values() for name in p.symbols}
        states = [x for x in (*self._point.free, *self._point.implicit) if starred(x) in used]
        stems = {x: x.replace("[", "_").replace(",", "_").rstrip("]") for x in states}
        return {x: sympy.Symbol(self._steps.fresh(f"{stem}_0")) for x, stem in stems.items()}

    def _renamed(self, expr: sympy.Expr) -> sympy.Expr:
        names = {to_sympy(symbol(starred(x))): name for x, name in self._open.items()}
        return expr.xreplace(names) if names else expr

    def _formula(self, expression: sympy.Expr) -> Formula:
        raw = self._steps.formula(expression)
        let = [(name, self._renamed(value)) for name, value in raw.let]
        return Formula(self._renamed(raw.expression), (*self._quadratic_roots.items(), *let))

    @cached_property
    def _quadratic_roots(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The disease-free values that are the one positive root of a quadratic."""
        found = {}
        for x in (x for x in self._point.implicit if x in self._open):
            rate = cleared(substitute(self._structure.system.field[x], self._point.values))[0]
            parts = rate.by_power(starred(x))
            if {0, 2} <= set(parts) <= {0, 1, 2} and not any("star(" in str(p) for p in parts.values()):
                side = self._facts.sign(parts[0])
                if side and self._facts.sign(parts[2]) == -side:
                    c, b, a = (self._written(parts.get(k, ZERO) * s) for k, s in ((0, side), (1, side), (2, -side)))
                    found[self._open[x]] = (b + sympy.sqrt(b**2 + 4 * a * c)) / (2 * a)
        return found

    def _written(self, p: Poly) -> sympy.Expr:
        return self._renamed(to_sympy(shortest(p, self._facts)))

    def _matrix(self, entries: Matrix) -> sympy.ImmutableSparseMatrix:
        place = {name: index for index, name in enumerate(entries)}
        cells = {(place[i], place[j]): self._written(p) for i, row in entries.items() for j, p in row.items()}
        return sympy.ImmutableSparseMatrix(len(place), len(place), cells)

    @cached_property
    def F(self) -> sympy.ImmutableSparseMatrix:
        return self._matrix(self._F)

    @cached_property
    def V(self) -> sympy.ImmutableSparseMatrix:
        return self._matrix(self._V)

    @cached_property
    def receiving(self) -> tuple[sympy.Symbol, ...]:
        """The states that receive new infections: the rows and columns of `small_matrix`."""
        return tuple(x for x in self.infected if self._F[x.name])

    @cached_property
    def small_formula(self) -> Formula:
        """`small_matrix` with its named steps kept."""
        spectrum, names = self._spectrum, [x.name for x in self.receiving]
        if sum(len(stage) ** 3 for stage in spectrum.stages if len(stage) > 1) > 3000:
            raise TooLargeError("V is too large to invert symbolically: use F and V themselves")
        rows = {i: spectrum.over_V(spectrum.U[i][0]) for i in names}
        entries = {i: {j: rows[i][j] * spectrum.U[i][1] for j in names if j in rows[i]} for i in names}
        return self._formula(self._matrix(entries))

    @cached_property
    def small_matrix(self) -> sympy.ImmutableSparseMatrix:
        """F V^-1 on the states that receive new infections. It has the same spectral radius."""
        return self.small_formula.inline()

    @cached_property
    def _levels(self) -> dict[str, float]:
        """The number that stands in for each conserved total and each arbitrary susceptible state."""
        levels = {}
        for name, form in self._structure.levels.items():
            levels[name] = float(sum(self._initial.get(x, 0) for x in sorted(form.symbols))) or 1.0
        return levels | {starred(x): float(self._initial.get(x, 1)) for x in self._point.free}

    def numbers(self, values: Mapping[str, float] | None = None) -> dict[str, float]:
        """The model's values, changed by `values`, with the levels and the implicit disease-free values added."""
        known = {**self._values, **self._levels, **(values or {})}
        roots = self._quadratic_roots
        known |= {starred(x): expr_value(roots[name], known) for x, name in self._open.items() if name in roots}
        if any(starred(x) not in known for x in self._open):
            from lyapgraph.analysis.equilibria import disease_free_state

            state = disease_free_state(self._structure, known)
            known |= {starred(x): state[x] for x in self._point.implicit}
        return known | {name.name: known[starred(x)] for x, name in self._open.items()}

    def _at(self, known: Mapping[str, float]) -> tuple[m_matrix.Numbers, m_matrix.Numbers]:
        F, V = ({i: {j: poly_value(p, known) for j, p in r.items()} for i, r in M.items()} for M in (self._F, self._V))
        return F, V

    def arrays(self, values: Mapping[str, float] | None = None) -> tuple["np.ndarray", "np.ndarray"]:
        """F and V as NumPy arrays at the model's values, changed by `values`."""
        import numpy as np

        try:
            numbers = self._at(self.numbers(values))
        except UNDEFINED:
            raise AnalysisError(
                "F and V need a value for each of their parameters, at which they are defined"
            ) from None
        F, V = (np.array([[row.get(j, 0.0) for j in M] for row in M.values()]) for M in numbers)
        return F, V

    def value_at(self, values: Mapping[str, float] | None = None) -> float | None:
        """R0 at the model's values, changed by `values`. None if one is missing, or V is no M-matrix there."""
        try:
            known = self.numbers(values)
            F, V = self._at(known)
            if any(entry < 0 for row in F.values() for entry in row.values()):
                return None
            if not m_matrix.is_m_matrix(V, self._spectrum.stages):
                return None
            value = formula_value(self.r0, known) if self.r0 else self._radius(values)
        except (*UNDEFINED, AnalysisError):
            return None
        return value if math.isfinite(value) else None

    def _radius(self, values: Mapping[str, float] | None) -> float:
        import numpy as np

        F, V = self.arrays(values)
        rows = np.flatnonzero(F.any(axis=1))
        return float(max(abs(np.linalg.eigvals(np.linalg.solve(V.T, F[rows].T)[rows])), default=0.0))

    @cached_property
    def value(self) -> float | None:
        """R0 at the model's values. None if one is missing, or V is no M-matrix there."""
        return self.value_at()

    @cached_property
    def _needs(self) -> tuple[list[str] | None, list[str] | None]:
        """What F >= 0 needs, and what V needs to be an M-matrix. None where that is not known."""
        facts, V = self._facts, self._V
        gains = [m_matrix.missing_conditions(p, facts, False) for row in self._F.values() for p in row.values()]
        losses = [m_matrix.missing_conditions(-p, facts, False) for i in V for j, p in V[i].items() if i != j]
        losses += [m_matrix.stage_conditions(V, stage, facts) for stage in self._spectrum.stages]
        first, second = (
            None if None in each else list(dict.fromkeys(c for conditions in each for c in conditions or ()))
            for each in (gains, losses)
        )
        return first, second

    @cached_property
    def suggestions(self) -> list[str]:
        """Assumptions that the model lacks and under which R0 exists, such as "q < 1"."""
        return list(dict.fromkeys(condition for each in self._needs for condition in each or ()))

    @cached_property
    def notes(self) -> list[str]:
        """Sentences that a reader of R0 should see."""
        notes = []
        for needs, claim in zip(self._needs, ("F is nonnegative", "V is a nonsingular M-matrix"), strict=True):
            if needs is None:
                notes.append(f"R0 exists only where {claim}, which the assumptions are not shown to ensure.")
            elif needs:
                notes.append(f"{claim}, as R0 requires, if {_listed(needs)}; the model does not assume this.")
        for name, form in self._structure.levels.items():
            if any(name in p.symbols for M in (self._F, self._V) for row in M.values() for p in row.values()):
                notes.append(f"The total {name} = {form} is conserved; numbers use {name} = {self._levels[name]:g}.")
        for x, name in self._open.items():
            if x in self._point.free:
                notes.append(
                    f"{x} may have any value {name} without infection; numbers use {self._levels[starred(x)]:g}."
                )
            else:
                notes.append(f"{name} is the value of {x} at the disease-free equilibrium.")
        if not self._point.isolated and not self._point.free:
            notes.append("The disease-free states form a continuum; R0 is taken where everybody is susceptible.")
        return notes

    @cached_property
    def display(self) -> Formula | None:
        """`r0` for printing only: a family's terms are a sympy.Sum over symbols named like "beta[k]"."""
        if self.r0 is None:
            return None
        taken = self._structure.names
        return Formula(as_sums(self.r0.expression, taken), tuple((n, as_sums(v, taken)) for n, v in self.r0.let))

    @cached_property
    def text(self) -> str:
        """R0 for the terminal: the expression, then a line for each named step."""
        if self.display is None:
            names = [x.name for x in self.receiving]
            return f"the spectral radius of F V^-1, a {len(names)} x {len(names)} matrix on {_listed(names)}"
        steps = [f"{name} = {shown(value, self.infected)}" for name, value in self.display.let]
        lines = [f"{'where' if place == 0 else '':5} {step}" for place, step in enumerate(steps)]
        return "\n".join([shown(self.display.expression, self.infected), *lines])

    def to_json(self) -> dict[str, Any]:
        formula = self._in_file_syntax()
        return {"formula": formula and formula.to_json(), "value": self.value}

    def _in_file_syntax(self) -> Formula | None:
        """`r0` over the model's parameters alone, and without max."""
        if self.r0 is None:
            return None
        let, expression = list(self.r0.let), self.r0.expression
        used = expression.free_symbols.union(*(value.free_symbols for _, value in let))
        if any(self._open.get(x) in used - set(self._quadratic_roots) for x in self._point.implicit):
            return None
        names = {starred(x): name for x, name in self._open.items()}
        levels = {names.get(name, sympy.Symbol(name)): level for name, level in self._levels.items()}
        let[:0] = [(name, sympy.Float(level)) for name, level in levels.items() if name in used]
        if isinstance(expression, sympy.Max):
            steps = Steps(self._steps.taken)
            a, *others = (steps.define("R_", radius) for radius in expression.args)
            for b in others:
                expression = sympy.Mul(sympy.S.Half, a + b + sympy.sqrt((a - b) ** 2), evaluate=False)
                a = a if b is others[-1] else steps.define("R_", expression)
            let += [(sympy.Symbol(name), value) for name, value in steps.values.items()]
        return Formula(expression, tuple(let))

    def perron_function(self, strict: bool = False) -> Formula:
        """Q = w^T V^-1 x, with w the left Perron vector of V^-1 F: in symbols where R0 is, else at the values.

        Its linear part has the derivative (R0 - 1) w^T x, which misses the states where w is zero. With `strict`,
        Q is changed as by Appel and Chudej so that for R0 < 1 every state has a negative coefficient.
        """
        from lyapgraph.analysis import perron

        if self._roots and len(self._roots) == 1:
            found = perron.symbolic_function(self._spectrum, self._roots[0], strict)
            if found is not None:
                return self._formula(found)
        return Formula(perron.numeric_function(self.infected, *self.arrays(), self.value, strict))

    def __str__(self) -> str:
        return f"R0 = {self.text}"

    def __repr__(self) -> str:
        return f"<NextGeneration: R0 = {self.text.splitlines()[0][:200]}>"


def _listed(items: list[str]) -> str:
    if len(items) > 8:
        return f"{', '.join(items[:6])} and {len(items) - 6} more"
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


_FOUND: WeakKeyDictionary[Model, NextGeneration] = WeakKeyDictionary()


def next_generation(model: Model) -> NextGeneration:
    """The model's next-generation matrix, found once. Raises AnalysisError, with the reason, if it has no R0."""
    if model not in _FOUND:
        try:
            _FOUND[model] = NextGeneration(model)
        except TooLargeError as error:
            raise AnalysisError(f"R0 could not be written down: {error}") from None
    return _FOUND[model]
