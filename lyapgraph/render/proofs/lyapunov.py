"""Why the function of a digraph decreases: its bounds, cycles and weights in words."""

from collections.abc import Iterable, Iterator, Mapping

from lyapgraph.algebra.poly import Poly
from lyapgraph.certificate.pieces import H, Integral, Monotone
from lyapgraph.render.document.blocks import Block, Paragraph, series
from lyapgraph.render.formulas import shapes
from lyapgraph.render.formulas.expression import add, chain, in_order, label, minus, name, prime, raw, terms, times
from lyapgraph.render.proofs.construction import Construction
from lyapgraph.render.proofs.lemmas import GRAPH
from lyapgraph.render.proofs.signs import Signs


def _nonnegativity(graph: Construction) -> Iterator[Block]:
    w, lines, integrands = graph.w, [], []
    for i, vertex in graph.vertices.items():
        integrals = [piece for piece in vertex.nonnegative if isinstance(piece, Integral)]
        integrands += integrals
        if not integrals and any(x.kind == "minus" for x in terms(w.read(vertex.D))):
            lines.append(chain(graph.function(i), "=", graph.sum_of(i, vertex.nonnegative)))
    if lines:
        yield from ("To see that no value is negative, write", w.display(lines))
    if integrands:
        yield "At the upper limit, the integrand equals"
        yield w.display((w.read(piece.integrand) for piece in integrands), ",")
        gaps = [shapes.difference(name(piece.state), w.star(name(piece.state))) for piece in integrands]
        yield f"which has the sign of {series(w.items(gaps), 'or')}; so no integral is negative."


def _bounds(graph: Construction) -> Iterator[Block]:
    w, lines = graph.w, []
    for i, vertex in graph.vertices.items():
        bound = add(times(a, g) for a, g, _ in graph.arcs(i))
        exact = shapes.difference(bound, graph.sum_of(i, vertex.slack))
        rule = () if w.brief else ("=", graph.chain_rule(i))
        lines.append(chain(prime(graph.function(i)), *rule, "=", exact))
    yield w.display(lines)


def _potentials(graph: Construction, end: str = ".") -> Block:
    lines = [chain(label(graph.w.H, i), "=", x) for i, x in graph.potentials.items()]
    return graph.w.display(lines, end, compact=True)


def _cycles(graph: Construction, listed: bool) -> Iterator[Block]:
    w, G, H = graph.w, graph.w.G, graph.w.H
    yield from [] if w.brief else [Paragraph("Cycles.")]
    gaps = []
    for i in graph.vertices:
        for _, g, term in graph.on_cycles(i):
            if term.slack:
                gap = in_order(*[label(H, term.j), minus(label(H, i))] * (term.j != i), minus(g))
                gaps.append(chain(gap, "=", graph.sum_of(i, term.slack), r"\ge 0"))
    if listed:
        yield from ("With", _potentials(graph, ","))
        yield rf"every arc on a cycle has ${G}_{{i,j}}={H}_j-{H}_i$" + (", except that" if gaps else ".")
        yield from [w.display(gaps)] if gaps else []
        yield f"So along any directed cycle the ${H}_i$ cancel,"
    else:
        yield rf"Since ${G}_{{i,j}}={H}_j-{H}_i$, the ${H}_i$ cancel along any directed cycle,"
    yield rf"and the sum of the ${G}_{{i,j}}$ is {'at most ' * bool(gaps)}zero."


def _weights(graph: Construction) -> Iterator[Block]:
    w, scope = graph.w, graph.scope
    yield Paragraph("Weights.")
    if len(graph.vertices) > 1:
        yield "The balance equations (@{balance}) read"
        # With two vertices they are one equation.
        yield w.display(map(graph.balance, list(graph.vertices)[len(graph.vertices) == 2 :]), compact=True)
    if graph.step.weights is not None:
        given = {i: scope.read(source) for i, source in graph.step.weights.items()}
        they = "By the equilibrium equations they" if any("star(" in term.a for term in graph.terms) else "They"
        yield f"{they} are solved by" if len(given) > 1 else "We take"
        yield w.shown(chain(graph.weight(i), "=", w.read(p)) for i, p in given.items())
        active = [i for i, p in given.items() if scope.facts.positive(p)]
    else:
        active = graph.roots()
        why = ", which are positive because the digraph is strongly connected"
        yield f"We take the cofactors{why * (len(active) == len(graph.vertices))}."
        if lines := graph.cofactors():
            yield from ("Up to a common factor they are", w.display(lines, compact=True))
        else:
            yield "We do not need their values."
    if len(active) < len(graph.vertices):
        yield f"Of these, {w.listed(map(graph.weight, active))} are positive, and the others are not negative."


