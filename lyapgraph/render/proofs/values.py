"""The theorem at given values, with its proof."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import assert_never

from lyapgraph.algebra.poly import symbol
from lyapgraph.certificate.model import Setting
from lyapgraph.certificate.steps import Level, Limit
from lyapgraph.certificate.values import AtValues, Descent
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.setting import CheckedSetting
from lyapgraph.kernel.system import System
from lyapgraph.kernel.values.descent import descend
from lyapgraph.kernel.values.setting import Point, around, fixed
from lyapgraph.kernel.values.variables import Variables
from lyapgraph.render.document.blocks import Block, Paragraph, series, with_proof
from lyapgraph.render.formulas.expression import chain, name, raw
from lyapgraph.render.formulas.writer import Writer, number
from lyapgraph.render.proofs.lemmas import SYSTEM
from lyapgraph.render.proofs.model import ENDEMIC
from lyapgraph.render.proofs.propositions import Propositions
from lyapgraph.results.values import decimal, descents

_LIMITS = r"\mathcal{K}"


def _decimals(source: str) -> str:
    return re.sub(r"(?<![\w.^])(\d+/\d+)(?![\w.])", lambda found: decimal(found[1]), source)


def _count(number: int, before: str, after: str) -> list[str]:
    return [f"{number} {before}term{'s' * (number > 1)}{after}"] * bool(number)


def _equilibrium(w: Writer, point: Point, argument: AtValues) -> Iterator[Block]:
    positive = {x: float(point.field.ball(point.at[x])) for x, source in argument.equilibrium.items() if source}
    if not positive:
        yield "The origin is an equilibrium."
        return
    kind = f"lie in a number field of degree {point.field.degree}" if argument.root else "are rational"
    yield f"The coordinates of ${ENDEMIC}$ {kind}, and the certificate gives them exactly. To six digits,"
    yield w.display((chain(w.star(name(x)), r"\approx", raw(number(v))) for x, v in positive.items()), ".", True, True)


def _descent(w: Writer, scope: Scope, point: Point, step: Descent, first: bool) -> Iterator[Block]:
    variables, with_sums = Variables(scope, point, step.sums), Writer(w.model, [(v, "") for v in step.sums])
    sums = [chain(name(v), "=", w.read(_decimals(value))) for v, value in step.sums.items()]
    parts = [f"{weight}*volterra({m})" for m, weight in step.volterra.items()] + [step.rest] * (step.rest != "0")
    source = " + ".join(parts).replace("+ -", "- ")
    yield Paragraph()
    if safe := [x for x in scope.free if x in variables.safe]:
        positive = w.listed(chain(name(x), ">", raw("0")) for x in safe)
        yield (
            f"On ${_LIMITS}$ we have {positive}, by the bounds above or because a zero would be a minimum with a "
            f"positive derivative."
        )
    if sums:
        yield from ("We use the further variable" + "s" * (len(sums) > 1), w.display(sums, ",", True, True))
        yield f"which {'is' if len(sums) == 1 else 'are'} positive on ${_LIMITS}$ and may occur in the monomials below."
    yield from ("Define", w.display([chain(raw(w.D), "=", with_sums.read(_decimals(source)))], as_written=True))
    pieces = [
        *_count(len(step.means), "", " that the inequality of arithmetic and geometric means shows to be nonnegative"),
        *_count(len(step.forms), "", " of the form monomial times sum of squares"),
        *_count(len(step.surplus), "monomial ", " with a positive coefficient"),
    ]
    exposed = [v for m in step.volterra for v in sorted(variables.read(m).symbols - variables.safe)]
    one = len(step.settled) == 1
    yield (
        f"These coefficients are exact. At the states of ${_LIMITS}$ where ${w.D}$ is defined, $-{w.D}'$ is "
        f"identically the sum of {series(pieces)}. This "
        f"step is computer-assisted: the file `certificate.json` lists these terms, and `lyapgraph verify` checks the "
        f"identity in exact arithmetic. It also checks that the terms can all be small only where "
        f"{w.listed(step.settled)} {'is' if one else 'are'} close to "
        f"{'its equilibrium value' if one else 'their equilibrium values'}."
    )
    if exposed:
        yield (
            rf"That estimate carries over to the positive states near ${_LIMITS}$, because the only parts of $-{w.D}'$ "
            f"that may be unbounded there are the inflows of {w.listed(exposed)}, each divided by its variable, and "
            f"these are positive."
        )
    yield (
        (
            rf"So for each $\varepsilon>0$ there is a $\delta>0$ such that ${w.D}'\le-\delta$ at all positive states "
            rf"near ${_LIMITS}$ at which {'that variable' if one else 'one of those variables'} is at least "
            rf"$\varepsilon$ from its equilibrium value."
        )
        .replace(r"\varepsilon", w.letter(r"\varepsilon", r"\hat{\varepsilon}"))
        .replace(r"\delta", w.letter(r"\delta", r"\hat{\delta}"))
    )
    if first:
        yield (
            f"As ${w.D}$ is bounded below, no positive solution near ${_LIMITS}$ stays that far away for ever. Nor "
            f"can it make an excursion to a much greater distance and come back: this takes a definite time, "
            f"and so lowers ${w.D}$ by a definite amount, whereas ${w.D}$ is close to its equilibrium value at both "
            f"ends."
        )
    descend(scope, point, step)
    at_rest = [chain(name(x), "=", w.star(name(x)) if scope.resolve(symbol(x)) else raw("0")) for x in step.settled]
    yield f"{'Hence' if first else 'As before,'} {w.listed(at_rest)} on ${_LIMITS}$."


def theorem(w: Writer, system: System, setting: Setting, argument: AtValues, key: str, bounded: str) -> list[Block]:
    """`bounded` refers to a proposition that bounds the solutions at all parameter values, if there is one."""
    checked, zero = CheckedSetting(fixed(system, argument.values), setting), argument.zero
    report = Propositions(w)  # of the model with numbers for its parameters, so it shares nothing with the others
    report.begin(checked, key)
    point = Point(checked.closed, argument.equilibrium, argument.root)
    where = f", at which exactly {w.vanish(zero)}," if zero else ""
    values = [chain(name(p), "=", w.read(decimal(value))) for p, value in argument.values.items()]
    statement: list[Block] = ["Let", w.display(values, ".", True, True), "Then the"] if values else ["The"]
    statement.append(
        f"system {SYSTEM} has {'an' if zero else 'a positive'} equilibrium ${ENDEMIC}${where} that is stable and "
        f"attracts every positive solution in ${w.region}$."
    )
    proof = [
        *([f"By {bounded}, solutions are ultimately bounded."] if bounded else list(report.confinement())[1:]),
        Paragraph(),
        *_equilibrium(w, point, argument),
        rf"Fix a positive solution, and let ${_LIMITS}$ be its $\omega$-limit set. Or, for stability, fix a "
        rf"sequence of solutions that start ever closer to ${ENDEMIC}$, and let ${_LIMITS}$ be the set of limit "
        rf"points of the sequences that take one state from each of them, at any times $t\ge 0$. In both cases "
        rf"${_LIMITS}$ is compact and consists of entire solutions, and we must show that ${ENDEMIC}$ is its only "
        rf"point. Consider a solution in ${_LIMITS}$.",
    ]
    narration = report.narration(around(checked.closed, point))
    for _, stages in groupby(argument.stages, lambda stage: isinstance(stage, Descent)):
        limits: list[Limit | Level] = []
        for stage in stages:
            match stage:
                case Descent():
                    proof += _descent(w, narration.scope, point, stage, stage is descents(argument)[0])
                case Limit() | Level():
                    limits.append(stage)
                case _:
                    assert_never(stage)
        proof += narration.tell(limits)
    proof.append(rf"Thus ${_LIMITS}=\{{{ENDEMIC}\}}$.")
    return with_proof("theorem", key, statement, proof)
