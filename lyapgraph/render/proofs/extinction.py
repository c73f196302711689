"""Why the infected die out: a linear function Q of them does not increase."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lyapgraph.algebra.linear import Matrix, affine
from lyapgraph.algebra.normal import cancel, compact, factored, text
from lyapgraph.algebra.poly import ZERO, Poly, symbol, total
from lyapgraph.algebra.reach import components
from lyapgraph.certificate.steps import Limit, Step
from lyapgraph.certificate.theorems import Comparison, Domination
from lyapgraph.errors import LyapgraphError
from lyapgraph.kernel import threshold
from lyapgraph.kernel.positivity import infected_scope
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.steps import LIMITS, run
from lyapgraph.kernel.system import Rejected
from lyapgraph.notation.text import to_text
from lyapgraph.render.document.blocks import Block, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import ONE, Expr, add, chain, in_order, label, name, power, prime, raw, times
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs.lemmas import COMPARISON, ENTIRE, SYSTEM
from lyapgraph.render.proofs.model import ROW, part
from lyapgraph.render.proofs.statements import Statements
from lyapgraph.render.proofs.steps import Narration
from lyapgraph.reproduction.next_generation import NextGeneration
from lyapgraph.results.lyapunov.functions import last_state
from lyapgraph.search.weights.linear_function import linear_weights

_MOST_STATES, _LONGEST = 7, 400
_CITED = "\u00a0@[berman]"


class Weights(NamedTuple):
    """q > 0, for which q J x is `growth` times the state `last`."""

    q: dict[str, Poly]
    last: str
    growth: Poly


def _explicit(setting: CheckedSetting, matrix: Matrix) -> Weights | None:
    """The weights of Q if they are short and evidently positive."""
    facts = setting.disease_free.facts
    if len(matrix) == 1:
        ((only, row),) = matrix.items()
        return Weights({only: ZERO + 1}, only, row.get(only, ZERO))
    if len(matrix) > _MOST_STATES or (last := last_state(setting, matrix)) is None:
        return None
    try:
        steps, found = linear_weights(matrix, last, lambda stem: f"{stem}#")
    except (ZeroDivisionError, LyapgraphError):
        return None
    if steps or sum(len(text(q)) for q in found.values()) > _LONGEST:
        return None
    q = {x: found[x] for x in matrix}
    sums = {j: cancel(total(q[i] * matrix[i].get(j, ZERO) for i in matrix)) for j in matrix}
    if all(map(facts.positive, q.values())) and all(facts.zero(p) for j, p in sums.items() if j != last):
        return Weights(q, last, sums[last])
    return None


def _in_r0(w: Writer, scope: Scope, growth: Poly, r0: NextGeneration | None) -> tuple[Expr, Poly] | None:
    """The growth as a positive multiple of R0^k - 1, and that multiple."""
    if r0 is None or r0.r0 is None or len(r0.r0.let) > 12:
        return None
    formula = r0.r0.inline()
    for k in (1, 2, 3):
        try:
            raised = scope.resolve(scope.names.read(to_text(formula**k)).value)
            if len(raised) > 12 or any(atom.kind != "sum" for atom in raised.atoms() if atom not in growth.atoms()):
                continue
            scale = factored(factored(growth) * factored(cancel(raised - 1)) ** -1)
        except (ZeroDivisionError, LyapgraphError):
            continue
        if len(text(scale)) < len(text(growth)) and scope.facts.positive(scale):
            number = label(R0) if k == 1 else power(label(R0), Expr("number", str(k)))
            return times(w.read(scale), shapes.difference(number, ONE)), scale
    return None


def _remainder(w: Writer, scope: Scope, p: Poly) -> tuple[Expr, list[Poly]]:
    """A component of f, and its parts that are not negative: multiples of the gaps that several bounds leave."""
    multiples, rest = threshold.by_extremes(scope, p) or ([], p)
    shown, parts = [], []
    for share, gap in multiples:
        if share:
            constant = (affine(gap, scope.free) or ({}, ZERO))[1]
            capped = [x for x, value in w.free_values.items() if w.mark == "0" and not cancel(gap - value + symbol(x))]
            ceiling = w.free_value(capped[0]) if capped else w.read(constant)
            below = add([ceiling, shapes.by_state(w, gap - constant, scope.free)])
            shown.append(times(shapes.nonnegative(w, share, ()), below))
            parts += [share, gap]
    if rest:
        shown.append(shapes.nonnegative(w, rest, scope.system.infected))
    return add(shown), [*parts, rest]


def _remainders(narration: Narration, matrix: Matrix, q: Mapping[str, Poly]) -> tuple[dict[str, Expr], list[Block]]:
    """The components of f = J x - x' that are not zero, times their weights if any, and why they are not negative."""
    w, scope = narration.w, narration.scope
    rest = {x: p * q[x] if q else p for x, p in threshold.remainders(scope, matrix).items() if cancel(p)}
    found = {x: _remainder(w, scope, p) for x, p in rest.items()}
    why = narration.signs.explained(scope, [each for _, parts in found.values() for each in parts])
    return {x: shown for x, (shown, _) in found.items()}, why