def _conclusion(graph: Construction) -> Iterator[Block]:
    w = graph.w
    total = add(times(graph.weight(i), graph.function(i)) for i in graph.vertices)
    yield f"By {GRAPH}, the function"
    line = chain(label(w.D), "=", total)
    if graph.step.weights is not None and len(graph.vertices) <= 4:
        parts = [times(w.read(graph.scope.read(c)), w.read(graph.vertices[i].D)) for i, c in graph.step.weights.items()]
        line = chain(*line.args, "=", in_order(*parts))
    yield w.display([line], "")
    yield rf"satisfies ${w.D}\ge 0$ and ${w.D}'\le 0$, and ${w.D}'=0$"
    yield "only where each term that is subtracted above vanishes."


def _sign_of_losses(graph: Construction, signs: Signs, coefficients: Iterable[Poly]) -> Iterator[Block]:
    yield from signs.explained(graph.scope, coefficients)
    if states := [piece.state for piece in graph.every_piece() if isinstance(piece, Monotone)]:
        yield (
            "A product of two differences is not negative here, since both vanish where "
            f"{series(graph.w.items(states), 'or')} has its equilibrium value and both move in the same direction "
            "with it."
        )


def _sign_of_function(graph: Construction, signs: Signs) -> Iterator[Block]:
    yield from _nonnegativity(graph)
    pieces = [piece for vertex in graph.vertices.values() for piece in vertex.nonnegative]
    yield from signs.explained(graph.scope, [graph.scope.read(piece.coefficient) for piece in pieces])


def _differentiating(graph: Construction, equations: str) -> str:
    uses_h = graph.w.mark == "*" and not graph.w.brief and any(isinstance(x, H) for x in graph.every_piece())
    used = ["(@{volterra})"] * uses_h + ["the equilibrium equations"] * graph.scope.has_equilibrium
    return f"Differentiating along {equations}" + f" and using {series(used)}" * bool(used) + ", we get"


def _as_one_sum(graph: Construction, signs: Signs, equations: str, weights: Mapping[str, Poly]) -> Iterator[Block]:
    """The function and its derivative, each in one display."""
    w = graph.w
    parts = [times(w.read(c), w.read(graph.vertices[i].D)) for i, c in weights.items() if c]
    yield from ("Define", w.display([chain(label(w.D), "=", add(parts))]))
    yield from signs.explained(graph.scope, weights.values())
    if graph.is_single:
        yield from _sign_of_function(graph, signs)
    losses, coefficients = graph.losses(weights)
    yield _differentiating(graph, equations)
    yield w.display([chain(prime(label(w.D)), "=", shapes.negated(losses), "<=", raw("0"))])
    yield from _sign_of_losses(graph, signs, coefficients)


def _by_cofactors(graph: Construction) -> Iterator[Block]:
    w, active = graph.w, graph.roots()
    yield f"By {GRAPH}, the cofactors ${w.c}_i$ of the Laplacian of $({w.a}_{{i,j}})$ make"
    yield rf"${w.D}=\sum_i {w.c}_i{w.D}_i$ satisfy ${w.D}'\le 0$."
    if len(active) == len(graph.vertices):
        yield "They are positive, since the digraph of that matrix is strongly connected."
    else:
        yield f"They are not negative, and {w.listed(map(graph.weight, active))} are positive."


def told(graph: Construction, signs: Signs, equations: str, given: bool, figure: str) -> Iterator[Block]:
    """The function, and why it does not increase along the `equations`. If `given`, its vertices are listed above."""
    w, scope, given = graph.w, graph.scope, given and not graph.is_single
    if w.brief and (weights := graph.explicit_weights()) is not None:
        yield from _as_one_sum(graph, signs, equations, weights)
        return
    yield from [] if w.brief else [Paragraph("The function." if graph.is_single else "The vertices.")]
    if given:
        yield rf"Take the ${w.D}_i$, ${w.a}_{{i,j}}$ and ${w.G}_{{i,j}}$ as given above."
    else:
        yield from ("Define", graph.functions())
    yield from _sign_of_function(graph, signs)
    if graph.has_arcs and not given:
        yield from ("Put" if w.brief else "Give the arcs the weights", graph.arc_weights(","))
        if graph.has_differences:
            yield from (rf"and let ${w.G}_{{i,j}}={w.H}_j-{w.H}_i$, where", _potentials(graph))
        else:
            yield from ("and let", graph.arc_functions(scope.names))
        yield from () if w.brief else graph.figure(figure)
    yield from [] if graph.is_single or w.brief else [Paragraph("The bounds.")]
    yield from (_differentiating(graph, equations), *_bounds(graph))
    sources = [*(term.a for term in graph.terms), *(piece.coefficient for piece in graph.every_piece())]
    yield from _sign_of_losses(graph, signs, map(scope.read, sources))
    if graph.is_single:
        yield rf"Hence ${w.D}'\le 0$."
        return
    yield rf"Hence ${w.D}_i'\le \sum_j {w.a}_{{i,j}}{w.G}_{{i,j}}$."
    yield from _cycles(graph, listed=given or not graph.has_differences)
    yield from _by_cofactors(graph) if w.brief else (*_weights(graph), *_conclusion(graph))
