"""A model's statements and keys for every size, as a certificate holds them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from lyapgraph.certificate.generic import Family
from lyapgraph.kernel.generic.blocks import each_state
from lyapgraph.kernel.generic.theorems import GenericChecker, orthant
from lyapgraph.kernel.system import Rejected, rejecting
from lyapgraph.language.names import FUNCTIONS, family
from lyapgraph.language.syntax import Constraint, Irreducible, Name, Node, Number, Range, Statement, SumOver
from lyapgraph.model.model import Model, has_delays
from lyapgraph.search.generic.causes import Cause, Stopped

_LATEST_START = 3


def _names(node: Node, bound: frozenset[str]) -> Iterator[str]:
    """The names in a statement that are not its indices or arguments."""
    if isinstance(node, Statement):
        bound = bound.union(node.arguments)
    if isinstance(node, Statement | Constraint | SumOver):
        bound = bound.union(each.variable for each in node.ranges)
    if isinstance(node, Name):
        yield from [node.name] * (node.name not in bound)
    elif not isinstance(node, Range):
        for child in node.children():
            yield from _names(child, bound)


def _weak(model: Model) -> set[str]:
    """The families of which a member may be zero at some size. All their members are then allowed to be."""
    weak = {family(name) for name in (*map(str, model.nonnegative), *model._given["nonnegative"])}
    links = [link for each in model.constraints["assume"] for link in each.comparisons]
    pairs = [(link.left, link.right) for link in links if link.op in ("<=", "==")]
    pairs += [(link.right, link.left) for link in links if link.op in (">=", "==")]
    for _ in pairs:
        for low, high in pairs:
            vanishes = isinstance(low, Number) and not low.value or isinstance(low, Name) and low.name in weak
            if vanishes and "-" not in re.sub(r"\[.*?\]| for .*?\)", "", str(high)):
                weak.update(_names(high, frozenset()))
    return weak


def _size_of(matrix: str, model: Model) -> str:
    """The size n, if the matrix is used with indices in 1..n alone. A part of an irreducible matrix need not be so."""
    ends = set()
    for written in (*model.statements, *model.constraints["assume"]):
        nodes = list(written.walk())
        ranges = [each for each in nodes if isinstance(each, Range)]
        for index in (str(at) for x in nodes if isinstance(x, Name) and x.name == matrix for at in x.indices):
            spans = [(str(each.low), str(each.high)) for each in ranges if each.variable == index]
            ends |= set(spans or [("1", index)] * (index != "1"))
    sizes = {high for _, high in ends}
    if len(sizes) != 1 or not sizes <= set(model.sizes) or not all(re.fullmatch("[1-9][0-9]*", low) for low, _ in ends):
        raise Stopped(Cause.PART_OF_MATRIX, matrix)
    return sizes.pop()


def _used(nodes: Iterable[Node], model: Model) -> list[str]:
    names = {each.name for node in nodes for each in node.walk() if isinstance(each, Name)}
    return [size for size in model.sizes if size in names]


def has_family(model: Model) -> bool:
    """Whether the equations, as they are written, depend on a size."""
    return bool(model.sizes and _used(model.statements, model))


def describe(model: Model, infected: Sequence[str]) -> Family:
    """Raises Stopped if the model has more than a family can state."""
    if has_delays(model):
        raise Stopped(Cause.DELAYS)
    for link in (link for each in model.constraints["region"] for link in each.comparisons):
        low, high = (link.left, link.right) if link.op == "<=" else (link.right, link.left)
        is_state = isinstance(high, Name) and any(family(x.name) == high.name for x in model.states)
        if link.op not in ("<=", ">=") or str(low) != "0" or not is_state:
            raise Stopped(Cause.REGION)
    families = list(dict.fromkeys(map(family, infected)))
    if partly := {family(x.name) for x in model.states if x.name not in infected}.intersection(families):
        raise Stopped(Cause.PARTLY_INFECTED, min(partly))
    assumptions = model.constraints["assume"]
    for name in (name for name in model._given["functions"] if name != family(name)):
        raise Stopped(Cause.KIND_OF_ONE_MEMBER, name, family(name))
    functions = {family(name): kind for name, kind in model.functions.items()}
    for name, kind in functions.items():
        if kind != "saturating":
            raise Stopped(Cause.NOT_SATURATING, name, kind)
    defined = {*(statement.target.name for statement in model.statements), *functions, *FUNCTIONS}
    written = (name for each in (*model.statements, *assumptions) for name in _names(each, frozenset(model.sizes)))
    parameters = [name for name in dict.fromkeys(written) if name not in defined]
    irreducible = {each.matrix: _size_of(each.matrix, model) for each in assumptions if isinstance(each, Irreducible)}
    equations = [str(each).split("' = ", 1) for each in model.statements if each.kind == "state"]
    if len(dict(equations)) < len(equations):
        raise Stopped(Cause.TWO_EQUATIONS)
    return Family(
        title=model.title,
        least=dict.fromkeys(_used((*model.statements, *assumptions), model), 1),
        equations=dict(equations),
        definitions=[str(each) for each in model.statements if each.kind != "state"],
        parameters=parameters,
        nonnegative=sorted(_weak(model).intersection(parameters).difference(irreducible)),
        assume=[str(Constraint((link,), each.ranges)) for each in assumptions for link in each.comparisons],
        irreducible=irreducible,
        functions=functions,
        infected=families,
        region=[],
    )


def _is_defined(checker: GenericChecker) -> bool:
    scope, states = orthant(checker.system)
    try:
        with rejecting():
            each_state(scope, states, lambda inner, state: inner.velocity(state))
    except Rejected as error:
        if error.kind != "definition":
            raise
        return False
    return True


def checker_of(model: Model, infected: Sequence[str], definitions: Sequence[str] = ()) -> GenericChecker:
    """The checker of the family, from the least sizes at which every state has exactly one equation."""
    data = describe(model, infected)
    data = replace(data, definitions=[*data.definitions, *definitions])
    choices = product(*(range(1, min(model.sizes[name], _LATEST_START) + 1) for name in data.least))
    for least in sorted(choices, key=sum):
        if _is_defined(checker := GenericChecker(replace(data, least=dict(zip(data.least, least, strict=True))))):
            return checker
    raise Stopped(Cause.NO_LEAST_SIZE)
