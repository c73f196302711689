"""The model in a function that is written for a numerical solver: SciPy's, MATLAB's or deSolve's."""

import re

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.code.dialects import MATLAB, PYTHON, R
from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.code.quantities import System
from lyapgraph.language.code.tracing import Stop, Tracer
from lyapgraph.language.code.values import Function, LengthError, Scope, Value, Vector, as_vector, scalar
from lyapgraph.language.names import split_words
from lyapgraph.language.source import error_at
from lyapgraph.language.statements import Reading, rate_of
from lyapgraph.language.syntax import Name, Node
from lyapgraph.language.trees import number

# The arguments of each solver, and whether it gives time before the state.
_SOLVERS = {
    (PYTHON, "odeint"): ("func y0 t args", False),
    (PYTHON, "solve_ivp"): ("fun t_span y0", True),
    (MATLAB, "lsode"): ("func y0 t", False),
    **{(MATLAB, f"ode{n}"): ("func t y0 options", True) for n in split_words("45 23 113 78 89 15s 23s 23t 23tb")},
    **{
        (R, name): ("y times func parms", True)
        for name in split_words("ode lsoda lsode lsodes vode rk rk4 euler radau")
    },
}
_OTHER_KINDS = {
    **dict.fromkeys(split_words("dde23 ddesd dede ddeint lagvalue"), "is for delays: write them as I(t - tau) instead"),
    **dict.fromkeys(split_words("fde12 pdepe bvp4c solve_bvp ode15i daspk"), f"is not read: {limits.ONLY_ODES}"),
}
_TIME = re.compile(r"(?i)_?t{1,2}_?|times?|_|tspan|t0|current_?time\w*")
_MOST_STATES = 60


class _RateCountError(LengthError):
    """A function returns more or fewer rates than it has states."""


