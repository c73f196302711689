"""The model in equations that are written for computer algebra: Mathematica, Maple, SymPy or MATLAB's syms.

These languages give a name its meaning when it is used, so the order of the statements does not matter.
"""

from lyapgraph.language import limits
from lyapgraph.language.code.dialects import MAPLE, MATHEMATICA
from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.code.quantities import Quantities, System
from lyapgraph.language.code.values import ARITHMETIC, ELEMENTARY, literal
from lyapgraph.language.names import split_words
from lyapgraph.language.parser import call_or_product
from lyapgraph.language.statements import Reading
from lyapgraph.language.syntax import Name, Node
from lyapgraph.language.trees import number

_DECLARATIONS = split_words("symbols Symbol Function function var sym")
_REPEATS = split_words("Table Do Array Map seq")
_WAVES = split_words("sin cos piecewise unitstep heaviside heavisidetheta if")
Bound = dict[str, Node]


def _sides(phrase: Phrase) -> tuple[Phrase, ...]:
    """The two sides of an equation, a rule or an assignment."""
    if phrase.kind == "assign" or (phrase.kind == "sign" and phrase.text in ("==", "->", ":>")):
        return phrase.parts
    return phrase.parts[1:] if phrase.callee == "Eq" and len(phrase.parts) == 3 else ()


def _label(phrase: Phrase) -> str:
    """The name that `phrase` is: S_h for Subscript[S, h] or S[h], and x_1 for x[1]."""
    if phrase.kind == "name":
        return phrase.text
    numbered = phrase.kind == "call" and all(x.kind == "number" and x.text != "0" for x in phrase.parts[1:])
    parts = phrase.parts[1:] if phrase.callee == "Subscript" else phrase.parts
    if (phrase.callee == "Subscript" or phrase.kind == "index" or numbered) and len(parts) > 1:
        return "_".join(x.text for x in parts) if all(x.kind in ("name", "number") for x in parts) else ""
    return ""


def _applied(phrase: Phrase) -> tuple[str, Phrase | None]:
    """x and t, for x(t)."""
    if phrase.kind == "call" and len(phrase.parts) == 2 and (name := _label(phrase.parts[0])):
        return name, phrase.parts[1]
    return _label(phrase), None


def _derivative(phrase: Phrase) -> tuple[str, str] | None:
    """The state and the time, if `phrase` is a first derivative."""
    if phrase.kind != "call":
        return None
    head, *arguments = phrase.parts
    if len(arguments) == 1 and arguments[0].kind == "name":
        twice = head.kind == "call" and len(head.parts) == 2 and head.parts[0].callee == "Derivative"
        first = twice and [each.text for each in head.parts[0].parts[1:]] == ["1"]
        if (head.kind, head.text) == ("prefix", "'") or first or (head.callee == "D" and len(head.parts) == 2):
            return (name, arguments[0].text) if (name := _label(head.parts[-1])) else None
    if phrase.callee not in ("D", "diff", "Diff", "Derivative"):
        return None
    if head.kind == "field" and head.parts[0].text not in ("sp", "sym", "sympy", "smp"):
        arguments.insert(0, head.parts[0])
    if not arguments or [each.text for each in arguments[2:]] not in ([], ["1"]):
        return None
    name, inner = _applied(arguments[0])
    time = arguments[1].text if arguments[1:] else "t"
    plain = inner is None and time == "t" and phrase.callee != "D"
    return (name, time) if name and (plain or (inner and inner.kind == "name" and inner.text == time)) else None


def has_equations(program: Phrase) -> bool:
    return any(_derivative(side) for phrase in program.walk() if phrase.kind != "assign" for side in _sides(phrase))


