"""From libSBML's formulas to syntax trees."""

import math
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import libsbml

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.syntax import Call, Name, Node, Past, Power
from lyapgraph.language.trees import logarithm, number, product, total

# The local parameters and a function's arguments. Each is translated only if it is used.
Bound = Mapping[str, Callable[[], Node]]

_RELATIONS = {
    libsbml.AST_RELATIONAL_EQ: operator.eq,
    libsbml.AST_RELATIONAL_NEQ: operator.ne,
    libsbml.AST_RELATIONAL_LT: operator.lt,
    libsbml.AST_RELATIONAL_LEQ: operator.le,
    libsbml.AST_RELATIONAL_GT: operator.gt,
    libsbml.AST_RELATIONAL_GEQ: operator.ge,
}
_CONNECTIVES: dict[int, Callable[[list[bool]], bool]] = {
    libsbml.AST_LOGICAL_AND: all,
    libsbml.AST_LOGICAL_OR: any,
    libsbml.AST_LOGICAL_XOR: lambda truths: sum(truths) % 2 == 1,
    libsbml.AST_LOGICAL_NOT: lambda truths: not all(truths),
    libsbml.AST_CONSTANT_TRUE: lambda _: True,
    libsbml.AST_CONSTANT_FALSE: lambda _: False,
}


class Translator:
    """`name` gives the tree of an id. `constant` gives the value of a tree on which a piecewise formula turns."""

    def __init__(
        self,
        model: Any,
        name: Callable[[str], Node],
        constant: Callable[[Node, str], float],
        power: Callable[[Node, Node, str], Node],
    ) -> None:
        self.functions = {each.getId(): each for each in model.getListOfFunctionDefinitions()}
        self.name, self.constant, self.power = name, constant, power
        self.budget = limits.WRITTEN_OUT // 5
        self.depth = 0

    def tree(self, formula: Any, where: str, bound: Bound | None = None) -> Node:
        if formula is None:
            raise InputError(f"{where} has no formula")
        self.budget -= 1
        self.depth += 1
        try:
            if self.budget < 0 or self.depth > 2 * limits.NESTING:
                raise InputError(f"{where} is circular, or passes the limits on length and nesting once written out")
            return self._tree(formula, where, bound or {})
        finally:
            self.depth -= 1

    def _tree(self, formula: Any, where: str, bound: Bound) -> Node:
        kind, name = formula.getType(), formula.getName()
        if kind == libsbml.AST_NAME_TIME:
            raise InputError(f"{where} is time-dependent: {limits.ONLY_AUTONOMOUS}")
        if kind == libsbml.AST_NAME:
            return bound[name]() if name in bound else self.name(name)
        if kind == libsbml.AST_RATIONAL:
            return product([("*", number(formula.getNumerator())), ("/", number(formula.getDenominator()))])
        if kind == libsbml.AST_REAL_E:
            return number(
                float(Decimal(repr(formula.getMantissa())).scaleb(max(min(formula.getExponent(), 999), -999)))
            )
        if formula.isNumber() or kind in (libsbml.AST_NAME_AVOGADRO, libsbml.AST_CONSTANT_PI):
            return number(math.pi if kind == libsbml.AST_CONSTANT_PI else formula.getValue())
        if kind == libsbml.AST_CONSTANT_E:
            return Call(Name("exp"), (number(1),))
        children = _operands(formula)
        if kind == libsbml.AST_FUNCTION:
            return self._call(name, children, where, bound)
        if kind == libsbml.AST_FUNCTION_PIECEWISE:
            for value, condition in zip(children[::2], [*children[1::2], None], strict=False):
                if condition is None or self._holds(condition, where, bound):
                    return self.tree(value, where, bound)
            raise InputError(f"{where} is piecewise, and none of its pieces applies")
        node = _operation(kind, [self.tree(child, where, bound) for child in children])
        if node is None:
            raise InputError(f"{where} uses {name or 'a malformed formula'}: {limits.ONLY_FUNCTIONS}")
        return self.power(node.base, node.exponent, where) if isinstance(node, Power) else node

    def _call(self, name: str, arguments: list[Any], where: str, bound: Bound) -> Node:
        function = self.functions.get(name)
        if function is None or function.getNumArguments() != len(arguments):
            raise InputError(f"{where} calls {name}, which is not defined with {len(arguments)} arguments")

        # COPASI writes what SBML lacks, such as rateOf, as a function that is not a number.
        if (body := function.getBody()) is not None and body.isNumber() and math.isnan(body.getValue()):
            raise InputError(f"{where} uses {name}, for which the file has no formula: {limits.ONLY_FUNCTIONS}")

        names = [function.getArgument(i).getName() for i in range(len(arguments))]
        inner = {name: partial(self.tree, each, where, bound) for name, each in zip(names, arguments, strict=True)}
        return self.tree(body, where, inner)

    def _holds(self, condition: Any, where: str, bound: Bound) -> bool:
        kind, children = condition.getType(), _operands(condition)
        if kind in _CONNECTIVES:
            return _CONNECTIVES[kind]([self._holds(child, where, bound) for child in children])
        if kind not in _RELATIONS:
            return self.constant(self.tree(condition, where, bound), where) != 0
        values = [self.constant(tree, where) for tree in [self.tree(child, where, bound) for child in children]]
        return all(map(_RELATIONS[kind], values, values[1:]))


def _operands(formula: Any) -> list[Any]:
    """libSBML nests a long sum or product to the left, one level for each term."""
    kind, later = formula.getType(), list[Any]()
    while True:
        children = [formula.getChild(i) for i in range(formula.getNumChildren())]
        if kind not in (libsbml.AST_PLUS, libsbml.AST_TIMES) or not children or children[0].getType() != kind:
            return children + later[::-1]
        formula = children[0]
        later += children[:0:-1]


def _operation(kind: int, parts: list[Node]) -> Node | None:
    if kind == libsbml.AST_PLUS:
        return total([("+", part) for part in parts])
    if kind == libsbml.AST_TIMES:
        return product([("*", part) for part in parts])
    if len(parts) == 1:
        if kind == libsbml.AST_MINUS:
            return total([("-", parts[0])])
        name = {libsbml.AST_FUNCTION_EXP: "exp", libsbml.AST_FUNCTION_LN: "log"}.get(kind)
        return Call(Name(name), (parts[0],)) if name else None
    if len(parts) != 2:
        return None
    a, b = parts
    if kind == libsbml.AST_MINUS:
        return total([("+", a), ("-", b)])
    if kind == libsbml.AST_FUNCTION_DELAY:
        return Past.ago(a, b)
    if kind == libsbml.AST_DIVIDE:
        return product([("*", a), ("/", b)])
    if kind in (libsbml.AST_POWER, libsbml.AST_FUNCTION_POWER):
        return Power(a, b)
    if kind == libsbml.AST_FUNCTION_ROOT:
        return Power(b, product([("/", a)]))
    if kind == libsbml.AST_FUNCTION_LOG:
        return logarithm(b, a)
    return None