def _split(narration: Narration, matrix: Matrix, x: str, block: str) -> Iterator[Block]:
    w, (shown, why) = narration.w, _remainders(narration, matrix, {})
    if not shown:
        yield f"Now ${x}'={block}{x}$."
        return
    others = len(shown) < len(matrix)
    if len(matrix) == 1:
        yield rf"Now ${x}'={block}{x}-{w.f}_{{{x}}}$, where"
    else:
        yield rf"Now ${x}'={block}{x}-\mathbf{{{w.f}}}$, where $\mathbf{{{w.f}}}$ has the"
        yield f"{'nonzero ' * others}component{'s' * (len(shown) > 1)}"
    yield from (w.shown(chain(label(w.f, state), "=", p, ">=", raw("0")) for state, p in shown.items()), *why)


def by_stability(narration: Narration, matrix: Matrix, x: str, block: str, because: str = "The") -> Iterator[Block]:
    """That x = 0, where x' <= A x for a stable matrix A."""
    w = narration.w
    yield from _split(narration, matrix, x, block)
    if len(matrix) == 1:
        yield f"As ${block}<0$, {COMPARISON} gives ${x}=0$."
        return
    yield (
        f"{because} matrix ${block}$ is stable and has no negative entry off its diagonal, so there is a vector "
        rf"$\mathbf{{q}}>0$ with ${ROW}{block}<0${_CITED}. Then ${w.Q}={ROW}{x}$ has ${w.Q}'\le {ROW}{block}{x}$, "
        f"which is at most a negative multiple of ${w.Q}$. So ${x}=0$ by {COMPARISON}."
    )


def _explicit_function(
    narration: Narration, matrix: Matrix, weights: Weights, r0: NextGeneration | None, strict: bool
) -> Iterator[Block]:
    w, scope = narration.w, narration.scope
    function = chain(label(w.Q), "=", add(times(w.read(q), name(x)) for x, q in weights.q.items()))
    why = narration.signs.explained(scope, weights.q.values())
    yield from ("Define", w.shown([function]), *why) if len(matrix) > 1 else ()
    shown, why = _remainders(narration, matrix, weights.q)
    losses = shapes.negated(add(shown.values()))
    in_r0 = _in_r0(w, scope, weights.growth, r0)
    growth = times(in_r0[0] if in_r0 else w.read(compact(weights.growth)), name(weights.last))
    yield f"Differentiating along {SYSTEM}, we get" if len(matrix) > 1 else "Now"
    yield from (w.display([chain(prime(_letter(w, matrix)), "=", in_order(growth, losses), "<=", raw("0"))]), *why)
    if in_r0:
        yield from narration.signs.explained(scope, [in_r0[1]])
        return
    _, block, _ = part(w, list(matrix), scope.system.infected)
    sign = f"is negative since ${R0}<1$" if strict else rf"is not positive since ${R0}\le 1$"
    if len(matrix) == 1:
        yield f"The first coefficient is ${block}$, which {sign}."
    else:
        yield (
            f"The first term is the linear part of ${w.Q}'$. Evaluated at the positive Perron vector of ${block}$, it "
            f"shows that the coefficient of {w.math(name(weights.last))} has the sign of the leading eigenvalue, which "
            f"{sign}."
        )


def _letter(w: Writer, matrix: Matrix) -> Expr:
    """Q, which for a single state is that state."""
    return label(w.Q) if len(matrix) > 1 else name(*matrix)


def _needs_others(scope: Scope, matrix: Matrix, steps: Sequence[Step]) -> bool:
    """Whether Q' < 0 rests on the sign of an uninfected state."""
    scope = scope.copy()
    scope.facts = scope.facts.with_signs(positive=matrix)
    try:
        return not threshold.declines_strictly(run(scope, steps, LIMITS), matrix)
    except Rejected:
        return True


