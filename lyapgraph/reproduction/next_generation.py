"""The next-generation matrix and R0 (van den Driessche and Watmough, 2002)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from lyapgraph.algebra.poly import starred
from lyapgraph.errors import TooLargeError
from lyapgraph.model.cache import per_model
from lyapgraph.model.model import Model
from lyapgraph.notation.formula import Formula
from lyapgraph.reproduction import m_matrix, perron, remarks
from lyapgraph.reproduction.linearisation import Linearisation, linearisation_of
from lyapgraph.reproduction.writing import Steps, as_sums, listed, shown

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class ClaimedR0:
    """`same_threshold` is True if the formula is shown to be below 1 exactly when R0 is, and None if that is open.

    If it is False, the two are shown to lie on opposite sides of 1 at `values`, where the formula is `value`.
    """

    formula: str
    same_threshold: bool | None
    values: dict[str, float] | None = None
    value: float | None = None


class NextGeneration:
    """F and V at the disease-free equilibrium, and R0, the spectral radius of F V^-1.

    F holds the infection terms, or the model's `new_infections`; V holds the rest.
    """

    infected: tuple[sympy.Symbol, ...]
    """The rows and columns of F and V."""
    receiving: tuple[sympy.Symbol, ...]
    """The states that receive new infections: the rows and columns of `small_matrix`."""
    irreducible: bool
    """Whether V^-1 F is irreducible."""
    r0: Formula | None
    """R0 in closed form, or None where it has no short one."""
    claimed: ClaimedR0 | None = None
    """How an R0 that somebody claims compares with this one, once `prove` has compared them."""

    def __init__(self, exact: Linearisation, masses: Sequence[tuple[sympy.Symbol, sympy.Expr]] = ()) -> None:
        """`masses` are the survival factors of a model with delays. Those that R0 uses become its first steps."""
        self._exact = exact
        self.infected = tuple(map(sympy.Symbol, exact.F))
        self.receiving = tuple(x for x in self.infected if exact.F[x.name])
        self.irreducible = m_matrix.is_irreducible(exact.F, exact.V)
        self.r0 = exact.r0
        if self.r0 and masses:
            used = _symbols(self.r0)
            self.r0 = Formula(self.r0.expression, (*(pair for pair in masses if pair[0] in used), *self.r0.let))

    @cached_property
    def F(self) -> sympy.ImmutableSparseMatrix:
        return self._exact.matrix(self._exact.F)

    @cached_property
    def V(self) -> sympy.ImmutableSparseMatrix:
        return self._exact.matrix(self._exact.V)

    @cached_property
    def small_formula(self) -> Formula:
        """`small_matrix` with its named steps kept."""
        spectrum, names = self._exact.spectrum, [x.name for x in self.receiving]
        if sum(len(stage) ** 3 for stage in spectrum.stages if len(stage) > 1) > 600:
            raise TooLargeError("V is too large to invert symbolically: use F and V themselves")
        rows = {i: spectrum.over_V(spectrum.U[i][0]) for i in names}
        entries = {i: {j: rows[i][j] * spectrum.U[i][1] for j in names if j in rows[i]} for i in names}
        return self._exact.formula(self._exact.matrix(entries))

    @cached_property
    def small_matrix(self) -> sympy.ImmutableSparseMatrix:
        """F V^-1 on the states that receive new infections. It has the same spectral radius."""
        return self.small_formula.inline()

    @cached_property
    def value(self) -> float | None:
        """R0 at the model's values. None if one is missing, or if R0 means nothing there: `notes` then says why."""
        return self._exact.value()

    def value_at(self, values: Mapping[str, float]) -> float | None:
        """`value` with some of the model's values changed."""
        return None if self._exact.fault(values) else self._exact.value(values)

    def arrays(self, values: Mapping[str, float] | None = None) -> tuple["np.ndarray", "np.ndarray"]:
        """F and V as NumPy arrays at the model's values, changed by `values`."""
        return self._exact.arrays(values)

    @property
    def _needs(self) -> list[m_matrix.Needs]:
        return self._exact.needs

    @cached_property
    def suggestions(self) -> list[str]:
        """Assumptions that the model lacks and under which R0 exists, such as "q < 1"."""
        needed = (condition for each in self._needs for condition in each or ())
        return [condition for condition in dict.fromkeys(needed) if "star(" not in condition]

    @cached_property
    def notes(self) -> list[str]:
        """Sentences that a reader of R0 should see."""
        return list(remarks.on_r0(self._exact))

    @cached_property
    def display(self) -> Formula | None:
        """`r0` for printing only: a family's terms are a sympy.Sum over symbols named like "beta[k]"."""
        if self.r0 is None:
            return None
        taken = self._exact.structure.names
        return Formula(as_sums(self.r0.expression, taken), tuple((n, as_sums(v, taken)) for n, v in self.r0.let))

    @cached_property
    def text(self) -> str:
        """R0 for the terminal: the expression, then a line for each named step."""
        if self.display is None:
            names = [x.name for x in self.receiving]
            return f"the spectral radius of F V^-1, a {len(names)} x {len(names)} matrix on {listed(names)}"
        return shown(self.display, self.infected)

    def to_json(self) -> dict[str, Any]:
        formula = self._in_file_syntax()
        return {"formula": formula and formula.to_json(), "value": self.value}

    def _in_file_syntax(self) -> Formula | None:
        """`r0` over the model's parameters alone, and without max. Only a level that is not given stays a name."""
        exact = self._exact
        if self.r0 is None or any(exact.open[x] not in exact.quadratic_roots for x in exact.implicit):
            return None
        let, expression, used = list(self.r0.let), self.r0.expression, _symbols(self.r0)
        levels = {sympy.Symbol(name): exact.known.get(name) for name in exact.structure.levels}
        levels |= {name: exact.known.get(starred(x)) for x, name in exact.open.items() if x in exact.point.free}
        let[:0] = [(name, sympy.Float(level)) for name, level in levels.items() if name in used and level is not None]
        if isinstance(expression, sympy.Max):
            steps = Steps([*exact.structure.names, *(name.name for name, _ in let)])
            a, *others = (steps.define("R_", radius) for radius in expression.args)
            for b in others:
                expression = sympy.Mul(sympy.S.Half, a + b + sympy.sqrt((a - b) ** 2), evaluate=False)
                a = a if b is others[-1] else steps.define("R_", expression)
            let += [(sympy.Symbol(name), value) for name, value in steps.values.items()]
        return Formula(expression, tuple(let))

    def perron_function(self, strict: bool = False) -> Formula:
        """Q = w^T V^-1 x, with w the left Perron vector of V^-1 F: in symbols where R0 is, else at the values.

        Its linear part has the derivative (R0 - 1) w^T x, which misses the states where w is zero. With `strict`,
        Q is changed as by Appel and Chudej, so that for R0 < 1 every state has a negative coefficient.
        """
        roots = self._exact.roots
        if roots and len(roots) == 1 and (Q := perron.symbolic_function(self._exact.spectrum, roots[0], strict)):
            return self._exact.formula(Q)
        return Formula(perron.numeric_function(self.infected, *self.arrays(), self.value, strict))

    def __str__(self) -> str:
        return f"R0 = {self.text}"

    def __repr__(self) -> str:
        return f"<NextGeneration: R0 = {self.text.splitlines()[0][:200]}>"


def _symbols(formula: Formula) -> set[sympy.Symbol]:
    return formula.expression.free_symbols.union(*(value.free_symbols for _, value in formula.let))


@per_model
def next_generation(model: Model) -> NextGeneration:
    """The model's next-generation matrix, found once. Raises AnalysisError, with the reason, if it has no R0."""
    return NextGeneration(linearisation_of(model))
