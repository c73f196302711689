"""The meaning of names: from syntax trees to SymPy expressions, with definitions and functions inlined."""

import copy
from collections.abc import Iterable, Iterator, Mapping

import sympy

from lyapgraph.language import limits, syntax
from lyapgraph.language.names import FUNCTIONS, family
from lyapgraph.language.parser import Vocabulary
from lyapgraph.language.ranges import Bindings, instances, member, too_long, written_size
from lyapgraph.language.source import error_at, suggestion
from lyapgraph.language.syntax import Call, Factors, Name, Node, Number, Power, Range, Statement, SumOver, Terms
from lyapgraph.model import arithmetic, delays
from lyapgraph.notation.past import Delayed, present
from lyapgraph.notation.symbols import star, volterra


class _TooDeep(Exception):
    """A definition that is to be evaluated first, so that a long chain of them does not fill Python's stack."""


class Namespace:
    """States, definitions, functions and parameters by name. Once `closed`, an unknown name is an error."""

    _dummies: tuple[sympy.Symbol, ...] = ()  # the variables of the integrals being read
    _timed = False  # whether a delay has been read

    def __init__(self, sizes: Mapping[str, int], unspecified: Iterable[str] = ()) -> None:
        self.sizes, self.unspecified = dict(sizes), frozenset(unspecified)  # functions that have no formula
        self.declared: dict[str, tuple[Statement, Bindings]] = {}
        self.first_statements: dict[str, Statement] = {}  # one for each family
        self.states: dict[str, sympy.Symbol] = {}
        self.parameters: dict[str, sympy.Symbol] = {}
        self.definitions: dict[str, sympy.Expr] = {}
        self.applied: dict[tuple[str, int], None] = {}  # the unspecified functions called, and on how many arguments
        self.closed = False
        self._start()

    def _start(self) -> None:
        self._budget, self._calls, self._inlined = [2 * limits.WRITTEN_OUT], 0, 0
        self._active: list[str] = []
        self._measures: dict[sympy.Expr, tuple[int, int]] = {}

    def child(self, *, closed: bool) -> "Namespace":
        """A copy to which more can be added."""
        namespace = copy.copy(self)
        namespace.declared, namespace.first_statements = dict(self.declared), dict(self.first_statements)
        namespace.parameters, namespace.definitions = dict(self.parameters), dict(self.definitions)
        namespace.applied, namespace.closed = dict(self.applied), closed
        namespace._start()
        return namespace

    def vocabulary(self) -> Vocabulary:
        functions = {name for name, statement in self.first_statements.items() if statement.kind == "function"}
        return Vocabulary(
            variables=(set(self.first_statements) | set(map(family, self.states))) - functions,
            families={
                family(name) for table in (self.declared, self.states, self.parameters) for name in table if "[" in name
            },
            functions=functions | set(map(family, self.unspecified)),
            sizes=set(self.sizes),
            shapes={shape for shape in ("varepsilon", "varphi") if any(p.startswith(shape) for p in self.parameters)},
        )

    def written_names(self) -> set[str]:
        """The names in the first statement of each family, even if its ranges are empty."""
        return {node.name for each in self.first_statements.values() for node in each.walk() if isinstance(node, Name)}

    def declare(self, statements: Iterable[Statement]) -> dict[sympy.Symbol, sympy.Expr]:
        """Take in the statements, and return the differential equations among them."""
        names, size = [], 0
        for statement in statements:
            size += written_size(statement.body, self.sizes, statement.ranges)
            if size > limits.WRITTEN_OUT:
                raise too_long(statement)
            self._check_kind(statement)
            for bound in self.instances(statement.ranges):
                name = member(statement.target, bound)
                if name in self.declared or name in self.parameters or name in self.states:
                    raise error_at(statement.at, f"{name} is {'already in use' if self.closed else 'defined twice'}")
                self.declared[name] = statement, bound
                names.append(name)
                if len(names) > limits.STATEMENTS:
                    raise error_at(statement.at, f"there are more statements than the limit of {limits.STATEMENTS:,}")
                if statement.kind == "state":
                    self.states[name] = sympy.Symbol(name)
        equations = {}
        for name in names:
            if self.declared[name][0].kind == "definition":
                self._define(name)
        for name in names:
            statement, bound = self.declared[name]
            if statement.kind == "state":
                equations[self.states[name]] = self.evaluate(statement.body, bound)
        return equations

    def _check_kind(self, statement: Statement) -> None:
        name = statement.target.name
        first = self.first_statements.setdefault(name, statement)
        if name in self.sizes or name in self.unspecified:
            raise error_at(
                statement.at, f"{name} is also listed under `{'sizes' if name in self.sizes else 'functions'}`"
            )
        if (first.kind == "function") != (statement.kind == "function"):
            raise error_at(statement.at, f"{name} is both a function and a variable")
        if len(first.target.indices) != len(statement.target.indices):
            raise error_at(statement.at, f"{statement.target} and {first.target} have different numbers of indices")

    def instances(self, ranges: tuple[Range, ...], bound: Bindings | None = None) -> Iterator[Bindings]:
        for each in ranges:
            if each.variable in self.states or each.variable in self.definitions:
                raise error_at(
                    each.at, f"{each.variable} is a variable of the model: choose another name for the index"
                )
        return instances(ranges, self.sizes if bound is None else bound, self._budget)

    def evaluate(self, node: Node, bound: Bindings | None = None) -> sympy.Expr:
        """The whole of a right-hand side, or of another expression."""
        try:
            if written_size(node, bound or self.sizes) > limits.WRITTEN_OUT:
                raise too_long(node)
            expr = self._value(node, self.sizes if bound is None else bound)
            self._inlined += self._measure(expr, node)
        except RecursionError:
            raise error_at(node.at, f"this is {limits.TOO_DEEP}") from None
        if self._inlined > limits.INLINED:
            raise self._too_large(node)
        return delays.check_past(expr, node.at) if self._timed else expr

    def _define(self, name: str) -> None:
        waiting = [name]
        while waiting:
            statement, bound = self.declared[waiting[-1]]
            self._active = [waiting[-1]]
            try:
                if waiting[-1] not in self.definitions:
                    self.definitions[waiting[-1]] = self.evaluate(statement.body, bound)
                waiting.pop()
            except _TooDeep as deeper:
                if deeper.args[0] in waiting:
                    raise error_at(statement.at, f"the definition of {deeper.args[0]} is circular") from None
                waiting.append(deeper.args[0])
        self._active = []

    def _inline(self, name: str, node: Node, arguments: Bindings) -> sympy.Expr:
        statement, bound = self.declared[name]
        if name in self._active:
            cycle = " -> ".join([*self._active[self._active.index(name) :], name])
            raise error_at(node.at, f"the definition of {name} is circular: {cycle}")
        if len(self._active) > 10 and statement.kind == "definition":
            raise _TooDeep(name)
        self._active.append(name)
        expr = self._value(statement.body, {**bound, **arguments})
        self._active.pop()
        self._measure(expr, node)
        return expr

    def _measure(self, expr: sympy.Expr, node: Node) -> int:
        size, depth = self._shape(expr)
        if size > limits.WRITTEN_OUT:
            raise self._too_large(node)
        if depth > 2 * limits.NESTING:
            raise error_at(node.at, f"with its definitions written out, this is {limits.TOO_DEEP}")
        return size

    def _shape(self, expr: sympy.Expr) -> tuple[int, int]:
        if not expr.args:
            return 1, 0
        if expr not in self._measures:
            sizes, depths = zip(*map(self._shape, expr.args), strict=True)
            copies = abs(expr.exp.p) // expr.exp.q if expr.is_Pow and expr.exp.is_Rational else 1
            self._measures[expr] = 1 + sum(sizes) * max(copies, 1), 1 + max(depths)
        return self._measures[expr]

    @staticmethod
    def _too_large(node: Node) -> Exception:
        limit = f"{limits.WRITTEN_OUT:,} names and operations an expression, or {limits.INLINED:,} in all"
        return error_at(node.at, f"with its definitions written out, this is longer than the limit of {limit}")

    def _value(self, node: Node, bound: Bindings, negated: bool = False) -> sympy.Expr:
        self._budget[0] -= 1
        if self._budget[0] < 0:
            raise too_long(node)
        if isinstance(node, Factors):
            # One product with its sign, or SymPy would multiply out -(a + b) and 2*(a + b).
            factors = [sympy.S.NegativeOne] if negated else []
            for op, factor in node.factors:
                value = self._value(factor, bound)
                factors.append(value if op == "*" else arithmetic.power(value, sympy.S.NegativeOne, factor.at))
            return arithmetic.multiply(factors, node.at)
        if negated:
            return -self._value(node, bound)
        if isinstance(node, Name):
            return self._name(node, bound)
        if isinstance(node, Terms):
            return arithmetic.add([self._value(term, bound, sign == "-") for sign, term in node.terms], node.at)
        if isinstance(node, Number):
            return sympy.Rational(node.value.numerator, node.value.denominator)
        if isinstance(node, Power):
            return arithmetic.power(self._value(node.base, bound), self._value(node.exponent, bound), node.at)
        if isinstance(node, SumOver):
            terms = [self._value(node.body, inner) for inner in self.instances(node.ranges, bound)]
            return arithmetic.add(terms, node.at)
        if isinstance(node, syntax.Infinity):
            raise error_at(node.at, "oo may only be a limit of an integral")
        if isinstance(node, syntax.Time):
            self._timed = True
            return self.parameters.get("t", delays.TIME)
        if isinstance(node, syntax.Past):
            if "t" in self.parameters or "t" in self.declared:
                raise error_at(node.at, "a model with delays cannot use the name t, which is the time: rename it")
            self._timed = True
            return delays.at_time(self._value(node.value, bound), self._value(node.time, bound), self.states, node.at)
        assert isinstance(node, Call)
        return self._call(node, bound)

    def _name(self, node: Name, bound: Bindings) -> sympy.Expr:
        if node.name in bound:
            if node.indices:
                raise error_at(node.at, f"{node.name} is an index, a size or an argument here, and takes no index")
            value = bound[node.name]
            return sympy.Integer(value) if isinstance(value, int) else value
        name = member(node, bound)
        for table in (self.states, self.parameters, self.definitions):
            if name in table:
                return table[name]
        first = self.first_statements.get(node.name)
        if node.name in self.unspecified or (first and first.kind == "function"):
            raise error_at(node.at, f"{name} is a function: give its argument, as in {name}(I)")
        if name in self.declared:
            self.definitions[name] = self._inline(name, node, {})
            return self.definitions[name]
        if first is not None:
            if len(first.target.indices) != len(node.indices):
                raise error_at(node.at, f"{node} does not have the indices of {first.target}")
            raise error_at(node.at, f"{name} has no equation or definition: check the ranges of {node.name}")
        if self.closed:
            hint = suggestion(name, [*self.states, *self.parameters, *self.definitions])
            raise error_at(node.at, f"{name} is neither in the model nor defined{hint}")
        if name in FUNCTIONS - {"star", "volterra", "integral", "sum"}:
            raise error_at(node.at, f"{name} is a function: put its argument in brackets, as in {name}(x)")
        self.parameters[name] = sympy.Symbol(name)
        return self.parameters[name]

    def _call(self, node: Call, bound: Bindings) -> sympy.Expr:
        name = member(node.function, bound)
        statement = self.declared[name][0] if name in self.declared else None
        wanted = len(statement.arguments) if statement else 4 if name == "integral" else 1
        if len(node.arguments) == 2 and not self.unspecified.isdisjoint((name, node.function.name)):
            wanted = 2
        if len(node.arguments) != wanted:
            raise error_at(node.at, f"{name} takes {wanted} argument{'s' * (wanted > 1)}, not {len(node.arguments)}")
        if name == "integral" and any(isinstance(each, syntax.Past | syntax.Infinity) for each in node.walk()):
            return self._distributed(node, bound)
        if name in ("star", "volterra", "integral") and not self.closed:
            hint = ", unless it is a distributed delay such as integral(f(s)*I(t - s), s, 0, h)" * (name == "integral")
            raise error_at(node.at, f"{name}(...) belongs in a proof, not in a model{hint}")
        if name == "integral":
            return self._integral(node, bound)
        values = [self._value(argument, bound) for argument in node.arguments]
        if name in self.unspecified or node.function.name in self.unspecified:
            self.applied[name, len(values)] = None
            return sympy.Function(name + "'" * node.primes)(*values)
        if node.primes and (statement is None or wanted > 1 or node.primes > 2):
            raise error_at(node.at, "only a function of one argument that the file defines takes a prime, or two")
        if statement is not None:
            self._calls += 1
            if self._calls > limits.FUNCTION_CALLS:
                raise error_at(node.at, f"functions are called more often than the limit of {limits.FUNCTION_CALLS:,}")
            if not node.primes:
                return self._inline(name, node, dict(zip(statement.arguments, values, strict=True)))
            x = sympy.Dummy()
            return self._inline(name, node, {statement.arguments[0]: x}).diff(x, node.primes).subs(x, values[0])
        return self._builtin(name, values[0], node)

    def _builtin(self, name: str, x: sympy.Expr, node: Node) -> sympy.Expr:
        if name == "exp":
            return arithmetic.exponential(x, node.at)
        if name in ("log", "ln"):
            return arithmetic.logarithm(x, node.at)
        if name == "sqrt":
            return arithmetic.power(x, sympy.S.Half, node.at)
        if name not in ("star", "volterra"):
            raise error_at(node.at, f"the function {name} has no definition: check its ranges")
        if not present(x).free_symbols.isdisjoint(self._dummies):
            raise error_at(node.at, "a variable of integration has no equilibrium value: give it a name of its own")
        self._measure(x, node)
        moving = [symbol for symbol in x.free_symbols if symbol.name in self.states]
        return (star if name == "star" else volterra)(x, moving)

    def _distributed(self, node: Call, bound: Bindings) -> sympy.Expr:
        integrand, variable, *ends = node.arguments
        if not isinstance(variable, Name) or variable.indices:
            raise error_at(variable.at, "expected the variable of integration, as in integral(I(t - s), s, 0, h)")
        infinite = {"oo": sympy.oo, "-oo": -sympy.oo}
        low, high = (infinite.get(str(end)) or self._value(end, bound) for end in ends)
        if any(symbol.name in self.states for symbol in (low + high).free_symbols if not symbol.is_Dummy):
            raise error_at(node.at, "the range of this delay depends on a state: only constant ranges are supported")
        age = sympy.Dummy(variable.name)
        body = self._value(integrand, {**bound, variable.name: age})
        if not any(past.has(age) for past in body.atoms(Delayed)) and not self.closed:
            raise error_at(node.at, f"no state in this integral is taken at a time that depends on {variable}")
        return delays.over_ages(body, age, low, high, self.states)

    def _integral(self, node: Call, bound: Bindings) -> sympy.Expr:
        integrand, variable, low, high = node.arguments
        if not isinstance(variable, Name) or variable.indices:
            raise error_at(variable.at, "expected the variable of integration, as in integral(1/s, s, a, b)")
        # The variable must not capture a symbol that a definition or an argument brings in.
        taken = {symbol.name for value in bound.values() if not isinstance(value, int) for symbol in value.free_symbols}
        s = delays.fresh_symbol(variable.name, taken, self.states, self.parameters)
        ends = self._value(low, bound), self._value(high, bound)
        outer, self._dummies = self._dummies, (*self._dummies, s)
        try:
            return sympy.Integral(self._value(integrand, {**bound, variable.name: s}), (s, *ends))
        finally:
            self._dummies = outer