class EquationReader:
    def __init__(self, program: Phrase, dialect: str) -> None:
        self.program, self.dialect, self.quantities = program, dialect, Quantities()
        self.rates: dict[str, Phrase] = {}
        self.starts: dict[str, Phrase] = {}
        self.assigned: dict[str, list[Phrase]] = {}
        # Rules and equations such as beta -> 0.3, which need not be meant for the model.
        self.stated: dict[str, list[Phrase]] = {}
        self.functions: dict[str, list[tuple[list[str], Phrase]]] = {}
        self.meanings: dict[str, Node] = {}
        self.active: list[str] = []
        self.time, self.steps = "", 0

    def read(self) -> Reading:
        for phrase in self.program.walk():
            self.collect(phrase)
        if not self.rates:
            unread = self.program.unread_errors()
            example = "S'[t] == ..." if self.dialect == MATHEMATICA else "diff(S(t), t) = ..."
            raise [*unread, self.program.error(f"this {self.dialect} code has no equation such as {example}")][0]
        for phrase in self.program.walk():
            found = _derivative(phrase)
            known = self.rates, self.functions, self.assigned, self.stated
            if found and found[1] == self.time and not any(found[0] in table for table in known):
                raise phrase.error(f"the derivative of {found[0]} must stand alone on the left of an equation")
        states = [self.quantities.new("state", name, rate.at) for name, rate in self.rates.items()]
        self.meanings = dict(zip(self.rates, states, strict=True))
        self.meanings[self.time] = self.quantities.new("time", self.time, self.program.at)
        rates = [self.tree(rate, {}) for rate in self.rates.values()]
        return self.quantities.reading(System(states, rates, list(map(self.start, self.rates)), self.program.at))

    def collect(self, phrase: Phrase) -> None:
        if phrase.callee == "WhenEvent":
            raise phrase.error(f"WhenEvent is an event: {limits.ONLY_AUTONOMOUS}")
        repeated = (phrase.callee in _REPEATS or phrase.kind in ("each", "for")) and has_equations(phrase)
        if repeated and not any("Solve" in each.callee or each.callee == "dsolve" for each in phrase.walk()):
            raise phrase.error("equations made in a loop are not read: write a family, as in for k in 1..n: ...")
        if phrase.kind == "unread":
            for part in phrase.parts:
                if part.kind == "string":
                    raise phrase.error(phrase.text)
                self.assigned.setdefault(part.text, []).append(phrase)
        if sides := _sides(phrase):
            left, right = sides[::-1] if _derivative(sides[1]) and phrase.kind != "assign" else sides
            lists = left.kind == right.kind == "list" and len(left.parts) == len(right.parts)
            for pair in zip(left.parts, right.parts, strict=True) if lists else [(left, right)]:
                self.relation(*pair, assigns=phrase.kind == "assign")

    def relation(self, left: Phrase, right: Phrase, assigns: bool) -> None:
        name, argument = _applied(left)
        if found := _derivative(left):
            if self.time not in ("", found[1]):
                raise left.error(f"this derivative is by {found[1]}, and another by {self.time}: {limits.ONLY_ODES}")
            self.time = found[1]
            if str(self.rates.setdefault(found[0], right)) != str(right):
                raise left.error(f"{found[0]} has two different equations: keep one model")
        elif not assigns and any(_derivative(x) or x.text == "'" for x in left.walk()) and not _at_number(left):
            raise left.error("a first derivative must stand alone on the left of its equation")
        elif argument is not None and argument.kind == "number" and float(argument.text) == 0:
            # In S[0] == I[0] == 1 each is the last.
            self.starts.setdefault(name, right)
        elif right.callee in _DECLARATIONS:
            return
        elif name := _label(left):
            if right.kind == "function":
                self.functions.setdefault(name, []).append(([x.text for x in right.parts[0].parts], right.parts[1]))
            else:
                (self.assigned if assigns else self.stated).setdefault(name, []).append(right)
        elif left.kind == "call" and (name := _label(left.parts[0])):
            names = [_pattern(each) for each in left.parts[1:]]
            if all(names):
                self.functions.setdefault(name, []).append((names, right))

    def start(self, state: str) -> Node | None:
        if state not in self.starts:
            return None
        names = {each.text for each in self.starts[state].walk() if each.kind == "name"}
        arithmetic = all(each.kind in ("name", "number", "sign", "prefix") for each in self.starts[state].walk())
        return self.tree(self.starts[state], {}) if arithmetic and names.isdisjoint(self.rates) else None

    def meaning(self, name: str, phrase: Phrase) -> Node:
        if name in self.active:
            raise phrase.error(f"the definition of {name} is circular")
        if name not in self.meanings:
            self.active.append(name)
            self.meanings[name] = self.defined(name, phrase)
            self.active.pop()
        return self.meanings[name]

    def defined(self, name: str, phrase: Phrase) -> Node:
        if name in self.functions:
            raise phrase.error(f"{name} is a function: give its argument")
        written = self.assigned.get(name) or self.stated.get(name, [])
        written = [each for each in written if each.text != name]
        bodies = [self.tree(each, {}) for each in {str(each): each for each in written}.values()]
        numbers = [self.quantities.value(body) is not None for body in bodies]
        if name not in self.assigned and not all(numbers):
            if not any(map(self.quantities.varies, bodies)):
                self.quantities.warnings.append(f"a rule or an equation for {name} was not applied to the model")
                bodies = []
            else:
                self.quantities.warnings.append(f"a rule or an equation for {name} was taken as its definition")
        if len(bodies) > 1:
            if not all(numbers):
                raise written[-1].error(f"{name} is given two different formulas: keep one")
            self.quantities.warnings.append(f"{name} is given several values: the first was read")
        return self.quantities.new("defined" if bodies else "free", name, phrase.at, bodies[0] if bodies else None)

    def tree(self, phrase: Phrase, bound: Bound) -> Node:
        self.steps += 1
        if self.steps > limits.WRITTEN_OUT // 5:
            raise phrase.error("written out, these equations are longer than the limit")
        kind, parts = phrase.kind, phrase.parts
        if kind == "number":
            return literal(phrase)
        if kind == "sign" and phrase.text in ("/.", "//."):
            return self.tree(parts[0], bound)
        if kind == "sign" and phrase.text.lstrip(".") in ARITHMETIC:
            euler = self.dialect == MATHEMATICA and not any("E" in x for x in (self.rates, self.assigned, bound))
            if euler and (phrase.text, parts[0].text) == ("^", "E"):
                return ELEMENTARY["exp", 1](self.tree(parts[1], bound))
            return ARITHMETIC[phrase.text.lstrip(".")](*(self.tree(each, bound) for each in parts))
        if kind == "prefix" and phrase.text in ("+", "-"):
            return ARITHMETIC[phrase.text](number(0), self.tree(parts[0], bound))
        if _derivative(phrase) or phrase.text == "'":
            raise phrase.error("a derivative may only stand alone on the left of an equation; is a comma missing?")
        if phrase.callee == "Subscript" or kind in ("name", "index"):
            return self.named(phrase, bound)
        if kind == "call":
            return self.call(phrase, bound)
        raise phrase.error(phrase.text if kind == "unread" else f"this is not arithmetic: {limits.ONLY_FUNCTIONS}")

    def named(self, phrase: Phrase, bound: Bound) -> Node:
        name = _label(phrase)
        if name in bound:
            return bound[name]
        inner = [each.text for each in phrase.parts]
        if not name or any(each in bound or each == self.time for each in inner):
            raise phrase.error("this index is not read: use a number or a letter")
        for listed in self.assigned.get(inner[0], ()) if inner else ():
            if listed.kind != "list" or not inner[-1].isdigit() or self.dialect not in (MATHEMATICA, MAPLE):
                raise phrase.error(f"the items of {inner[0]} are not read: give each a name")
            if len(inner) == 2 and 0 < int(inner[1]) <= len(listed.parts):
                self.assigned[name] = [listed.parts[int(inner[1]) - 1]]
        meaning = self.meaning(name, phrase)
        return Name(meaning.name, at=phrase.at) if isinstance(meaning, Name) else meaning

    def call(self, phrase: Phrase, bound: Bound) -> Node:
        name = _label(phrase.parts[0]) or phrase.callee
        known = name in self.rates or name in self.functions
        if not known and _label(phrase) and (name.lower(), len(phrase.parts) - 1) not in ELEMENTARY:
            return self.named(phrase, bound)
        arguments = [self.tree(each, bound) for each in phrase.parts[1:]]
        now = arguments == [self.meanings[self.time]]
        if name in self.rates:
            if not now:
                raise phrase.error(f"{name} is taken at another time: write a delay in plain text, as {name}(t - tau)")
            return self.meanings[name]
        if name in self.functions:
            return self.inlined(name, arguments, now, phrase)
        if function := ELEMENTARY.get((name.lower(), len(arguments))):
            return function(*arguments)
        if now:
            both = "a time-dependent rate, which is not supported, or a state whose equation is missing"
            raise phrase.error(f"{name or 'this'} depends on {self.time} but has no equation: it is {both}")
        if self.dialect != MATHEMATICA and len(arguments) == 1 and phrase.parts[1].text in ("+", "-"):
            raise call_or_product(name, "(...)", phrase.at)
        timed = any(each.text == self.time for x in phrase.parts[1:] for each in x.walk()) and name.lower() in _WAVES
        why = f"time-dependent: {limits.ONLY_AUTONOMOUS}" if timed else f"not supported: {limits.ONLY_FUNCTIONS}"
        raise phrase.error(f"{name or 'this function'} is {why}")

    def inlined(self, name: str, arguments: list[Node], now: bool, phrase: Phrase) -> Node:
        (names, body), *others = self.functions[name]
        if any(str(other) != str(body) for _, other in others) or len(names) != len(arguments):
            raise phrase.error(f"{name} has two definitions, or none with {len(arguments)} arguments")
        if name in self.active:
            raise phrase.error(f"the definition of {name} is circular")
        if now and name in self.meanings:
            return self.meanings[name]
        # An argument that is a quantity of its own is not copied at each use.
        short = [
            x if len(str(x)) < 200 else self.quantities.new("defined", f"{name}_x", phrase.at, x) for x in arguments
        ]
        self.active.append(name)
        tree = self.tree(body, dict(zip(names, short, strict=True)))
        self.active.pop()
        if now:
            tree = self.meanings[name] = self.quantities.new("defined", name, phrase.at, tree)
        return tree


def _pattern(phrase: Phrase) -> str:
    """x, for the argument x, x_ or x_?NumericQ."""
    if (phrase.kind, phrase.text) in (("sign", "?"), ("prefix", "_")):
        return _pattern(phrase.parts[0])
    return phrase.text if phrase.kind == "name" else ""


def _at_number(phrase: Phrase) -> bool:
    return phrase.kind == "call" and phrase.parts[-1].kind == "number"
