"""The differential equations of an SBML model.

A species' id means its concentration unless it has hasOnlySubstanceUnits, while a kinetic law is always an amount per
time. So the rate of a concentration is divided by the size of its compartment.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from lyapgraph.errors import InputError
from lyapgraph.language import limits
from lyapgraph.language.names import KEYWORDS, normalized
from lyapgraph.language.syntax import Call, Factors, Name, Node, Number, Past, Power, Statement, Terms
from lyapgraph.language.trees import names_in, number, product, total
from lyapgraph.model.model import Model
from lyapgraph.readers.mathml import Translator

_RESERVED = KEYWORDS | {"exp", "log", "ln", "sqrt"}


class Network:
    """Ids are translated as the equations come to need them, so an output that nothing uses may be any formula."""

    def __init__(self, model: Any, warnings: list[str]) -> None:
        self.model, self.warnings = model, warnings
        self.species = {each.getId(): each for each in model.getListOfSpecies()}
        self.compartments = {each.getId(): each for each in model.getListOfCompartments()}
        self.reactions = {each.getId(): each for each in model.getListOfReactions()}
        self.parameters = {each.getId(): each for each in model.getListOfParameters()}
        self.references = {
            each.getId(): each for r in self.reactions.values() for _, each in _references(r) if each.isSetId()
        }
        self.rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self.starts = {each.getSymbol(): each for each in model.getListOfInitialAssignments()}
        self.ids = {*self.species, *self.compartments, *self.reactions, *self.parameters, *self.references}
        declared = (
            model.getNumSpecies() + model.getNumCompartments() + model.getNumReactions() + model.getNumParameters()
        )
        if len(self.ids) < declared + len(self.references) or len(self.rules) < model.getNumRules():
            raise InputError("two parts of the model have the same id, or two rules have the same variable")
        for id in self.rules.keys() - self.ids:
            raise InputError(f"there is a rule for {id}, which the model does not declare")
        self.local_ids = Counter(each.getId() for r in self.reactions.values() for each in _locals(r))
        self.states = dict.fromkeys(filter(self.is_state, (*self.species, *self.rules)))
        self.translator = Translator(model, self.name, self.switch, self.power)
        self.renamed: dict[str, str] = {}
        self.trees: dict[str, Node] = {}
        self.definitions: dict[str, Node] = {}
        self.values: dict[str, float | None] = {}
        self.initial: dict[str, float | None] = {}
        self.fixed: dict[str, None] = {}
        self.active: list[str] = []
        self.zeros: dict[str, bool] = {}
        self.written = 0

    def is_state(self, id: str) -> bool:
        return self.rules[id].isRate() if id in self.rules else _reacts(self.species[id])

    def build(self, infected: Any) -> Model:
        changes: dict[str, list[tuple[str, Node]]] = {id: [] for id in self.states}
        for id, reaction in self.reactions.items():
            for species, stoichiometry in self.stoichiometries(reaction).items():
                changes[species].append(("+", self.change(species, stoichiometry, id)))
        equations = [Statement("state", Name(self.spelling(id)), self.rate(id, changes[id])) for id in self.states]
        initial = {self.spelling(id): self.start(id) for id in self.states}
        definitions, values = self.needed(equations)
        return Model.from_statements(
            [*definitions, *equations],
            self.warnings,
            infected=infected,
            title=self.model.getName() or self.model.getId(),
            values=values,
            nonnegative=[name for name, value in values.items() if value == 0],
            initial={name: value for name, value in initial.items() if value is not None},
        )

    def needed(self, equations: list[Statement]) -> tuple[list[Statement], dict[str, float]]:
        """The definitions and values that `equations` use."""
        used = self.reached(*(each.body for each in equations))
        values = {name: value for name, value in self.values.items() if name in used and value is not None}
        for name in self.fixed:
            self.warnings.append(
                f"{name} chooses a piece of a piecewise formula, so it is fixed at {self.values[name]:g}"
            )
        constants = {name: number(value) for name, value in values.items() if value < 0 or name in self.fixed}
        for name in (name for name in constants if name not in self.fixed):
            self.warnings.append(f"{name} is negative, so it is fixed at {values[name]:g}: parameters are positive")
        bodies = constants | {name: body for name, body in self.definitions.items() if name in used}
        definitions = [Statement("definition", Name(name), body) for name, body in bodies.items()]
        return definitions, {name: value for name, value in values.items() if name not in constants}

    def spelling(self, id: str) -> str:
        if id in _RESERVED and id not in self.renamed:
            self.renamed[id] = self.fresh(id)
            self.warnings.append(f"{id} is a reserved word, and was renamed {self.renamed[id]}")
        return self.renamed.get(id) or normalized(id)

    def fresh(self, name: str) -> str:
        while name in self.ids or name in self.local_ids or name in _RESERVED:
            name += "_"
        self.ids.add(name)
        return name

    def rate(self, id: str, changes: list[tuple[str, Node]]) -> Node:
        if id not in self.rules:
            self.volume(id)
            return total(changes)
        return self.translator.tree(self.rules[id].getMath(), f"the rate rule for {id}")

    def stoichiometries(self, reaction: Any) -> dict[str, Node]:
        """The net change in each species that the reaction can change."""
        parts: dict[str, list[tuple[str, Node]]] = {}
        for sign, reference in _references(reaction):
            id = reference.getSpecies()
            if id not in self.species:
                raise InputError(f"reaction {reaction.getId()} has the species {id}, which the model does not declare")
            if _reacts(self.species[id]):
                if id in self.rules:
                    raise InputError(f"{id} is changed both by a rule and by reaction {reaction.getId()}")
                parts.setdefault(id, []).append((sign, self.stoichiometry(reference, reaction.getId())))
        nets = {}
        for id, terms in parts.items():
            numbers = [node.value * (1 if sign == "+" else -1) for sign, node in terms if isinstance(node, Number)]
            nets[id] = number(sum(numbers)) if len(numbers) == len(terms) else total(terms)
        return {id: net for id, net in nets.items() if net != number(0)}

    def stoichiometry(self, reference: Any, reaction: str) -> Node:
        if reference.isSetStoichiometryMath():
            return self.translator.tree(reference.getStoichiometryMath().getMath(), f"a stoichiometry in {reaction}")
        if reference.getId() in self.rules or reference.getId() in self.starts:
            return self.name(reference.getId())
        if math.isnan(reference.getStoichiometry()):
            raise InputError(f"the stoichiometry of {reference.getSpecies()} in reaction {reaction} is not given")
        return product([("*", number(reference.getStoichiometry())), ("/", number(reference.getDenominator()))])

    def change(self, species: str, stoichiometry: Node, reaction: str) -> Node:
        factor = self.species[species].getConversionFactor() or self.model.getConversionFactor()
        factors = [stoichiometry, self.name(factor) if factor else number(1), self.name(reaction)]
        return product([("*", each) for each in factors], self.volume(species))

    def volume(self, id: str) -> Node | None:
        """The size of a species' compartment, if its id means a concentration."""
        species = self.species[id]
        compartment = self.compartments.get(species.getCompartment())
        if compartment is None:
            raise InputError(
                f"{id} is in {species.getCompartment() or 'a compartment'}, which the model does not declare"
            )
        if species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0:
            return None
        size = self.name(compartment.getId())
        if id not in self.rules and not species.getConstant() and self.varies(size):
            raise InputError(f"{id} is a concentration in a compartment whose volume changes, which is not supported")
        return size

    def law(self, reaction: Any) -> Node:
        if not reaction.isSetKineticLaw():
            raise InputError(f"reaction {reaction.getId()} has no kinetic law")
        bound: dict[str, Callable[[], Node]] = {}
        for each in _locals(reaction):
            name = each.getId()
            if name in self.ids or self.local_ids[name] > 1 or name in _RESERVED:
                name = self.fresh(f"{reaction.getId()}_{name}")
            self.values[normalized(name)] = _finite(each.getValue()) if each.isSetValue() else None
            bound[each.getId()] = partial(Name, name)
        return self.translator.tree(
            reaction.getKineticLaw().getMath(), f"the rate of reaction {reaction.getId()}", bound
        )

    def name(self, id: str) -> Node:
        """What an id stands for in a formula."""
        if id not in self.trees:
            if id in self.active:
                raise InputError(f"the definition of {id} is circular: {' -> '.join([*self.active, id])}")
            self.active.append(id)
            try:
                self.trees[id] = self.meaning(id)
            finally:
                self.active.pop()
        # A reaction's id stands for its whole rate, which is written out again at each use.
        self.written += sum(1 for _ in self.trees[id].walk())
        if self.written > limits.WRITTEN_OUT:
            raise InputError(f"with {id} written out, the model passes the limit of {limits.WRITTEN_OUT:,} operations")
        return self.trees[id]

    def meaning(self, id: str) -> Node:
        if id in self.reactions:
            return self.law(self.reactions[id])
        if not any(id in table for table in (self.species, self.compartments, self.parameters, self.references)):
            raise InputError(f"a formula uses {id}, which the model does not declare")
        name = self.spelling(id)
        if id in self.states:
            return Name(name)
        if id in self.species:
            self.volume(id)
        formula = self.rules.get(id) or self.starts.get(id)
        if formula is not None:
            body = self.translator.tree(formula.getMath(), f"the rule for {id}")
            # Arithmetic such as 1/(70*365) is a parameter's value. So is an initial assignment from the states.
            if names_in(body) and (id in self.rules or not self.varies(body)):
                self.definitions[name] = body
                return Name(name)
        value = self.value(body) if formula is not None else self.given(id)
        # A size of 1 stands for no volume at all.
        if value is not None and (id in self.references or (id in self.compartments and value == 1)):
            return number(value)
        self.values[name] = value
        return Name(name)

    def given(self, id: str) -> float | None:
        """The number that the file gives for an id, as the quantity that the id means."""
        if id in self.parameters:
            return _finite(self.parameters[id].getValue()) if self.parameters[id].isSetValue() else None
        if id in self.compartments:
            return _finite(self.compartments[id].getSize()) if self.compartments[id].isSetSize() else None
        if id in self.references:
            return _finite(self.references[id].getStoichiometry())
        species = self.species[id]
        is_amount = species.isSetInitialAmount()
        if not is_amount and not species.isSetInitialConcentration():
            return None
        value = _finite(species.getInitialAmount() if is_amount else species.getInitialConcentration())
        if value is None or is_amount == (self.volume(id) is None):
            return value
        return self.value(
            product([("*", number(value)), ("/" if is_amount else "*", self.name(species.getCompartment()))])
        )

    def start(self, id: str) -> float | None:
        if id not in self.initial:
            self.initial[id] = None
            try:
                formula = self.starts.get(id)
                tree = self.translator.tree(formula.getMath(), f"the initial value of {id}") if formula else None
                self.initial[id] = self.given(id) if tree is None else self.value(tree)
            except InputError as error:
                self.warnings.append(f"{id} has no initial value: {error.message}")
        return self.initial[id]

    def reached(self, *trees: Node) -> dict[str, None]:
        """The names in `trees` and, in turn, in their definitions."""
        seen, waiting = dict[str, None](), list(trees)
        while waiting:
            for name in names_in(waiting.pop()):
                if name not in seen and name in self.definitions:
                    waiting.append(self.definitions[name])
                seen[name] = None
        return seen

    def leaves(self, tree: Node) -> list[str]:
        """The states and parameters on which `tree` depends."""
        return [name for name in self.reached(tree) if name not in self.definitions]

    def varies(self, tree: Node) -> bool:
        return any(name not in self.values for name in self.leaves(tree))

    def power(self, base: Node, exponent: Node, where: str) -> Node:
        """0^h is 0, if h is positive whatever the parameters are."""
        if not self.vanishes(base):
            return Power(base, exponent)
        trees = [exponent, *(self.definitions[name] for name in self.reached(exponent) if name in self.definitions)]
        plain = all(isinstance(node, Name | Number | Factors) for tree in trees for node in tree.walk())
        if plain and not self.varies(exponent) and (self.value(exponent) or 0) > 0:
            return number(0)
        if self.leaves(exponent):
            raise InputError(f"{where} raises zero to a power that may not be positive")
        return Power(base, exponent)

    def vanishes(self, tree: Node) -> bool:
        if isinstance(tree, Name):
            if tree.name in self.definitions and tree.name not in self.zeros:
                self.zeros[tree.name] = self.vanishes(self.definitions[tree.name])
            return self.zeros.get(tree.name, False)
        if isinstance(tree, Factors):
            return any(op == "*" and self.vanishes(factor) for op, factor in tree.factors)
        return all(map(self.vanishes, tree.children())) if isinstance(tree, Terms) else tree == number(0)

    def switch(self, tree: Node, where: str) -> float:
        """The value of a constant on which a piecewise formula turns. Its parameters can no longer be any number."""
        value = None if self.varies(tree) else self.value(tree)
        if value is None:
            raise InputError(
                f"{where} is piecewise in the state or in a parameter with no value, which is not supported"
            )
        self.fixed |= dict.fromkeys(self.leaves(tree))
        return value

    def value(self, tree: Node) -> float | None:
        """The number that `tree` is at the start, if it has one."""
        try:
            return _finite(self._float(tree, {}))
        except (ArithmeticError, TypeError, ValueError):
            return None

    def _float(self, node: Node, known: dict[str, Any]) -> Any:
        if isinstance(node, Number):
            return float(node.value)
        if isinstance(node, Name):
            if node.name not in known:
                id = next((id for id, name in self.renamed.items() if name == node.name), node.name)
                if body := self.definitions.get(node.name):
                    known[node.name] = self._float(body, known)
                else:
                    known[node.name] = self.start(id) if id in self.states else self.values[node.name]
            return known[node.name]
        if isinstance(node, Past):
            return self._float(node.value, known)
        parts = [self._float(child, known) for child in node.children()]
        if isinstance(node, Terms):
            return math.fsum(part if sign == "+" else -part for (sign, _), part in zip(node.terms, parts, strict=True))
        if isinstance(node, Factors):
            above, below = ([x for (op, _), x in zip(node.factors, parts, strict=True) if op == side] for side in "*/")
            return math.prod(above) / math.prod(below)
        if isinstance(node, Power):
            return math.pow(*parts)
        assert isinstance(node, Call)
        return (math.exp if node.function.name == "exp" else math.log)(parts[0])


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _reacts(species: Any) -> bool:
    return not species.getBoundaryCondition() and not species.getConstant()


def _references(reaction: Any) -> list[tuple[str, Any]]:
    sides = ("-", reaction.getListOfReactants()), ("+", reaction.getListOfProducts())
    return [(sign, each) for sign, side in sides for each in side]


def _locals(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return [] if law is None else [law.getParameter(i) for i in range(law.getNumParameters())]
