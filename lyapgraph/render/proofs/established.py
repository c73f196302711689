"""What holds short of global stability: bounded solutions, persistence, and one positive equilibrium."""

from collections.abc import Iterator

from lyapgraph.algebra.facts import Facts
from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.established import Elimination, Established
from lyapgraph.certificate.theorems import Persistence, Sublinear
from lyapgraph.kernel.established import Equilibria, above_threshold
from lyapgraph.render.document.blocks import Block, Heading, Paragraph, Verdict, series, with_proof
from lyapgraph.render.formulas.expression import add, chain, label, name, raw, times
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs.lemmas import SYSTEM
from lyapgraph.render.proofs.model import J
from lyapgraph.render.proofs.signs import Signs
from lyapgraph.render.proofs.theorems import Theorems
from lyapgraph.results.proof import ProofResult

_LONGEST = 1200


def _statement(w: Writer, claim: Established) -> str:
    count = "exactly one" if claim.uniqueness else "at least one"
    return (
        f"the positive solutions in ${w.region}$ persist uniformly, and ${w.region}$ holds {count} positive equilibrium"
    )


def verdict(w: Writer, result: ProofResult) -> Iterator[Verdict]:
    if (claim := result._certificate and result._certificate.established) and claim.persistence:
        text = f"If ${R0}>1$, {_statement(w, claim)} (Theorem\u00a0@{{established}})."
        yield Verdict("Also shown", "proved", f"The solutions stay in ${w.region}$ and are bounded. {text}")


def _sign(facts: Facts, p: Poly) -> str | None:
    tests = {
        ">0": facts.positive(p),
        "<0": facts.positive(-p),
        r"\ge 0": facts.nonnegative(p),
        r"\le 0": facts.nonnegative(-p),
    }
    return next((sign for sign, holds in tests.items() if holds), None)


def _persists(theorems: Theorems, argument: Persistence | Sublinear) -> Iterator[Block]:
    setting = theorems.setting
    x = theorems.part(argument.core)[0]
    yield from theorems.persistence(argument)
    if isinstance(argument, Persistence) and argument.inside:
        yield from ("Consider any entire solution.", *theorems.narration(setting.closed).tell(argument.inside))
    if len(setting.open.field) > len(argument.core):
        yield (
            f"Each variable other than ${x}$ then has a derivative above a positive constant whenever it is small, so "
            f"it persists too."
        )


def _unique(theorems: Theorems, proof: Elimination) -> Iterator[Block]:
    w, setting, force = theorems.w, theorems.setting, proof.force
    system = Equilibria(setting, force)
    yield from (Paragraph("Uniqueness."), "Consider any positive equilibrium" + (", and put" if force else "."))
    yield from [w.display([chain(name(force.name), "=", w.read(force.value))])] if force else []
    values = [(unknown, system.solve(equation, unknown)) for equation, unknown in proof.solved]
    if values and sum(len(str(value)) for _, value in values) < _LONGEST:
        yield "Solving the equilibrium equations for one variable after another gives"
        yield w.display([chain(name(unknown), "=", w.read(value)) for unknown, value in values], compact=True)
    elif values:
        yield f"The equilibrium equations are linear in {w.listed(name(x) for x, _ in values)} in turn, and fix them."
    coefficients, last = system.coefficients(proof.last), name(system.unknowns[0])
    letter = w.letter("a", "b", "p", r"\hat{a}")
    powers = {
        k: w.read(f"{system.unknowns[0]}^{k}" if k > 1 else system.unknowns[0] if k else "1") for k in coefficients
    }
    polynomial = add(times(label(letter, str(k)), powers[k]) for k in coefficients)
    yield (
        f"So {w.math(last)} determines the equilibrium. Once we divide out the factors that cannot vanish, the "
        f"remaining equation is"
    )
    yield w.shown([chain(polynomial, "=", raw("0"))], ",")
    if sum(len(str(p)) for p in coefficients.values()) < _LONGEST:
        yield from ("where", w.display(chain(label(letter, str(k)), "=", w.read(p)) for k, p in coefficients.items()))
    else:
        yield "with coefficients that are too long to print."
    facts = system.facts
    if proof.stable is not None:
        facts = facts.given(excess := above_threshold(setting, proof.stable), ">")
        w.premises.append((excess, f"${R0}>1$"))
        (state,) = (x for x in setting.jacobian if x not in proof.stable)
        yield f"As ${J}$ is stable without {w.math(name(state))}," if proof.stable else "Here"
        yield from (f"${R0}>1$ means that", w.shown([chain(w.read(excess), ">", raw("0"))]))
    signs = [f"${w.tex(label(letter, str(k)))}{sign}$" for k, p in coefficients.items() if (sign := _sign(facts, p))]
    yield f"We have {series(signs)}."
    yield from Signs(w).explained(setting.open, [q for p in coefficients.values() for q in (p, -p)], facts)
    if len(coefficients) <= 2:
        yield "So there is at most one positive root."
    else:
        yield "So the coefficients change sign at most once, and by Descartes’ rule there is at most one positive root."


def section(theorems: Theorems, claim: Established) -> Iterator[Block]:
    w = theorems.w
    theorems.begin(theorems.checker.setting(claim.setting), "established")
    if claim.persistence is None:
        theorems.bounded()
        return
    proof = list(_persists(theorems, claim.persistence))
    proof += _unique(theorems, claim.uniqueness) if claim.uniqueness else []
    yield from [] if w.brief else [Heading("Persistence and the positive equilibrium")]
    statement = (
        f"{theorems.assuming('every positive equilibrium')}If ${R0}>1$, then for {SYSTEM} {_statement(w, claim)}."
    )
    yield from with_proof("theorem", "established", [statement], proof)