def _at_threshold(report: Statements, matrix: Matrix, steps: Sequence[Step], before: Sequence[Step]) -> Iterator[Block]:
    """That Q' < 0 wherever x is not zero."""
    w, start = report.w, report.setting.disease_free
    narration = report.narration(infected_scope(start, list(matrix)))
    x, _, _ = report.part(list(matrix))
    if len(matrix) == 1:
        yield f"Suppose that ${x}>0$ at some time."
    else:
        yield (
            rf"Suppose that ${x}\ne 0$ at some time. A component that vanished then would be at its minimum and have "
            f"derivative zero, which forces those that feed it to vanish too. So ${x}>0$ at that time."
        )
    others = [y for y in start.free if y not in matrix and y not in narration.scope.facts.weak]
    if others and _needs_others(start, matrix, steps):
        positive = w.listed(chain(name(y), ">", raw("0")) for y in others)
        yield f"Also {positive}, since a zero would be a minimum with a positive derivative."
    strict = [step for step in steps if isinstance(step, Limit) and step.relation == "<"]
    loose = [*(step for step in steps if step not in strict), *(replace(step, relation="<=") for step in strict)]
    if all(step in before for step in loose):
        narration.take(*steps)
        if strict:
            yield (
                f"Then {w.listed(narration.relations(strict))}, since equality would mark a maximum with a negative "
                f"derivative."
            )
    else:
        yield from narration.tell(steps)
    scope = narration.scope
    rest = next(p for state in matrix if scope.facts.positive(p := threshold.remainder(scope, matrix, state)))
    used = [] if strict else narration.signs.reasons(scope, rest)
    lead = f"Together with {series(used)}, this gives" if used else "Hence"
    yield f"{lead} {w.math(chain(prime(_letter(w, matrix)), '<', raw('0')))}, a contradiction. Therefore ${x}=0$."


def _dominating(narration: Narration, entries: Matrix, data: Domination, vector: str) -> Iterator[Block]:
    """The matrix M of a stronger threshold, and why it is stable."""
    w, scope, signs = narration.w, narration.scope, narration.signs
    rows = {i: total(entry * symbol(j) for j, entry in row.items()) for i, row in entries.items()}
    yield r"We compare with the matrix $\mathbf{M}$, in which each rate of infection is at its upper bound. The"
    yield rf"components of $\mathbf{{M}}{vector}$ are"
    yield w.display(
        chain(label(rf"(\mathbf{{M}}{vector})", i), "=", shapes.by_state(w, p, scope.free)) for i, p in rows.items()
    )
    yield "Take the positive weights"
    yield w.display(
        (chain(label(w.letter("w", "v", r"\omega"), i), "=", w.read(q)) for i, q in data.weights.items()), compact=True
    )
    groups = components(entries)
    where = r"each irreducible block of $\mathbf{M}$" if len(groups) > 1 else r"$\mathbf{M}$"
    sums = {
        j: total(scope.read(data.weights[i]) * entries[i].get(j, ZERO) for i in group)
        for group in groups
        for j in group
    }
    strict = w.listed(j for j, p in sums.items() if scope.facts.positive(-p))
    yield f"With its rows multiplied by them, no column of {where} has a positive sum, and the sum is negative for"
    yield f"{strict}."
    yield from signs.explained(scope, [*map(scope.read, data.weights.values()), *(-p for p in sums.values())])
    yield r"So $\mathbf{M}$ is stable" + "\u00a0@[berman]."


def dies_out(
    report: Statements, argument: Comparison, steps: Sequence[Step], r0: NextGeneration | None
) -> Iterator[Block]:
    """That the core is zero along an entire solution."""
    w, setting, core = report.w, report.setting, argument.core
    matrix, narration = threshold.block(setting.jacobian, core), report.narration(setting.disease_free)
    x, block, _ = report.part(core)
    yield from narration.tell(steps)
    if argument.domination:
        matrix = threshold.dominating(narration.scope, core, argument.domination)
        yield from _dominating(narration, matrix, argument.domination, x)
        yield from by_stability(narration, matrix, x, r"\mathbf{M}")
        return
    weights, strict = _explicit(setting, matrix), argument.at_threshold is None
    if weights:
        yield from _explicit_function(narration, matrix, weights, r0, strict)
    elif strict:
        yield from by_stability(narration, matrix, x, block, f"Since ${R0}<1$, the")
        return
    else:
        yield from _split(narration, matrix, x, block)
        yield (
            rf"The matrix ${block}$ is irreducible and has no negative entry off its diagonal. As ${R0}\le 1$, its "
            rf"left Perron vector $\mathbf{{q}}>0$ has ${ROW}{block}\le 0${_CITED}. So ${w.Q}={ROW}{x}$ satisfies "
            rf"${w.Q}'\le -{ROW}\mathbf{{{w.f}}}\le 0$."
        )
    yield (
        f"By {ENTIRE} we may suppose that {w.math(chain(prime(_letter(w, matrix)), '=', raw('0')))} along the solution."
    )
    if argument.at_threshold is not None:
        yield from _at_threshold(report, matrix, argument.at_threshold, steps)
    elif len(core) == 1:
        yield f"As ${R0}<1$, this gives ${x}=0$."
    else:
        yield f"Then the terms that are subtracted vanish, so that ${x}'={block}{x}$."
        yield f"As ${block}$ is stable and the solution is bounded, ${x}=0$."