class SolverReader:
    def __init__(self, program: Phrase, dialect: str) -> None:
        self.program, self.dialect = program, dialect
        self.tracer = Tracer(dialect, self.solver)
        self.quantities = self.tracer.quantities
        self.systems: dict[Phrase, System] = {}

    def read(self) -> Reading:
        for phrase in self.program.walk():
            if phrase.callee in _OTHER_KINDS:
                raise phrase.error(f"{phrase.callee} {_OTHER_KINDS[phrase.callee]}")
            if (phrase.kind, phrase.text, self.dialect) in (("keyword", "events", R), ("string", "Mass", MATLAB)):
                raise phrase.error(f"the option {phrase.text} changes the model, and is not supported")
        try:
            self.find()
        except Stop as stop:
            raise stop.args[0] from None
        readings = [self.quantities.reading(system) for system in self.systems.values()]
        for system, other in zip(self.systems.values(), readings, strict=True):
            if list(map(str, other.statements)) != list(map(str, readings[0].statements)):
                both = " and ".join(f"one with {each.statements[-1]}" for each in (readings[0], other))
                raise error_at(system.at, f"this code has two models, {both}: keep one")
            if other.values != readings[0].values:
                readings[0].warnings.append("the model is solved with several sets of values: the first was read")
        return readings[0]

    def find(self) -> None:
        tracer = self.tracer
        tracer.follow(self.program, tracer.top)
        functions = {name: each for name, each in tracer.top.names.items() if isinstance(each, Function)}
        for function in functions.values():
            if not self.systems and any((self.dialect, each.callee) in _SOLVERS for each in function.phrase.walk()):
                tracer.applied(function, Vector([]), function.phrase)
        if self.systems:
            return
        called = {each.callee for function in functions.values() for each in function.phrase.walk()}
        outer = [each for name, each in functions.items() if name not in called and each.arguments]
        timed = [f for f in outer if f.arguments[1:] and any(_TIME.fullmatch(x.text) for x in f.arguments[:2])]
        errors = []
        for function in timed or outer:
            try:
                time_first = bool(_TIME.fullmatch(function.arguments[0].text)) if timed else None
                if not timed and self.dialect != PYTHON and function.arguments[1:]:
                    time_first = True
                self.systems[function.phrase] = self.system(function, time_first, None, Vector([]), function.phrase)
            except InputError as error:
                errors.append(error)
        if errors and timed and (not self.systems or len(timed) > 1):
            raise errors[0]
        if not self.systems:
            self.systems[self.program] = self.loose_rates(errors)

    def solver(self, phrase: Phrase, scope: Scope) -> bool:
        if (self.dialect, phrase.callee) not in _SOLVERS:
            return False
        if phrase in self.systems or self.tracer.strict:
            return True
        order, time_first = _SOLVERS[self.dialect, phrase.callee]
        given = {each.text: each.parts[0] for each in phrase.parts[1:] if each.kind == "keyword"}
        placed = [each for each in phrase.parts[1:] if each.kind != "keyword"]
        for name in order.split():
            if name not in given and placed:
                given[name] = placed.pop(0)
        values = {name: self.tracer.attempt(each, scope) for name, each in given.items()}
        written = given.get("func") or given.get("fun")
        function = values.get("func", values.get("fun"))
        if written is not None and not isinstance(function, Function):
            function = scope.find(written.text)
        if not isinstance(function, Function):
            return True
        extra = Vector([values["parms"]] if "parms" in values else [])
        if self.dialect == MATLAB:
            extra = self.tracer.listed(tuple(placed), scope)
        elif isinstance(arguments := values.get("args"), Vector):
            extra = Vector(arguments.items)
        elif isinstance(arguments, Node) and (not self.quantities.is_free(arguments) or len(function.arguments) == 3):
            extra = Vector([arguments])
        start = values.get("y0", values.get("y"))
        known = isinstance(start, Vector) or (isinstance(start, Node) and not self.quantities.is_free(start))
        time_first |= "tfirst" in given and given["tfirst"].text == "True"
        try:
            initial = as_vector(start).flat() if known and start is not None else None
            self.systems[phrase] = self.system(function, time_first, initial, extra, phrase)
        except InputError as error:
            raise Stop(error) from None
        return True

    def system(
        self, function: Function, time_first: bool | None, initial: Vector | None, extra: Vector, at: Phrase
    ) -> System:
        """With no initial state, the number of states is the least for which the function is consistent."""
        if initial is not None:
            return self.traced(function, time_first, initial, extra, at)
        errors = []
        for count in range(1, _MOST_STATES + 1):
            try:
                system = self.traced(function, time_first, Vector([""] * count), extra, at)
            except LengthError as error:
                errors.append(error)
                continue
            try:
                doubled = self.traced(function, time_first, Vector([""] * (2 * count)), extra, at)
            except InputError:
                return system
            if count > 1 and doubled.rates[-1] != number(0):
                raise at.error("this function fits any number of states: add the call to the solver, with its y0")
            return system
        raise next((error for error in errors if isinstance(error, _RateCountError)), errors[-1])

    def traced(self, function: Function, time_first: bool | None, initial: Vector, extra: Vector, at: Phrase) -> System:
        tracer, arguments = self.tracer, function.arguments
        if len(arguments) < 1 + (time_first is not None):
            raise function.phrase.error("a solver's function takes the time and the state")
        stem, count = arguments[int(bool(time_first))].text, len(initial.items)
        labels = [key or (f"{stem}{i + tracer.first}" if count > 1 else stem) for i, key in enumerate(initial.keys)]
        states = [self.quantities.new("state", label, function.phrase.at) for label in labels]
        for state, key in zip(states, initial.keys, strict=True):
            self.quantities[state].settled = bool(key)
        time, state_vector = self.quantities.new("time", "t", at.at), Vector(list(states), initial.keys)
        first: list[Value] = [time, state_vector] if time_first else [state_vector, time]
        first = first[:1] if time_first is None else first
        outer = tracer.depth, tracer.naming
        tracer.strict, tracer.depth, tracer.naming = True, 0, 1
        try:
            result = tracer.applied(function, Vector([*first, *extra.items]), at)
        finally:
            tracer.strict, tracer.depth, tracer.naming = False, *outer
        if self.dialect == R and isinstance(result, Vector) and result.items:
            # deSolve's list has the rates first, and then any other output.
            result = result.items[0] if isinstance(result.items[0], Vector) or count == 1 else result
        returned = as_vector(result).flat()
        wrong = [each for each in returned.items if isinstance(each, InputError)]
        if wrong:
            raise next((each for each in wrong if isinstance(each, LengthError)), wrong[0])
        if len(returned.items) != count:
            message = f"this function returns {len(returned.items)} rates for {count} states"
            raise _RateCountError(*function.phrase.error(message).args)
        rates = [scalar(each, function.phrase) for each in returned.items]
        meant = [self.meant(rate, key) for rate, key in zip(rates, returned.keys, strict=True)]
        if self.dialect == R and not any(initial.keys) and all(meant) and len(set(meant)) == count:
            named = [self.quantities[state].settled for state in states]
            if not any(named):
                return self.traced(function, time_first, Vector(initial.items, meant), extra, at)
        self.name_states(states, meant, rates, function.phrase)
        starts = [each if isinstance(each, Node) else None for each in initial.items]
        return self.completed(System(states, list(map(self.formula, rates)), starts, at.at))

    def meant(self, rate: Node, key: str) -> str:
        """S, if the rate is called dS or the like."""
        name = self.quantities[rate].name if isinstance(rate, Name) and self.quantities[rate].kind == "defined" else ""
        return rate_of(key) or key or rate_of(name)

    def formula(self, rate: Node) -> Node:
        """The formula of a rate that has a name of its own."""
        quantity = self.quantities[rate] if isinstance(rate, Name) else None
        if quantity is None or quantity.body is None or not (quantity.varies or quantity.value == 0):
            return rate
        return quantity.body

    def name_states(self, states: list[Name], meant: list[str], rates: list[Node], at: Phrase) -> None:
        names = [self.quantities[state].name for state in states]
        reached = [self.quantities.table[key] for key in self.quantities.reached(rates)]
        others = {each.name for each in reached if not each.varies}
        for state, name, wanted in zip(states, names, meant, strict=True):
            if wanted != name and wanted in names:
                both = f"by its place it is the rate of {name}, and by its name that of {wanted}"
                raise at.error(f"one of the returned rates has two readings: {both}; put them in the states' order")
            if wanted and wanted not in others and not self.quantities[state].settled:
                self.quantities[state].name = wanted
        if not any(each.kind == "state" for each in reached):
            raise at.error("no rate here depends on the state: name the states, as in c(S = 990, I = 10) or S = y[0]")
        for name in others & {*names, *meant}:
            raise at.error(f"{name} has two readings here, a state and a constant: take it from the state vector")

    def completed(self, system: System) -> System:
        """`system` with the numbers that named vectors beside it give, where no call says which they are."""
        found: dict[str, list[Node]] = {}
        for vector in self.tracer.top.names.values():
            for key, item in zip(vector.keys, vector.items, strict=True) if isinstance(vector, Vector) else ():
                found.setdefault(key, []).extend([item] if isinstance(item, Node) else [])
        for key in self.quantities.reached(system.rates):
            quantity = self.quantities.table[key]
            if quantity.kind == "free" and len(found.get(quantity.name, ())) == 1:
                quantity.value = self.quantities.value(found[quantity.name][0])
        for i, state in enumerate(system.states):
            if system.initial[i] is None and len(starts := found.get(self.quantities[state].name, [])) == 1:
                system.initial[i] = starts[0]
        return system

    def loose_rates(self, errors: list[InputError]) -> System:
        """Rates that stand in no function: dS <- ..., or dy(1) = ... over y(1)."""
        program, tracer = self.program, self.tracer
        assigned = [each.parts[0] for each in program.walk() if each.kind == "assign"]
        indexed = {each.parts[0].text for each in program.walk() if each.kind in ("call", "index")}
        unpacked = {x.parts[1].text for x in program.parts if x.kind == "assign" and x.parts[0].kind == "list"}
        targets = [each.parts[0].text if each.kind in ("call", "index") else each.text for each in assigned]
        vectors = [name for name in targets if rate_of(name) in indexed | unpacked]
        if vectors:
            arguments = [Phrase("name", name, (), program.at) for name in ("t", rate_of(vectors[-1]))]
            head = Phrase("list", "", tuple(arguments), program.at)
            function = Function(Phrase("function", vectors[-1], (head, program), program.at), Scope())
            return self.system(function, True, None, Vector([]), program)
        used = [each.text for each in program.walk() if each.kind == "name"]
        formulas = [each for each in program.walk() if each.kind == "assign" and rate_of(each.parts[0].text)]
        candidates = {rate_of(each.parts[0].text) for each in formulas} & set(used)
        names: dict[str, Phrase] = {}
        for each in formulas:
            rate = each.parts[0].text
            constant = not any(part.kind == "name" for part in each.parts[1].walk())
            likely = len(rate_of(rate)) < 4 and used.count(rate) < 3 and not constant
            if (rate_of(rate) in candidates or likely) and names.setdefault(rate, each) is not each:
                raise each.error(f"{rate} is given twice")
        if not candidates or not names:
            unread = program.unread_errors()
            wanted = "expected a solver's function, or rates such as dS = ..."
            raise [*errors, *unread, program.error(f"this {self.dialect} code has no model: {wanted}")][0]
        states = {rate_of(rate): self.quantities.new("state", rate_of(rate), each.at) for rate, each in names.items()}
        starts = [tracer.top.find(name) for name in states]
        scope = Scope(None, {"t": self.quantities.new("time", "t", program.at), **states})
        tracer.strict, tracer.naming = True, -1
        for statement in program.parts:
            # A number for a state is its initial value.
            state = statement.kind == "assign" and statement.parts[0].text in states
            if state and isinstance(x := tracer.attempt(statement.parts[1], scope), Node) and self.quantities.varies(x):
                raise statement.error(f"this changes a state by steps: {limits.ONLY_ODES}")
            if not state:
                tracer.follow(statement, scope)
        rates = [self.formula(scalar(scope.find(rate) or "", each)) for rate, each in names.items()]
        self.late_values(rates, scope)
        initial = [each if isinstance(each, Node) else None for each in starts]
        self.quantities.warnings += [f"{rate} was read as the derivative of {rate_of(rate)}" for rate in names]
        return self.completed(System(list(states.values()), rates, initial, program.at))

    def late_values(self, rates: list[Node], scope: Scope) -> None:
        """Take the values that are given below the rates."""
        for key in self.quantities.reached(rates):
            quantity = self.quantities.table[key]
            later = scope.find(quantity.name) if quantity.kind == "free" else None
            if isinstance(later, Name) and later.name != key:
                if self.quantities.varies(later):
                    raise self.program.error(f"{quantity.name} is used before it is set: move its line up")
                quantity.value = self.quantities.value(later)
