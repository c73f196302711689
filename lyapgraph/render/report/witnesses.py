"""Counterexamples, with what a reader needs to reproduce them."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import assert_never

from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import starred, total
from lyapgraph.certificate import witnesses
from lyapgraph.certificate.formats import Certificate
from lyapgraph.kernel.checker import Checker
from lyapgraph.kernel.witness.instance import Instance, Point
from lyapgraph.kernel.witness.proofs import ProofAt
from lyapgraph.render.document.blocks import Block, Paragraph, Table, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import add, chain, name, prime, raw, times
from lyapgraph.render.formulas.writer import R0, Writer, number
from lyapgraph.render.proofs.digraph import Vertices
from lyapgraph.render.proofs.model import ENDEMIC, FREE
from lyapgraph.reproduction.next_generation import NextGeneration

_MOST_ROWS = 40
_AT_A_STATE = witnesses.BoundFails, witnesses.PositiveCycle, witnesses.Increasing, witnesses.Negative
_EXACT = "The signs were confirmed in exact or in interval arithmetic."


def by_target(certificate: Certificate | None) -> tuple[list[witnesses.AgainstClaim], list[witnesses.AgainstProof]]:
    claims, proofs = [], []
    for witness in certificate.counterexamples if certificate else ():
        match witness:
            case witnesses.AgainstClaim():
                claims.append(witness)
            case witnesses.AgainstProof():
                proofs.append(witness)
            case _:
                assert_never(witness)
    return claims, proofs


def _exact(source: str) -> str:
    """A rational number, as a decimal if it has a short one."""
    try:
        value = Fraction(source)
    except ValueError:
        return source
    decimal = f"{Decimal(value.numerator) / value.denominator:f}"
    return decimal if len(decimal) <= 12 and Fraction(decimal) == value else source


def _values(w: Writer, data: witnesses.Witness) -> str:
    """The sentence that fixes the parameters."""
    pairs = [chain(name(key), "=", w.read(_exact(value))) for key, value in data.values.items()]
    said = w.items(pairs, as_written=True)
    for f, b in (data.functions or {}).items():
        start = "(y,z)=yz" if w.model.functions[f] == "incidence" else "(z)=z"
        said.append(f"${w.tex(name(f))}{start}/(1+{_exact(b)}z)$")
    return f"Take {series(said)}." if said else ""


def floats(point: Point, states: list[str]) -> dict[str, float]:
    return {state: float(point.numbers[state]) for state in states}


def _table(w: Writer, columns: Mapping[str, Mapping[str, float | str]]) -> Iterator[Block]:
    states = list(next(iter(columns.values())))
    cells = [[w.math(name(x)), *(_cell(column[x]) for column in columns.values())] for x in states[:_MOST_ROWS]]
    yield Table(["", *columns], cells)
    if len(states) > _MOST_ROWS:
        yield "The certificate has the other coordinates."


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"${number(value)}$"


def _leading(model: Instance, point: Point) -> str:
    import numpy as np

    matrix = point.jacobian(model.on_level, model.on_level)
    spectrum = np.linalg.eigvals([[float(row.get(j, 0)) for j in matrix] for row in matrix.values()])
    value = complex(max(spectrum, key=lambda z: z.real))
    return rf"\approx {number(value.real, 3)}" + (rf"\pm {number(abs(value.imag), 3)}\,\mathrm{{i}}" * bool(value.imag))


def _combination(w: Writer, model: Instance, data: witnesses.NoEquilibrium) -> Iterator[Block]:
    read = model.system.names.read
    pairs = [(prime(name(x)), model.field[x], source) for x, source in data.multipliers.items()]
    pairs += [(w.read(g), g, source) for g, source in zip(model.levels, data.levels, strict=True) if read(source).value]
    value = cancel(total(read(source).value * p for _, p, source in pairs))
    left = add(times(w.read(source), x) for x, _, source in pairs)
    yield "At these values the equations give"
    yield w.display([chain(left, "=", shapes.by_state(w, value, model.field))])
    yield (
        f"The left side vanishes at an equilibrium, but the right side vanishes at no positive state in ${w.region}$. "
        "So there is no positive equilibrium."
    )


def against_claim(
    w: Writer, checker: Checker, data: witnesses.AgainstClaim, r0: NextGeneration | None
) -> Iterator[Block]:
    model, endemic = Instance(checker.system, data.values, data.functions), data.claim == "endemic"
    rest = model.equilibrium(data.disease_free, "level")
    value = r0 and r0.value_at({key: float(x) for key, x in model.values.items()})
    near = rf"\approx {number(value, 4)}" if value and f"{value:.4g}" != "1" and (value > 1) == endemic else ""
    yield f"{_values(w, data)} Then ${R0}{near}{'>' if endemic else '<'}1$."
    given = witnesses.equilibria(data.behaviour).values()
    points = [model.equilibrium(each, "level") for each in given]
    columns = {f"${FREE}$": floats(rest, model.states)}
    columns |= {rf"$\mathbf{{u}}^{{{k}}}$": floats(x, model.states) for k, x in enumerate(points, 1)}
    first, point = r"$\mathbf{u}^{1}$", points[0] if points else rest
    match data.behaviour:
        case witnesses.NoEquilibrium():
            yield from _combination(w, model, data.behaviour)
            return
        case witnesses.SecondEquilibrium():
            yield f"The state {first} below is a second equilibrium, so ${FREE}$ does not attract every solution."
        case witnesses.TwoEquilibria():
            yield rf"The states {first} and $\mathbf{{u}}^{{2}}$ below are two positive equilibria."
        case witnesses.Unstable():
            which = f"the positive equilibrium {first} below" if endemic else f"${FREE}$"
            yield f"At {which} the Jacobian has an eigenvalue ${_leading(model, point)}$ with a positive real part,"
            yield "so that equilibrium is unstable."
        case witnesses.BoundaryAttractor():
            yield f"At the equilibrium {first} below, which is not positive, every eigenvalue of the Jacobian has a"
            yield f"negative real part (the rightmost is ${_leading(model, point)}$)."
            yield "So it attracts the positive solutions near it."
        case witnesses.InvariantFace(coordinates) | witnesses.LeavesRegion(coordinates):
            sentence, state = checker.counterexample(data).partition(" 1 and ")[2], model.state(coordinates)
            yield w.message(sentence[:1].upper() + sentence[1:])
            columns = {"state": floats(state, model.states)}
            columns["derivative"] = {x: float(state.value(p)) for x, p in model.field.items()}
            yield "The table gives the state in question."
        case _:
            assert_never(data.behaviour)
    yield from _table(w, columns)
    yield "The numbers are rounded."
    if any(each.near for each in given):
        yield "An interval Newton step proves that a true equilibrium lies this close."
    yield _EXACT


def against_proof(
    w: Writer, checker: Checker, found: Sequence[witnesses.AgainstProof], given: Vertices
) -> Iterator[Block]:
    fixed = None
    for data in found:
        model = Instance(checker.system, data.values, data.functions)
        proof, mark = ProofAt(model, data), FREE if w.mark == "0" else ENDEMIC
        columns: dict[str, Mapping[str, float | str]] = {
            f"equilibrium ${mark}$": {x: float(proof.point.numbers[starred(x)]) for x in model.states}
        }
        if fixed != (data.values, data.equilibrium) and not isinstance(data.fault, witnesses.Zero):
            fixed = data.values, data.equilibrium
            yield from (Paragraph(), _values(w, data))
            if not any(isinstance(each.fault, _AT_A_STATE) for each in found):
                yield from _table(w, columns)
            else:
                yield "The equilibrium at these values is tabulated below."
        yield from _fault(w, proof, data.fault, given)
        if isinstance(data.fault, _AT_A_STATE):
            columns["state"] = floats(proof.point, model.states)
            exact = {x: w.math(source) for x, source in data.state.items()}
            if max(map(len, exact.values())) < 130:
                columns["exactly"] = exact
            yield from _table(w, columns)
    yield from (Paragraph(), f"The numbers are rounded. {_EXACT}")


def _fault(w: Writer, proof: ProofAt, fault: witnesses.Fault, given: Vertices) -> Iterator[Block]:
    match fault:
        case witnesses.Unbalanced(vertices):
            yield Paragraph("The weights do not balance.")
            yield f"For the ${w.G}_{{i,j}}$ to cancel, the weights must satisfy the balance equations,"
            yield "which fail as follows."
            excess, c, laplacian = proof.imbalance(), proof.weights(), proof.laplacian()
            sides = {i: (c[i] * laplacian[i][i], c[i] * laplacian[i][i] - excess[i]) for i in vertices[:_MOST_ROWS]}
            header = ["vertex $i$", rf"${w.c}_i\sum_j {w.a}_{{i,j}}$", rf"$\sum_j {w.c}_j {w.a}_{{j,i}}$"]
            yield Table(header, [[w.math(name(i)), *(_cell(float(x)) for x in pair)] for i, pair in sides.items()])
        case witnesses.BoundFails(i):
            rate = w.tex(prime(given.function(i)))
            yield Paragraph(f"The bound on ${rate}$ fails.")
            yield rf"At the state below, ${rate}\approx {number(float(proof.rate(i)))}$, which exceeds the bound"
            yield rf"$\approx {number(float(proof.bound(i)))}$."
        case witnesses.NegativeArc(i, place):
            value = float(proof.value(proof.vertices[i].terms[place].a))
            yield from (Paragraph("An arc has a negative weight."), rf"The method needs ${w.a}_{{i,j}}\ge 0$, but")
            yield rf"${w.tex(given.arc(w.a, i, place))}\approx {number(value)}$."
        case witnesses.PositiveCycle(arcs):
            yield from (Paragraph("A cycle has a positive sum."), "At the state below,")
            left = add(given.arc(w.G, i, place) for i, place in arcs)
            yield w.display([chain(left, r"\approx", raw(number(float(proof.cycle_sum(arcs)))), ">", raw("0"))])
        case witnesses.Increasing():
            yield Paragraph("The function increases.")
            yield rf"At the state below, ${w.D}'\approx {number(float(proof.derivative()), 4)}>0$."
        case witnesses.Negative():
            yield Paragraph("The function is negative.")
            yield rf"At the state below, ${w.D}\approx {number(float(proof.function()), 4)}<0$."
        case witnesses.Zero():
            yield from (Paragraph("The function is zero."), f"${w.D}$ vanishes identically, so it shows nothing.")
        case _:
            assert_never(fault)
