"""The section on the model: its equations, assumptions, region and R0."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import sympy

from lyapgraph.algebra import normal
from lyapgraph.algebra.poly import Atom, symbol
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel import flow
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Rejected
from lyapgraph.language.syntax import Constraint
from lyapgraph.model.model import Model
from lyapgraph.render.document.blocks import Block, Display, Heading, Paragraph, Row, series
from lyapgraph.render.document.lines import width
from lyapgraph.render.formulas.expression import Expr, add, chain, from_syntax, in_order, label, minus, name, raw, times
from lyapgraph.render.formulas.shapes import from_one
from lyapgraph.render.formulas.writer import R0, Writer, number
from lyapgraph.reproduction.next_generation import NextGeneration, next_generation
from lyapgraph.structure.structure import structure_of

F, V, J, X = (rf"\mathbf{{{letter}}}" for letter in "FVJx")
FREE, ENDEMIC = r"\mathbf{u}^{0}", r"\mathbf{u}^{*}"
ROW = r"\mathbf{q}^{\top}"

_KINDS = {
    "increasing": "The function ${f}$ is continuously differentiable and strictly increasing, with ${f}(0)=0$.",
    "saturating": "The function ${f}$ is continuously differentiable and strictly increasing, with ${f}(0)=0$, and "
    "${f}({z})/{z}$ does not increase.",
    "incidence": "The function ${f}({y},{z})$ is continuously differentiable, vanishes when ${y}$ or ${z}$ does, and "
    "otherwise increases strictly with each of them, while ${f}({y},{z})/{z}$ does not increase with ${z}$. We write "
    "${f}'$ for its derivative with respect to ${z}$.",
}
POSITIVE = "A solution is called positive if all its coordinates are positive at $t=0$."
ONE_SIZE = "No other size is covered."
_MOST_VALUES = 60


def system(w: Writer) -> Iterator[Block]:
    """The equations and the definitions, as the model has them."""
    states = [from_syntax(each) for each in w.model.statements if each.kind == "state"]
    others = [from_syntax(each) for each in w.model.statements if each.kind != "state"]
    yield Display(w.display(states, "," if others else ".", as_written=True).rows, key="system")
    if others:
        yield from ("where", w.display(others, as_written=True))


def usual_range(w: Writer) -> str:
    return f"An index runs from $1$ to {w.math(name(*w.model.sizes))} unless another range is given."


def parameters(w: Writer, weak: str, constraints: Iterable[Constraint]) -> str:
    """`weak` names those that may be zero."""
    assumed = series(w.items(map(from_syntax, constraints), as_written=True))
    exceptions = f", except that {weak} may be zero" * bool(weak)
    return f"All parameters are positive{exceptions}" + (f", and we assume that {assumed}." if assumed else ".")


def equations(w: Writer) -> Iterator[Block]:
    model = w.model
    yield from ("Consider the system", *system(w))
    if model.sizes:
        yield f"Here {series([w.math(f'{size} = {value}') for size, value in model.sizes.items()])}."
        yield ONE_SIZE
        if w.usual and any("[" in state.name for state in model.states):
            yield usual_range(w)
    if model.parameters:
        weak = w.listed(parameter.name for parameter in model.parameters if parameter in model.nonnegative)
        yield parameters(w, weak, model.constraints["assume"])
    for function, kind in model.functions.items():
        if kind in _KINDS:
            yield _KINDS[kind].format(f=w.tex(name(function)), y=w.y, z=w.z)


def given_values(w: Writer) -> Iterator[Block]:
    """The values to which the rest of a long report refers."""
    values = {} if w.brief else w.model.values
    if len(values) > _MOST_VALUES:
        yield f"By the given values we mean the {len(values)} numbers in the model’s file."
    elif values:
        pairs = [chain(name(key), "=", raw(number(float(value), 12))) for key, value in values.items()]
        yield f"The given values are {series(w.items(pairs, as_written=True))}."


def divisors(scope: Scope) -> list[Atom | str]:
    """What the equations divide by, and may vanish on the boundary of the orthant."""
    closed = scope.facts.with_signs(weak=scope.field)
    below = normal.divisors(*scope.field.values())
    return [a for a in below if symbol(a).symbols & closed.moving and not closed.nonzero(symbol(a))]


def region(w: Writer, omitted: Sequence[str]) -> Iterator[Block]:
    structure = structure_of(w.model)
    if omitted:
        yield (
            f"Nothing depends on {w.listed(omitted)}, which can only accumulate and so need not converge; we leave "
            f"{'it' if len(omitted) == 1 else 'them'} out of the state and of every claim."
        )
    for level, form in structure.levels.items():
        yield f"The total {w.math(form)} is conserved, and we fix any value {w.math(f'{level} > 0')} of it."
    orthant = rf"\mathbb{{R}}^{{{len(w.model.states) - len(omitted)}}}_{{+}}"
    relations = w.items(structure.system.data.region)
    with suppress(Rejected):
        scope = flow.region_scope(structure.system, omitted)
        relations += w.items(
            chain(w.read(a), ">" if scope.facts.positive(symbol(a)) else "!=", raw("0")) for a in divisors(scope)
        )
    lead = r"The feasible region, in which the state $\mathbf{u}$ lies, is the"
    if relations:
        yield f"{lead} part ${w.region}$ of ${orthant}$ where {series(relations)}."
    else:
        yield f"{lead} nonnegative orthant ${w.region}={orthant}$."
    strict = [each for each in structure.system.data.region if structure.system.names.read_relation(each)[1] == ">"]
    if strict:
        weak = w.listed(re.sub("[<>]", r"\g<0>=", each) for each in strict)
        yield (
            f"A solution may tend to the edge, so in the propositions and theorems below ${w.region}$ is the "
            f"larger set with {weak} in place of {w.listed(strict)}, as far as the equations are defined."
        )


def _matrix(w: Writer, matrix: sympy.Matrix) -> tuple[str, float]:
    cells = [[w.tex(from_one(w.read(entry))) for entry in row] for row in matrix.tolist()]
    wide = sum(max(map(width, column)) + 1 for column in zip(*cells, strict=True)) + 3
    body = r" \\ ".join(" & ".join(row) for row in cells)
    return (rf"\begin{{pmatrix}} {body} \end{{pmatrix}}" if len(cells) > 1 else body), wide


def r0_of(model: Model) -> NextGeneration | None:
    try:
        return next_generation(model)
    except LyapgraphError:
        return None


def _next_generation(w: Writer, r0: NextGeneration) -> Iterator[Block]:
    if len(r0.infected) == 1:
        x = w.tex(name(r0.infected[0].name))
        new, leaving = (w.read(matrix[0]) for matrix in (r0.F, r0.V))
        rate = w.math(chain(raw(J), "=", in_order(new, minus(leaving))))
        yield f"There the equation for ${x}$ has the linear part ${J}{x}$, where {rate}."
        return
    yield (
        rf"There the equations for ${X}$ have the linear part ${J}{X}$ with ${J}={F}-{V}$, where the matrices of new "
        "infections and of transitions are given by"
    )
    if len(r0.infected) <= 4:
        (gains, first), (losses, second) = _matrix(w, r0.F), _matrix(w, r0.V)
        if max(first, second) < 30:
            pair = [Row(F, f"= {gains},"), Row(V, f"= {losses}.")]
            yield Display([Row(F, rf"= {gains},\qquad {V}= {losses}.")] if first + second < 26 else pair)
            return
    lines = []
    for letter, matrix in ((F, r0.F), (V, r0.V)):
        forms: dict[int, list[Expr]] = {}
        for (i, j), entry in sorted(matrix.todok().items()):
            forms.setdefault(i, []).append(times(from_one(w.read(entry)), name(r0.infected[j].name)))
        for i, parts in forms.items():
            lines.append(chain(label(f"({letter}{X})", r0.infected[i].name), "=", add(parts)))
    yield w.display(lines)
    if len(r0.receiving) < len(r0.infected):
        yield f"The other rows of ${F}$ are zero."


def _reproduction_number(w: Writer, r0: NextGeneration) -> Iterator[Block]:
    radius, lead = f"the spectral radius of ${F}{V}^{{-1}}$", "The basic reproduction number\u00a0@[watmough]"
    if r0.r0 is None:
        yield f"{lead} ${R0}$ is {radius}."
    else:
        yield f"{lead}, which is {radius}, equals" if len(r0.infected) > 1 else f"{lead} is"
        first, *steps = w.equations(R0, r0.r0)
        yield w.display([first], "," if steps else ".")
        yield from ("where", w.display(steps)) if steps else ()
    if r0.value is not None and not w.brief:
        yield rf"At the given values, ${R0}\approx {number(r0.value, 4)}$."
    notes = [w.message(note) for note in r0.notes if not (w.brief and "given values" in note)]
    yield from (
        note.replace("$V$", f"${V}$").replace("$F$", f"${F}$") if "M-matrix" in note else note for note in notes
    )


def part(w: Writer, core: Sequence[str], infected: Sequence[str] = ()) -> tuple[str, str, str]:
    """Names for some of the infected and for their block of J, with the sentence that introduces them."""
    whole, alone = set(infected) <= set(core), w.tex(name(core[0])) * (len(core) == 1)
    if whole:
        return alone or X, J, ""
    if alone:
        return alone, f"{J}_1", f"Let ${J}_1$ be the diagonal entry of ${J}$ for ${alone}$."
    return f"{X}_1", f"{J}_1", f"Let ${X}_1$ be the vector of {w.listed(core)}, and ${J}_1$ their block of ${J}$."


def threshold(w: Writer, r0: NextGeneration | None, omitted: Sequence[str]) -> Iterator[Block]:
    structure = structure_of(w.model)
    infected = structure.system.infected
    if not infected:
        return
    yield Paragraph()
    several = len(infected) > 1
    yield f"Let ${X}$ be the vector of the infected variables {w.listed(infected)}." * several
    try:
        point = structure.disease_free
    except LyapgraphError:
        return
    with w.marking("0"):
        known = [x for x in structure.system.states if x not in omitted and point.values.get(x)]
        known = [x for x in known if x not in (*point.free, *point.implicit)]
        values = [chain(w.star(name(x)), "=", w.read(point.values[x])) for x in known]
        unknown = w.listed(w.star(name(x)) for x in (*point.free, *point.implicit))
    said = [*w.items(values), *[f"values {unknown} that solve their own equations"] * bool(unknown)]
    rest = f"{series(said)}, and every other coordinate zero" if said else "all coordinates zero"
    yield f"The disease-free equilibrium ${FREE}$ has {rest}."
    if r0 is None:
        yield (
            f"The next-generation method gives this model no ${R0}$. We write ${R0}<1$ and ${R0}>1$ to say that the "
            f"Jacobian ${J}$ of the equations for ${part(w, infected)[0]}$ at ${FREE}$ is stable or unstable. An "
            "incidence with an infinite slope there counts as unstable."
        )
        return
    yield from _next_generation(w, r0)
    yield from _reproduction_number(w, r0)
    yield (
        ("The largest real part of an eigenvalue of " if several else "The number ")
        + f"${J}$ has the sign of ${R0}-1$"
        + f", and the hypotheses on ${R0}$ below are to be read in this way" * bool(r0.suggestions)
        + "."
    )


def model_section(w: Writer, omitted: Sequence[str]) -> Iterator[Block]:
    yield from [] if w.brief else [Heading("The model")]
    yield from (*equations(w), *region(w, omitted), POSITIVE, *given_values(w))
