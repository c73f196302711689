"""Why the function of a digraph decreases, for every size."""

from collections.abc import Iterator, Mapping
from typing import assert_never

from lyapgraph.certificate.generic import AtRest, Digraph, Pieces, Vertices
from lyapgraph.certificate.pieces import H, Monotone, Sign, Square
from lyapgraph.render.document.blocks import Block, Display
from lyapgraph.render.every.notation import FamilyWriter, label, ranged, split
from lyapgraph.render.formulas.expression import ONE, Expr, add, minus, power, prime, times
from lyapgraph.render.proofs.lemmas import GRAPH
from lyapgraph.render.proofs.model import ENDEMIC


def _subtracted(w: FamilyWriter, pieces: Pieces, arcs: Mapping[Expr, Expr]) -> list[Expr]:
    """The term of D' for some pieces, unless it is zero. `arcs` has the names of the weights."""
    factors: list[Expr]
    match piece := pieces.piece:
        case AtRest():
            return []
        case Sign():
            factors = []
        case H():
            factors = [w.h_of(w.read(piece.of))]
        case Square():
            factors = [power(w.read(piece.of), Expr("number", "2"))]
        case Monotone():
            # The search's factors are 1 at the equilibrium.
            factors = [add([w.read(p), minus(ONE)]) for p in (piece.first, piece.second)]
        case _:
            assert_never(piece)
    coefficient = w.read(piece.coefficient)
    return [minus(ranged("sum", times(arcs.get(coefficient, coefficient), *factors), pieces.ranges))]


def _arc(w: FamilyWriter, vertex: Vertices, place: int, letter: str) -> Expr:
    sources = [term.j for term in vertex.terms]
    plain = label(letter, split(vertex.member)[1], sources[place])
    repeated = letter == w.a and sources.count(sources[place]) > 1
    return Expr("upper", f"({sources[: place + 1].count(sources[place])})", (plain,)) if repeated else plain


def _rate(w: FamilyWriter, vertex: Vertices) -> Expr:
    """The terms of the arcs, less the slack."""
    terms = list(enumerate(vertex.terms))
    parts = [
        ranged("sum", times(_arc(w, vertex, place, w.a), _arc(w, vertex, place, w.G)), term.ranges)
        for place, term in terms
    ]
    for pieces in vertex.slack:
        alike = [(place, term) for place, term in terms if term.ranges.strip() == pieces.ranges.strip()]
        parts += _subtracted(w, pieces, {w.read(term.a): _arc(w, vertex, place, w.a) for place, term in alike})
    return Expr("parts", "", tuple(parts))


def told(w: FamilyWriter, digraph: Digraph) -> Iterator[Block]:
    vertices = [(*split(vertex.member), vertex) for vertex in digraph.vertices]
    y, z = f"{{{w.y}}}", f"{{{w.z}}}"
    yield f"Let ${ENDEMIC}$ be any positive equilibrium, and put"
    yield w.under_ranges([(r, label(w.D, x), w.read(vertex.D)) for r, x, vertex in vertices], ",")
    yield rf"with ${w.G}_{{{y},{z}}}={w.h}({z}/{z}^*)-{w.h}({y}/{y}^*)$ and"
    weights = [
        (f"{r} {term.ranges}", _arc(w, vertex, place, w.a), w.read(term.a))
        for r, _, vertex in vertices
        for place, term in enumerate(vertex.terms)
    ]
    yield w.under_ranges(weights, compact=True)
    yield f"By {'(@{volterra}) and ' * (not w.brief)}the equilibrium equations,"
    rates = [(r, prime(label(w.D, x)), _rate(w, vertex)) for r, x, vertex in vertices]
    yield Display(w.under_ranges(rates).rows, key="rates")
    monotone = any(isinstance(each.piece, Monotone) for vertex in digraph.vertices for each in vertex.slack)
    assumed = " under the assumptions on the parameters" * bool(w.family.assume)
    yield f"Each term that is subtracted is nonnegative{assumed}" + (
        ": in a product of two differences, both factors vanish at the equilibrium value of one variable and move "
        "in the same direction with it."
        if monotone
        else "."
    )
    drawn = "of these weights" if w.brief else "(Figure\u00a0@{pattern})"
    yield (
        f"Here ${y}$ and ${z}$ run over the variables that index the functions, and the ${w.G}_{{{y},{z}}}$ sum to "
        f"zero around every directed cycle."
    )
    yield f"The digraph {drawn} is strongly connected."
    if digraph.vertices[0].c is None:
        yield f"So the diagonal cofactors ${w.c}_{y}$ of its Laplacian are positive,"
    else:
        a, c = w.a, w.c
        balance = rf"${c}_{y}\sum_{z} {a}_{{{y},{z}}}=\sum_{z} {c}_{z} {a}_{{{z},{y}}}$" if w.brief else "(@{balance})"
        yield f"Its balance equations {balance} have the positive solution"
        stated = [(r, label(w.c, x), w.read(vertex.c or "")) for r, x, vertex in vertices]
        yield w.under_ranges(stated, ",", compact=True)
    yield f"and by {GRAPH}"
    yield rf"the function ${w.D}=\sum_{y} {w.c}_{y}{w.D}_{y}$ has ${w.D}'\le 0$."
