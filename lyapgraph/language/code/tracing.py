"""Following the assignments of a program on paper, to find the formula that each name stands for.

Whatever has no formula, such as a call to a library or a name set under a condition, stands for the error that says so.
That error is raised only if the model comes to need the name.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.code.dialects import MATLAB, PYTHON, R, first_index
from lyapgraph.language.code.library import LONGEST, counted, library_call
from lyapgraph.language.code.phrases import Phrase
from lyapgraph.language.code.quantities import Quantities, plain_name
from lyapgraph.language.code.values import (
    ARITHMETIC,
    ELEMENTARY,
    Function,
    Scope,
    Value,
    Vector,
    as_vector,
    elementwise,
    length_error,
    literal,
    matrix_product,
    scalar,
    transposed,
)
from lyapgraph.language.parser import call_or_product
from lyapgraph.language.syntax import Name, Node, Number
from lyapgraph.language.trees import names_in, number

_STEPS = 10 * limits.WRITTEN_OUT


class Stop(Exception):
    """An error that no later statement can make harmless."""


class _Return(Exception):
    pass


class Tracer:
    def __init__(self, dialect: str, solver: Callable[[Phrase, Scope], bool]) -> None:
        """`solver` is shown each call, and says whether it was one to a solver."""
        self.dialect, self.solver, self.first = dialect, solver, first_index(dialect)
        self.quantities, self.top = Quantities(), Scope()
        self.whole, self.is_free = self.quantities.whole, self.quantities.is_free
        self.free: dict[tuple[str, str], Name] = {}
        self.steps, self.depth = 0, 0
        # Within the right-hand side nothing may be passed over. Its own names are given at this depth or less.
        self.strict, self.naming = False, 0

    def spend(self, steps: int, phrase: Phrase) -> None:
        self.steps += steps
        if self.steps > _STEPS:
            raise Stop(phrase.error("written out, this program is longer than the limit"))

    def unknown(self, name: str, phrase: Phrase, owner: Name | None = None) -> Name:
        """A parameter of which nothing is known. With an `owner` it is an item of a list of such."""
        key = owner.name if owner else "", name
        if key not in self.free:
            name = f"{self.quantities[owner].name}_{name}" if owner and name[0].isdigit() else name
            self.free[key] = self.quantities.new("free", name, phrase.at)
        return self.free[key]

    def attempt(self, phrase: Phrase, scope: Scope) -> Value:
        try:
            return self.value(phrase, scope)
        except InputError as error:
            return error

    def run(self, phrase: Phrase, scope: Scope) -> Value:
        """Follow a statement, and give its value."""
        kind, parts = phrase.kind, phrase.parts
        if kind == "block":
            result: Value = phrase.error("this function returns nothing")
            for part in sorted(parts, key=lambda each: each.text != "hoisted"):
                result = self.run(part, scope)
            return result
        if kind == "return" or (phrase.callee, self.dialect) == ("return", R):
            raise _Return(self.attempt(parts[-1], scope) if parts else None)
        if kind == "assign":
            value = self.run(parts[1], scope)
            self.assign(parts[0], value, scope)
            return self.attempt(parts[0], scope) if parts[0].kind == "name" else value
        if kind == "global":
            scope.shared |= {each.text for each in parts}
        elif kind == "for":
            self.loop(phrase, scope)
        elif kind == "branch":
            self.branch(phrase, scope, "under a condition, which makes the rates piecewise: that is not supported")
        elif kind == "unread":
            if self.strict and (parts or scope is not self.top):
                raise Stop(phrase.error(phrase.text))
            for part in parts:
                self.assign(part, phrase.error(phrase.text), scope)
        elif phrase.kind == "call" and parts[0].kind == "field" and isinstance(scope.find(_root(phrase)), Vector):
            return self.method(phrase, scope)
        elif kind != "nothing":
            return self.attempt(phrase, scope)
        return phrase.error("this has no value")

    def method(self, phrase: Phrase, scope: Scope) -> Value:
        """A method of a list, which may change it."""
        owner = phrase.parts[0].parts[0]
        if phrase.callee == "append" and len(phrase.parts) == 2 and owner.kind == "name":
            old = as_vector(self.value(owner, scope))
            scope.put(owner.text, Vector([*old.items, self.attempt(phrase.parts[1], scope)]))
            return ""
        value = self.attempt(phrase, scope)
        if isinstance(value, InputError):
            scope.put(_root(phrase), value)
        return value

    def loop(self, phrase: Phrase, scope: Scope) -> None:
        counter, values, body = phrase.parts
        steps = self.attempt(values, scope)
        if isinstance(steps, Number):
            steps = Vector([steps])
        if not isinstance(steps, Vector) or not (self.strict or len(steps.items) <= 30):
            self.assign(counter, phrase.error("the steps of this loop are not known"), scope)
            return self.branch(phrase, scope, "in a loop whose steps are not known")
        for step in steps.items:
            whole = isinstance(step, Number) and step.value.denominator == 1 and counter.kind == "name"
            scope.put(counter.text, step) if whole else self.assign(counter, step, scope)
            self.run(body, scope)

    def branch(self, phrase: Phrase, scope: Scope, how: str) -> None:
        """Look into statements that may not be met, and forget all that they set."""
        inner = Scope(scope)
        try:
            self.run(phrase.parts[-1], inner)
        except _Return:
            if self.strict:
                raise Stop(phrase.error(f"this returns {how}")) from None
        for name in inner.names:
            self.bind(name, phrase.error(f"{name} is set {how}"), phrase, scope)

    def assign(self, target: Phrase, value: Value, scope: Scope) -> None:
        if target.kind == "name":
            return self.bind(target.text, value, target, scope)
        try:
            if target.kind in ("list", "rows"):
                self.unpack(target.parts[0] if target.kind == "rows" and target.parts else target, value, scope)
            elif target.callee == "names" and self.dialect == R:
                old, keys = as_vector(self.value(target.parts[-1], scope)), list(map(str, as_vector(value).items))
                if len(keys) != len(old.items):
                    raise length_error(target, "there are not as many names as items")
                scope.put(_root(target.parts[-1]), Vector(old.items, keys))
            elif target.kind in ("field", "call", "index"):
                self.store(target, value, scope)
        except InputError as error:
            for each in target.parts if target.kind == "list" else target.walk() if target.kind == "rows" else [target]:
                self.bind(_root(each), error, each, scope)

    def unpack(self, target: Phrase, value: Value, scope: Scope) -> None:
        if any(each.kind == "prefix" for each in target.parts):
            raise target.error("a starred name is not read: name each item")
        if isinstance(value, Name) and self.is_free(value):
            value = Vector([self.unknown(str(i + self.first), target, value) for i in range(len(target.parts))])
        items = as_vector(value).items
        if len(items) != len(target.parts):
            raise length_error(target, f"there are {len(target.parts)} names here for {len(items)} values")
        for each, item in zip(target.parts, items, strict=True):
            self.assign(each, item, scope)

    def store(self, target: Phrase, value: Value, scope: Scope) -> None:
        """Set an item of a vector or a field of a record."""
        owner = self.attempt(target.parts[0], scope)
        old = Vector([]) if self.is_free(owner) else as_vector(owner)
        new, key = Vector(list(old.items), list(old.keys)), self.key(target, scope)
        indices = self.indices(target, old) if key is None else []
        if key is not None:
            places = [new.keys.index(key) if key in new.keys else len(new.items)]
        elif len(indices) == 1:
            places = self.places(indices[0], len(new.items), scope)
        else:
            row = replace(target, parts=(target.parts[0], indices[0]))
            return self.store(replace(target, parts=(row, *indices[1:])), value, scope)
        items = as_vector(value).flat().items if len(places) > 1 else [value]
        if len(items) not in (1, len(places)):
            raise length_error(target, "these vectors have different lengths")
        for i, place in enumerate(places):
            while place >= len(new.items):
                new.items.append(length_error(target, f"item {len(new.items) + self.first} of this is never set"))
                new.keys.append(key or "")
            new.items[place] = items[i % len(items)]
        self.assign(target.parts[0], new, scope)

    def bind(self, name: str, value: Value, phrase: Phrase, scope: Scope) -> None:
        if isinstance(value, InputError) and not self.strict:
            # Outside the right-hand side it is a constant, whatever its value.
            why, value = value.message, self.quantities.new("free", name, phrase.at)
            self.quantities[value].unread = why
        elif isinstance(value, Vector) and len(value.items) == 1 and self.dialect == R and value.keys == [name]:
            value = value.items[0]
        if isinstance(value, Name):
            quantity = self.quantities[value]
            if self.strict and self.depth <= self.naming and not quantity.settled and name != "_":
                quantity.name, quantity.settled = plain_name(name), True
        elif isinstance(value, Node):
            value = self.quantities.new("defined", name, phrase.at, value)
            self.quantities[value].settled = self.strict
        elif isinstance(value, Vector):
            value = self.with_parameters(name, value, phrase)
        scope.put(name, value)

    def with_parameters(self, name: str, vector: Vector, phrase: Phrase) -> Vector:
        """`vector` with a parameter for each number that has a key or is not zero."""
        items = []
        self.spend(len(vector.items), phrase)
        for i, (key, item) in enumerate(zip(vector.keys, vector.items, strict=True)):
            label = key or f"{name}_{i + self.first}"
            if isinstance(item, Vector):
                item = self.with_parameters(label, item, phrase)
            elif isinstance(item, InputError) and key and not self.strict:
                item = self.quantities.new("free", label, phrase.at)
            elif isinstance(item, Node) and not isinstance(item, Name) and not self.quantities.varies(item):
                item = self.quantities.new("defined", label, phrase.at, item) if key or item != number(0) else item
            items.append(item)
        return Vector(items, vector.keys)

    def value(self, phrase: Phrase, scope: Scope) -> Value:
        kind, parts = phrase.kind, phrase.parts
        self.spend(10, phrase)
        if kind == "number":
            return literal(phrase)
        if kind == "string":
            return phrase.text
        if kind == "name":
            found = scope.find(phrase.text)
            found = self.unknown(phrase.text, phrase) if found is None else found
            return replace(found, at=phrase.at) if isinstance(found, Name) else found
        if kind == "function":
            # MATLAB's @(t, y) keeps the values that its names have now.
            captured = self.dialect == MATLAB and parts[1].kind != "block"
            return Function(phrase, Scope(scope, dict(scope.names)) if captured else scope)
        if kind == "sign":
            return self.operation(phrase, scope)
        if kind == "prefix" and phrase.text in ("+", "-"):
            return elementwise(ARITHMETIC[phrase.text], phrase, number(0), self.value(parts[0], scope))
        if kind == "prefix" and phrase.text == "'":
            return transposed(self.value(parts[0], scope))
        if kind == "list":
            return self.listed(parts, scope)
        if kind == "rows":
            return self.matrix(phrase, scope)
        if kind == "range":
            return counted(phrase, [self.whole(self.value(each, scope), each) for each in parts], 1)
        if kind == "each":
            inner, items = Scope(scope), []
            for step in as_vector(self.value(parts[1], scope)).items:
                inner.put(parts[0].text, step) if parts[0].kind == "name" else self.assign(parts[0], step, inner)
                items.append(self.value(parts[2], inner))
            return Vector(items)
        if kind in ("field", "index"):
            return self.item(phrase, self.value(parts[0], scope), scope)
        if kind == "call":
            return self.call(phrase, scope)
        if kind in ("block", "assign"):
            return self.run(phrase, scope)
        raise phrase.error(f"this is not arithmetic: {limits.ONLY_FUNCTIONS}")

    def operation(self, phrase: Phrase, scope: Scope) -> Value:
        # A long sum leans to the left, one level for each term.
        chain = []
        while phrase.kind == "sign":
            chain.append(phrase)
            phrase = phrase.parts[0]
        value = self.value(phrase, scope)
        for link in reversed(chain):
            value = self.combined(link, value, self.value(link.parts[1], scope))
            for item in as_vector(value).flat().items:
                self.spend(sum(1 for _ in islice(item.walk(), _STEPS)) if isinstance(item, Node) else 1, link)
        return value

    def combined(self, phrase: Phrase, left: Value, right: Value) -> Value:
        sign = phrase.text.lstrip(".")
        long = [isinstance(each, Vector) and len(each.items) > 1 for each in (left, right)]
        if sign == "//":
            return number(self.whole(left, phrase) // (self.whole(right, phrase) or math.inf))
        if sign not in (*ARITHMETIC, "@"):
            raise phrase.error(f"{sign} is not arithmetic: piecewise rates and conditions are not supported")
        for each in (left, right) if any(long) else ():
            for key in names_in(each) if isinstance(each, Node) else ():
                if (quantity := self.quantities.table[key]).kind == "free":
                    both = "one number, or an array"
                    raise phrase.error(f"{quantity.name} has two readings: {both}; give its value in the code")
        if self.dialect == PYTHON and sign in "+*" and any(each.kind == "list" for each in phrase.parts):
            if sign == "+":
                return Vector(as_vector(left).items + as_vector(right).items)
            items, count = (left, right) if phrase.parts[0].kind == "list" else (right, left)
            return Vector(as_vector(items).items * len(counted(phrase, [0, self.whole(count, phrase)], 0).items))
        if sign == "@" or (self.dialect == MATLAB and phrase.text == "*" and all(long)):
            if sign == "*" and not as_vector(left).is_matrix and phrase.parts[0].kind not in ("prefix", "call"):
                raise phrase.error("this has two readings: write .* for a product of items, or dot(...) for their sum")
            return matrix_product(left, right, phrase)
        if self.dialect == MATLAB and ((phrase.text == "/" and long[1]) or (phrase.text == "^" and any(long))):
            raise phrase.error(f"{sign} between matrices is not read: write .{sign} to take it item by item")
        return elementwise(ARITHMETIC[sign], phrase, left, right)

    def listed(self, phrases: tuple[Phrase, ...], scope: Scope) -> Vector:
        found = Vector([])
        for each in phrases:
            if each.kind == "prefix" and each.text in ("*", "**"):
                inner = as_vector(self.value(each.parts[0], scope))
                if any(map(self.is_free, inner.items)) and len(inner.items) == 1:
                    raise each.error("the items of this list are not known")
            else:
                keyed = each.kind == "keyword"
                inner = Vector([self.attempt(each.parts[0] if keyed else each, scope)], [each.text * keyed])
            found.items += inner.items
            found.keys += inner.keys
        return found

    def matrix(self, phrase: Phrase, scope: Scope) -> Value:
        rows = [self.listed(row.parts, scope) for row in phrase.parts]
        for row in phrase.parts:
            if len(row.parts) > 1 and any(len(other.parts) != len(row.parts) for other in phrase.parts):
                both = "MATLAB starts a new item at a space before a sign, so a -b is two items and a - b is one"
                raise row.parts[1].error(f"the rows have different lengths, so this has two readings: {both}")
        if len(rows) > 1 and len(rows[0].items) > 1:
            return Vector([row.flat() for row in rows])
        return Vector(list(rows)).flat()

    def key(self, phrase: Phrase, scope: Scope) -> str | None:
        """beta, for p.beta, p$beta and p["beta"]."""
        if phrase.kind == "field":
            return phrase.text
        key = self.attempt(phrase.parts[1], scope) if len(phrase.parts) == 2 else None
        return key if isinstance(key, str) else None

    def indices(self, phrase: Phrase, owner: Vector) -> list[Phrase]:
        """The indices of y(2), without the 1 or the : of a column's y(2,1) and y(2,:)."""
        found = list(phrase.parts[1:])
        if len(found) == 2 and not owner.is_matrix and self.dialect == MATLAB:
            idle = [each.text == "1" or [part.kind for part in each.parts] == ["nothing"] * 2 for each in found]
            found = found[:1] if idle[1] and (not idle[0] or found[0].text == "1") else found[idle[0] :]
        if not found or (len(found) == 1 and owner.is_matrix and self.dialect == MATLAB and phrase.kind == "call"):
            raise phrase.error("expected an index for each dimension")
        return found

    def places(self, index: Phrase, length: int, scope: Scope) -> list[int]:
        scope = Scope(scope, {"end": number(length)}) if self.dialect == MATLAB else scope
        if index.kind == "nothing" or (index.kind == "range" and self.dialect == PYTHON):
            ends = [
                None if each.kind == "nothing" else self.whole(self.value(each, scope), each) for each in index.parts
            ]
            if ends[2:] == [0] or (len(ends) > 1 and (ends[1] or 0) > length):
                raise length_error(index, f"this slice does not fit a vector of {length} items")
            return list(range(length)[slice(*ends or [None])])
        if index.kind == "range" and index.parts[0].kind == "nothing":
            return list(range(length))
        found = [self.whole(each, index) - self.first for each in as_vector(self.value(index, scope)).items]
        found = [i + length if i < 0 and self.dialect == PYTHON else i for i in found]
        if not all(0 <= i <= LONGEST for i in found):
            raise length_error(index, f"this index is out of range: in {self.dialect} they start at {self.first}")
        return found

    def item(self, phrase: Phrase, owner: Value, scope: Scope) -> Value:
        key = self.key(phrase, scope)
        if isinstance(owner, Name) and self.is_free(owner):
            if key in ("pi", "e") and phrase.parts[0].text in ("np", "numpy", "math"):
                return ELEMENTARY["exp", 1](number(1)) if key == "e" else number(math.pi)
            if key:
                return self.unknown(key, phrase, owner)
            indices = [as_vector(self.value(each, scope)).items for each in phrase.parts[1:]]
            if len(indices) == 1 and len(indices[0]) > 1:
                return Vector([self.unknown(str(self.whole(each, phrase)), phrase, owner) for each in indices[0]])
            if not indices or any(self.quantities.varies(scalar(Vector(each), phrase)) for each in indices):
                raise self.unsupported(phrase, scope)
            return self.unknown("_".join(str(self.whole(Vector(each), phrase)) for each in indices), phrase, owner)
        numbered = all(each.kind == "number" for each in phrase.parts[1:])
        if isinstance(owner, Node) and phrase.kind == "call" and not numbered:
            raise call_or_product(phrase.parts[0].text, "(...)", phrase.at)
        vector = as_vector(owner)
        if key is not None:
            if key in vector.keys:
                return vector.items[vector.keys.index(key)]
            if phrase.kind == "field" and key in ("T", "value"):
                return transposed(owner)
            if self.dialect == R and not any(vector.keys):
                return self.value(replace(phrase, kind="name", text=key), Scope())
            raise phrase.error(f"this has no item named {key}")
        return self.picked(vector, self.indices(phrase, vector), scope)

    def picked(self, vector: Vector, indices: list[Phrase], scope: Scope) -> Value:
        places = self.places(indices[0], len(vector.items), scope)
        if max(places, default=0) >= len(vector.items):
            raise length_error(indices[0], f"this index is out of range: the vector has {len(vector.items)} items")
        items = [vector.items[i] for i in places]
        items = [self.picked(as_vector(each), indices[1:], scope) for each in items] if indices[1:] else items
        single = len(places) == 1 and indices[0].kind != "range"
        return items[0] if single else Vector(items, [vector.keys[i] for i in places])

    def unsupported(self, phrase: Phrase, scope: Scope) -> InputError:
        inside = [scope.find(each.text) for each in phrase.walk() if each.kind == "name"]
        timed = any(isinstance(each, Name) and self.quantities[each].kind == "time" for each in inside)
        why = f"time-dependent: {limits.ONLY_AUTONOMOUS}" if timed else f"not supported: {limits.ONLY_FUNCTIONS}"
        return phrase.error(f"{phrase.parts[0].text or 'this'}(...) is {why}")

    def call(self, phrase: Phrase, scope: Scope) -> Value:
        head, name = phrase.parts[0], phrase.callee
        own = head.kind != "field" or head.parts[0].text == "self"
        callee = (scope.find(name) if own else None) if name else self.value(head, scope)
        if isinstance(callee, Function):
            return self.applied(callee, self.listed(phrase.parts[1:], scope), phrase)
        if self.dialect == MATLAB and (callee is not None or head.kind == "field"):
            return self.item(phrase, self.value(head, scope), scope)
        if self.solver(phrase, scope):
            raise phrase.error("the solution of the equations is not part of the model")
        if name == "with" and len(phrase.parts) == 3:
            inner, record = Scope(scope), as_vector(self.value(phrase.parts[1], scope))
            # Of two items with one name, R finds the first.
            for key, item in reversed(list(zip(record.keys, record.items, strict=True))):
                if key:
                    self.bind(key, item, phrase, inner)
            return self.run(phrase.parts[2], inner)
        arguments = self.listed(phrase.parts[1:], scope)
        if not own and isinstance(owner := self.attempt(head.parts[0], scope), Vector):
            arguments = Vector([owner, *arguments.items], ["", *arguments.keys])
        found = library_call(name, arguments, phrase, self.dialect, self.quantities)
        if found is not None:
            return found
        if self.dialect == MATLAB and all(isinstance(x, Node | Vector) for x in arguments.items):
            return self.item(phrase, self.value(head, scope), scope)
        raise self.unsupported(phrase, scope)

    def applied(self, function: Function, given: Vector, phrase: Phrase) -> Value:
        if self.depth > 12:
            raise Stop(phrase.error("these functions call each other without end"))
        scope, body = Scope(function.scope), function.phrase.parts[1]
        named = dict(zip(given.keys, given.items, strict=True))
        placed = [item for key, item in zip(given.keys, given.items, strict=True) if not key]
        # A function that only passes its arguments on leaves their naming to the next.
        passing = self.strict and self.depth + 1 == self.naming and body.kind == "call"
        passing = passing and isinstance(scope.find(body.callee), Function)
        self.depth, self.naming = self.depth + 1, self.naming + passing
        try:
            for each in function.arguments:
                value: Value
                if each.kind == "prefix":
                    each, value, placed = each.parts[0], Vector(placed) if placed else self.unknown("p", each), []
                elif each.text in named or placed:
                    value = named[each.text] if each.text in named else placed.pop(0)
                else:
                    value = self.attempt(each.parts[0] if each.kind == "keyword" else each, function.scope)
                unnamed = (passing and isinstance(value, Name)) or (self.strict and self.depth > self.naming)
                if isinstance(value, InputError) and self.strict and self.depth == 1:
                    value = self.quantities.new("free", each.text, each.at)
                scope.put(each.text, value) if unnamed else self.bind(each.text, value, each, scope)
            try:
                result = self.run(body, scope)
            except _Return as returned:
                result = returned.args[0]
        finally:
            self.depth, self.naming = self.depth - 1, self.naming - passing
        for output in function.phrase.text.split()[:1]:
            result = scope.names.get(output, function.phrase.error(f"this function never sets its output {output}"))
        return phrase.error("this function returns nothing") if result is None else result

    def follow(self, program: Phrase, scope: Scope) -> None:
        """Follow statements that stand in no function, up to any that returns."""
        with suppress(_Return):
            self.run(program, scope)


def _root(phrase: Phrase) -> str:
    """y, for y[1].x."""
    while phrase.kind != "name" and phrase.parts:
        phrase = phrase.parts[0]
    return phrase.text
