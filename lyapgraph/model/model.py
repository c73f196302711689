"""A system of differential equations, perhaps with delays, and what is assumed about it."""

import copy
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, cast

import sympy

from lyapgraph.errors import InputError
from lyapgraph.language.names import family
from lyapgraph.language.parser import Vocabulary
from lyapgraph.language.read import read_equations
from lyapgraph.language.source import Source
from lyapgraph.language.syntax import Constraint, Statement
from lyapgraph.model import delays, edits, keys, matrices, ranges, typos
from lyapgraph.model.from_sympy import import_equations, statements_of
from lyapgraph.model.namespace import Namespace
from lyapgraph.model.relation import Relation
from lyapgraph.model.values import as_number, assign, broken_assumptions, nonpositive_values, unused_values
from lyapgraph.notation.past import Delayed
from lyapgraph.notation.text import natural_key


class Model:
    """A compartmental model. Every parameter is positive unless it is in `nonnegative`.

    >>> S, I, b, beta, gamma = sympy.symbols("S I b beta gamma")
    >>> Model({S: b - beta*S*I - b*S, I: beta*S*I - gamma*I}, infected=[I]).parameters
    (b, beta, gamma)

    The keywords are the keys of a model file. Symbols are identified by name and carry no SymPy assumptions.
    """

    equations: dict[sympy.Symbol, sympy.Expr]
    """Each state's right-hand side, with definitions and functions inlined."""
    states: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    infected: tuple[sympy.Symbol, ...] | None
    """The infected states in the order of `states`, or None when they were not named."""
    assumptions: tuple[Relation, ...]
    region: tuple[Relation, ...] | None
    constraints: dict[str, tuple[Constraint, ...]]
    """The entries of "assume" and "region" as written."""
    nonnegative: frozenset[sympy.Symbol]
    functions: dict[str, str]
    values: dict[str, int | float]
    exact_values: dict[str, Fraction]
    initial: dict[str, int | float]
    definitions: dict[sympy.Symbol, sympy.Expr]
    new_infections: dict[sympy.Symbol, sympy.Expr] | None
    """The user's own F, for each infected state that it was given for."""
    sizes: dict[str, int]
    title: str
    source: str
    r0: str
    """The R0 that somebody claims, to be compared with the true threshold, or ""."""
    plain: bool
    """Whether it was written in the plain spelling, so that there is no need to show how it was understood."""

    def __init__(
        self,
        equations: Mapping[Any, Any],
        infected: Iterable[Any] | None = None,
        *,
        assume: Any = (),
        nonnegative: Iterable[Any] = (),
        region: Any = None,
        functions: Mapping[str, str] | None = None,
        values: Mapping[Any, Any] | None = None,
        initial: Mapping[Any, Any] | None = None,
        new_infections: Mapping[Any, Any] | None = None,
        title: str = "",
        source: str = "",
        r0: Any = "",
    ) -> None:
        self._given = keys.checked({name: value for name, value in locals().items() if name in keys.KEYS})
        self._import(equations)
        self._describe()

    @classmethod
    def parse(
        cls,
        text: str | Source,
        infected: Iterable[Any] | None = None,
        *,
        assume: Any = (),
        nonnegative: Iterable[Any] = (),
        region: Any = None,
        functions: Mapping[str, str] | None = None,
        values: Mapping[Any, Any] | None = None,
        initial: Mapping[Any, Any] | None = None,
        new_infections: Mapping[Any, Any] | None = None,
        title: str = "",
        source: str = "",
        r0: Any = "",
        sizes: Mapping[str, int] | None = None,
        parameters: Iterable[Any] = (),
    ) -> Self:
        """The model of equations as typed or pasted: plain, in LaTeX, or as code for a solver.

        A name in `parameters`, `values` or `nonnegative` is never taken for a product of letters, or for time.
        """
        given = keys.checked({name: value for name, value in locals().items() if name in keys.KEYS})
        reading = read_equations(text, keys.declared(given, parameters))
        given["initial"] = reading.initial | given["initial"]
        given["values"] = reading.values | given["values"]
        given["nonnegative"] += [name for name, value in reading.values.items() if value == 0]
        return cls.from_statements(reading.statements, reading.warnings, reading.plain, **given)

    @classmethod
    def from_statements(
        cls, statements: Iterable[Statement], warnings: Iterable[str] = (), plain: bool = False, **given: Any
    ) -> Self:
        """The model of syntax trees. This is for the readers of other formats."""
        model = cls.__new__(cls)
        model._given = keys.checked(given)
        model._notes, model.plain, model._written = tuple(warnings), plain, tuple(statements)
        for name in delays.undeclared_kernels(model._written, set(map(family, model._given["functions"]))):
            model._given["functions"][name] = "kernel"
            model._notes += (delays.taken_as_kernel(name),)
        model._evaluate()
        model._describe()
        return model

    def _import(self, equations: Any) -> None:
        self._declared = Namespace(self._given["sizes"], self._given["functions"])
        self._written: tuple[Statement, ...] | None = None
        self.equations, self._may_vanish = import_equations(equations, self._declared)
        kernels = sorted(self._declared.unspecified - set(self._given["functions"]))
        self._given["functions"] = self._given["functions"] | dict.fromkeys(kernels, "kernel")
        self._notes: tuple[str, ...] = tuple(map(delays.taken_as_kernel, kernels))
        self.plain = True

    def _evaluate(self) -> None:
        self._declared = Namespace(self._given["sizes"], self._given["functions"])
        self.equations, self._may_vanish = self._declared.declare(self._written or ()), []

    def _describe(self) -> None:
        """Set everything that depends on the keys beside the equations."""
        given, warnings = self._given, list[str]()
        if not self.equations:
            raise InputError("there is no differential equation: write one such as S' = ...")
        namespace = self._namespace = self._declared.child(closed=False)
        self.title, self.source, self.sizes = given["title"], given["source"], dict(given["sizes"])
        self.r0 = given["r0"]
        self.equations = dict(self.equations)
        self.states = tuple(self.equations)
        defined = namespace.definitions
        self.definitions = {sympy.Symbol(name): defined[name] for name in namespace.declared if name in defined}
        self.constraints = {
            "assume": keys.constraints(given["assume"] or (), namespace),
            "region": keys.constraints(given["region"] or (), namespace),
        }
        self.assumptions = keys.assumptions(self.constraints["assume"], namespace, warnings)
        self.region = None if given["region"] is None else keys.region(self.constraints["region"], namespace)
        self.parameters = tuple(namespace.parameters[name] for name in sorted(namespace.parameters, key=natural_key))
        self.infected = None if given["infected"] is None else keys.infected(given["infected"], namespace)
        weak = [*given["nonnegative"], *self._may_vanish, *matrices.names(self.constraints["assume"])]
        self.nonnegative = keys.nonnegative(weak, namespace)
        self.nonnegative |= ranges.may_vanish(self.assumptions)
        self.functions = keys.functions(given["functions"], namespace)
        delays.check_kernels(self.equations.values(), self.functions)
        self.new_infections = keys.new_infections(given["new_infections"], namespace, self.infected)
        numbers, unknown = assign(given["values"], [*namespace.states, *(p.name for p in self.parameters)], warnings)
        start, strangers = assign(given["initial"], namespace.states, warnings)
        start = {name: value for name, value in (numbers | start).items() if name in namespace.states}
        self.initial = {name: as_number(start[name]) for name in namespace.states if name in start}
        self.exact_values = {name: value for name, value in numbers.items() if name in namespace.parameters}
        self.values = {name: as_number(value) for name, value in self.exact_values.items()}
        warnings += unused_values(unknown + strangers, self.values, namespace)
        self._remarks = [*warnings, *nonpositive_values(self.values, {p.name for p in self.nonnegative})]
        self.__dict__.pop("warnings", None)
        self._seen = edits.snapshot(vars(self))

    def revision(self) -> object:
        """Take in what was edited in place, such as `values` or `equations`. The result is new after each edit."""
        if changes := edits.changes(vars(self), self._seen):
            tables = {name: getattr(self, name) for name in edits.TABLES}
            given = self._given.copy()
            for key in ("values", "initial"):
                if key in changes:
                    given[key] = edits.numbers(given[key], changes.pop(key), self._seen[key])
            edited = vars(self._changed(keys.checked(given), changes))
            for name, table in tables.items():  # a program may still hold these
                table.clear()
                table.update(edited[name])
            self.__dict__ = edited | tables
        return self._seen

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What the reader had to decide, and what looks like a typing mistake."""
        shadows = typos.shadowed(self._written or (), {*self._namespace.parameters, *self._given["values"]})
        alike = typos.lookalikes((*self.states, *self.definitions), self.parameters, self.values)
        lost = () if has_delays(self) else typos.lost_transfers(self.equations, self.infected or ())
        sizes = () if has_delays(self) else typos.forgotten_totals(self.equations, self.values)
        broken = broken_assumptions(self.assumptions, self.exact_values)
        return tuple(dict.fromkeys([*self._notes, *self._remarks, *broken, *shadows, *alike, *lost, *sizes]))

    def noting(self, warnings: Iterable[str]) -> Self:
        """A copy with more warnings. This is for the readers."""
        model = copy.copy(self)
        model._notes += tuple(warnings)
        model.__dict__.pop("warnings", None)
        return model

    @cached_property
    def statements(self) -> tuple[Statement, ...]:
        """The statements as written, or as they would be: see `lyapgraph.language.syntax`."""
        return self._written or statements_of(self.equations, self._namespace.vocabulary())

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return self._namespace.vocabulary()

    def replace(self, **changes: Any) -> Self:
        """A copy with other `equations` or keys. `values`, `initial` and `sizes` are merged with the present ones."""
        self.revision()
        return self._changed(self._given, changes)

    def _changed(self, given: keys.Keys, changes: dict[str, Any]) -> Self:
        if "assumptions" in changes:
            changes["assume"] = changes.pop("assumptions")
        equations = changes.pop("equations", None)
        model = copy.copy(self)
        model.__dict__.pop("_vocabulary", None)
        model._given = keys.merged(given, changes)
        if equations is not None:
            model.__dict__.pop("statements", None)
            model._import(equations)
            kept = self._carried_over(model._declared)
            model._given |= cast(keys.Keys, {key: value for key, value in kept.items() if key not in changes})
        elif "sizes" in changes or "functions" in changes:
            model._import(self.equations) if self._written is None else model._evaluate()
        model._describe()
        return model

    def _carried_over(self, new: Namespace) -> dict[str, Any]:
        """The keys for new equations, in which the old definitions and some of the old names are gone."""
        return {
            "assume": [*self.assumptions, *(f"irreducible({x})" for x in matrices.names(self.constraints["assume"]))],
            "region": None if self.region is None else list(self.region),
            "nonnegative": sorted(p.name for p in self.nonnegative if p.name in new.parameters),
            "infected": [x.name for x in self.infected or () if x.name in new.states] or None,
            "new_infections": {x.name: rate for x, rate in (self.new_infections or {}).items() if x.name in new.states},
        }

    def expression(self, text: str | Source, let: Mapping[Any, sympy.Expr] | None = None) -> sympy.Expr:
        """Read text over this model's names and those of `let`. It may use star, volterra, integral and f'(x)."""
        return self.scope(let).evaluate(keys.expression(text, self._vocabulary))

    def relations(self, text: str | Source, let: Mapping[Any, sympy.Expr] | None = None) -> tuple[Relation, ...]:
        """Read relations, such as "0 < S <= star(S)", as `expression` reads an expression."""
        namespace = self.scope(let)
        written = keys.constraints([text], namespace)
        return tuple(relation for each in written for relation in keys.relations(each, namespace))

    def scope(self, let: Mapping[Any, sympy.Expr] | None = None) -> Namespace:
        """The model's names, closed to new parameters. This is for the readers of proofs."""
        self.revision()
        namespace = self._namespace.child(closed=True)
        namespace.definitions |= {str(name): value for name, value in (let or {}).items()}
        return namespace

    def __str__(self) -> str:
        self.revision()
        lines = [str(statement) for statement in self.statements]
        lines += [f"size: {name} = {value}" for name, value in self.sizes.items()]
        for label, items in (
            ("parameters", keys.by_family(self.parameters, self.parameters)),
            ("infected", keys.by_family(self.infected or (), self.states)),
            ("may be zero", keys.by_family([p for p in self.parameters if p in self.nonnegative], self.parameters)),
            ("assume", self.constraints["assume"]),
            ("region", self.constraints["region"]),
            ("functions", [f"{name} is {kind}" for name, kind in self.functions.items()]),
        ):
            if items:
                lines.append(f"{label}: {', '.join(map(str, items))}")
        return "\n".join([self.title, *lines] if self.title else lines)

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        return f"<Model{title}: {len(self.states)} states, {len(self.parameters)} parameters>"


def has_delays(model: Model) -> bool:
    """Whether some rate depends on the past. Nothing that is known of ordinary equations then applies by itself."""
    return any(rate.has(Delayed) for rate in model.equations.values())
