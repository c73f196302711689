"""The report on theorems for every size, in which indices and sums stay as the model has them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from lyapgraph.certificate.generic import AtRest, DiesOut, Digraph, Family, Frame, Persists, Pieces, Vertices
from lyapgraph.certificate.pieces import H, Monotone, Square
from lyapgraph.kernel.generic.family import FamilySystem
from lyapgraph.language.syntax import Irreducible
from lyapgraph.render.document import blocks as d
from lyapgraph.render.document.blocks import Block, Display, Environment, Heading, Paragraph, literal, series
from lyapgraph.render.document.lines import unmarked
from lyapgraph.render.every.pattern import figure
from lyapgraph.render.formulas.expression import ONE, Expr, add, chain, from_syntax, minus, name, parse, times
from lyapgraph.render.formulas.typeset import typeset
from lyapgraph.render.formulas.writer import R0, Writer, number
from lyapgraph.render.proofs import lemmas
from lyapgraph.render.proofs.lemmas import COMPARISON, ENTIRE, GRAPH, SYSTEM
from lyapgraph.render.proofs.setting import ENDEMIC, FREE, ONE_SIZE, POSITIVE, F, J, V, X, given_values
from lyapgraph.render.report import summary
from lyapgraph.render.report.assembly import finished
from lyapgraph.results.claim import Claim
from lyapgraph.results.every import statement as in_words
from lyapgraph.results.proof import ProofResult
from lyapgraph.search.generic import formulas
from lyapgraph.search.generic.frame import Roles
from lyapgraph.search.generic.terms import Expansion

NBSP = "\u00a0"
A, Q = r"\mathbf{A}", r"\mathbf{q}"
BOUNDS = f"Proposition{NBSP}@{{bounds}}"


def _ranged(kind: str, body: Expr, ranges: str) -> Expr:
    """The body under ranges that are given as text."""

    def filled(x: Expr) -> Expr:
        return Expr(kind, x.text, (filled(x.args[0]), *x.args[1:])) if x.kind == "sum" else body

    return filled(parse(f"sum(0 {ranges.replace(':', '')})")) if ranges.strip() else body


def _split(member: str) -> tuple[str, str]:
    """The ranges and the name."""
    ranges, _, target = member.rpartition(":")
    return ranges, target.strip()


class _Author:
    def __init__(self, result: ProofResult, family: Family, brief: bool) -> None:
        self.result, self.family, self.w = result, family, Writer(result.model, brief=brief)
        self.roles = Roles(Expansion(FamilySystem(family)))
        self.sizes = series([self.math(f"{size} >= {least}") for size, least in self.family.least.items()])

    def math(self, x: Expr | str) -> str:
        return f"${unmarked(typeset(x if isinstance(x, Expr) else self.w.read(x), True))}$"

    def names(self, families: Iterable[str]) -> str:
        """Each family by its most general member."""
        found = (max(self.roles.expansion.of([x]), key=lambda e: len(e.spans)).state for x in families)
        return series([self.math(str(x)) for x in found])

    def display(self, lines: Iterable[tuple[str, Expr, Expr]], end: str = ".", compact: bool = False) -> Display:
        """Equations, each under its ranges."""
        rows = [_ranged("each", chain(left, "=", right), ranges) for ranges, left, right in lines]
        return self.w.display(rows, end, compact, as_written=True)

    def label(self, letter: str, *members: str) -> Expr:
        return Expr("label", letter, tuple(map(parse, members)))

    def model(self, frame: Frame) -> Iterator[Block]:
        w, model, family = self.w, self.result.model, self.family
        states = [from_syntax(each) for each in model.statements if each.kind == "state"]
        others = [from_syntax(each) for each in model.statements if each.kind != "state"]
        yield from [] if w.brief else [Heading("The model")]
        yield f"For any {self.sizes}, consider the system"
        yield Display(w.display(states, "," if others else ".", as_written=True).rows, key="system")
        yield from ("where", w.display(others, as_written=True)) if others else ()
        if w.usual:
            yield f"An index runs from $1$ to {self.math(*model.sizes)} unless another range is given."
        weak = series([self.math(name(x)) for x in (*family.nonnegative, *family.irreducible)])
        written = [from_syntax(x) for x in model.constraints["assume"] if not isinstance(x, Irreducible)]
        assumed = series(w.items(written, as_written=True))
        yield (
            "All parameters are positive"
            + f", except that the values of {weak} may be zero" * bool(weak)
            + (f", and we assume that {assumed}." if assumed else ".")
        )
        for matrix in family.irreducible:
            yield (
                f"The matrix {self.math(name(matrix))} is irreducible: its positive entries lead from every index to "
                "every index, that one included."
            )
        for function in (self.math(name(x)).strip("$") for x in family.functions):
            yield (
                f"Each function ${function}$ is continuously differentiable and strictly increasing, with "
                f"${function}(0)=0$, and ${function}(z)/z$ does not increase."
            )
        if frame.omitted:
            yield f"Nothing depends on {self.names(frame.omitted)}, which we leave out of the state and of every claim."
        yield rf"The feasible region, in which the state $\mathbf{{u}}$ lies, is the nonnegative orthant ${w.region}$."
        yield from (POSITIVE, *given_values(w))

    def threshold(self, frame: Frame) -> Iterator[Block]:
        w, r0 = self.w, self.result.r0
        w.mark = "0"
        yield from (
            Paragraph(),
            f"Let ${X}$ be the vector of the infected variables {self.names(self.family.infected)}.",
        )
        yield f"At the disease-free equilibrium ${FREE}$ the variables {self.names(frame.zero)} vanish"
        if values := formulas.disease_free_values(self.roles):
            rows = [(_split(x)[0], w.read(f"star({_split(x)[1]})"), w.read(value)) for x, value in values.items()]
            yield from ("and", self.display(rows, compact=True))
        else:
            yield "and the others solve their own equations."
        yield (
            f"There the equations for ${X}$ have the linear part ${J}{X}$. With ${J}={F}-{V}$ split into new "
            rf"infections and transitions, the basic reproduction number ${R0}$ is the spectral radius of "
            rf"${F}{V}^{{-1}}$. Its value depends on that split, but its side of $1$ does not: the largest "
            f"real part of an eigenvalue of ${J}$ has the sign of ${R0}-1${NBSP}@[watmough]."
        )
        if quantity := formulas.type_reproduction_number(self.roles):
            yield f"Every cycle of ${J}$ passes through one variable, and so ${R0}$ lies on the same side of $1$ as"
            yield w.display([w.read(quantity)], as_written=True)
        if r0 and r0.value is not None and not w.brief:
            given = series([self.math(f"{size} = {value}") for size, value in self.result.model.sizes.items()])
            yield rf"With {given} and the given values, ${R0}\approx {number(r0.value, 4)}$; no proof uses them."
        w.mark = "*"

    def bounds(self, frame: Frame) -> Iterator[Block]:
        w, rows = self.w, [(*_split(row.member), row) for block in frame.blocks for row in block.rows]
        statement = (
            f"Solutions of {SYSTEM} stay in ${w.region}$ and are ultimately bounded. The only entire solution on which "
            f"{self.names(frame.core)} vanish is ${FREE}$."
        )
        proof: list[Block] = [
            f"No derivative is negative where its variable vanishes, so ${w.region}$ is invariant{NBSP}@[nagumo].",
            f"We treat the variables in groups: first the "
            f"{', then the '.join(self.names(x.states) for x in frame.blocks)}.",
            rf"Write the equations of a group $\mathbf{{y}}$ as $\mathbf{{y}}'={A}\mathbf{{y}}+\mathbf{{r}}$, with",
            self.display(
                [(r, self.label(rf"({A}\mathbf{{y}})", x), w.read(row.linear)) for r, x, row in rows], ".", True
            ),
        ]
        weights = [f"the row of {self.math(x)} by {self.math(row.weight)}" for _, x, row in rows if row.weight != "1"]
        proof.append(
            f"No ${A}$ has a negative entry off its diagonal. "
            + (f"If we multiply {series(weights)}, each" if weights else "Each")
            + " column has a negative sum, or else a sum of zero and a positive entry in the row of the next member of "
            f"its family. So each ${A}$ is stable{NBSP}@[berman]."
        )
        implicit = not formulas.disease_free_values(self.roles)
        sums = [self.math(f"{x} + {row.plus}") for _, x, row in rows if row.plus != "0"]
        proof.append(
            r"Once the groups before it are bounded, $\mathbf{r}$ is bounded above"
            + (
                f", provided that we consider {series(sums)}, "
                "in whose derivative the new infections cancel and whose other terms are already bounded"
            )
            * bool(sums)
            + ". By comparison, the groups are ultimately bounded one after another. "
            + f"The equilibrium ${FREE}$ exists by Brouwer’s theorem. " * implicit
            + f"If {self.names(frame.core)} vanish and the earlier groups are at "
            rf"${FREE}$, then $\mathbf{{r}}$ has its value at ${FREE}$, so "
            rf"$(\mathbf{{y}}-\mathbf{{y}}^0)'={A}(\mathbf{{y}}-\mathbf{{y}}^0)$, and {COMPARISON} gives "
            r"$\mathbf{y}=\mathbf{y}^0$."
        )
        yield from (Environment("proposition", [statement], "bounds"), Environment("proof", proof))

    def feeding(self, frame: Frame) -> str:
        """Why the core is irreducible."""
        arcs = []
        for arc in frame.arcs:
            where = [f"${self.math(arc.link).strip('$')}>0$"] if arc.link else []
            where += [self.math(test) for test in re.findall(r"(?:if|and) (\S+ [<>] \S+)", arc.ranges)]
            arrow = self.math(chain(parse(arc.source), r"\to", parse(arc.target)))
            arcs.append(arrow + f" where {series(where)}" * bool(where))
        return (
            f"The variables feed one another along the arcs {series(list(dict.fromkeys(arcs)))}, which lead from each "
            f"of {self.names(frame.core)} to {self.math(frame.root)} and back. So on an entire solution either all of "
            f"them vanish or all are positive, and their block of ${J}$ is irreducible."
        )

    def disease_free(self, theorem: DiesOut) -> Iterator[Block]:
        w, frame, relation = self.w, theorem.frame, "<" if theorem.strictly is None else r"\le"
        statement = (
            f"For every {self.sizes}, if ${R0}{relation} 1$, then ${FREE}$ is stable and attracts every solution of "
            f"{SYSTEM} in ${w.region}$."
        )
        proof = [
            f"Consider an entire solution. In the equations of {self.names(theorem.below)}"
            f"{', taken in turn' * (len(theorem.below) > 1)}, the term "
            rf"$\mathbf{{r}}$ is at most its value at ${FREE}$, so by {COMPARISON} these variables are at most their "
            rf"values there. Let $\mathbf{{z}}$ be the vector of {self.names(frame.core)}, and ${J}_1$ its block of "
            rf"${J}$. With these bounds, and since an incidence that saturates lies below its tangent at zero, no rate "
            rf"in its equations exceeds its linear part, so $\mathbf{{z}}'\le {J}_1\mathbf{{z}}$. If ${R0}<1$, then "
            rf"${J}_1$ is stable, and {COMPARISON} gives $\mathbf{{z}}=0$."
        ]
        if theorem.strictly is not None:
            proof.append(
                rf"Now let ${R0}=1$. {self.feeding(frame)} There is a vector ${Q}>0$ with ${Q}^{{\top}}{J}_1\le 0$"
                rf"{NBSP}@[berman], so ${w.Q}={Q}^{{\top}}\mathbf{{z}}$ does not increase. If $\mathbf{{z}}>0$, then "
                f"the {self.names(theorem.strictly)} lie strictly below their values at ${FREE}$, so the inequality "
                rf"for {self.math(frame.root)} is strict, and ${w.Q}'<0$. So $\mathbf{{z}}=0$ where ${w.Q}$ is "
                rf"constant."
            )
        proof.append(f"By {BOUNDS} the solution is ${FREE}$, and {ENTIRE} completes the proof.")
        yield from [] if w.brief else [Heading("The disease-free equilibrium")]
        yield from (
            Environment("theorem", [statement], summary.key_of(self.result, self.result.disease_free)),
            Environment("proof", [*proof]),
        )

    def _piece(self, pieces: Pieces, arcs: Mapping[Expr, Expr]) -> Iterator[Expr]:
        """A term that is subtracted. `arcs` has the names of the weights."""
        w, piece = self.w, pieces.piece
        if isinstance(piece, AtRest):
            return
        factors, coefficient = [], w.read(piece.coefficient)
        if isinstance(piece, H):
            factors = [w.h_of(w.read(piece.of))]
        elif isinstance(piece, Square):
            factors = [Expr("power", "", (w.read(piece.of), Expr("number", "2")))]
        elif isinstance(piece, Monotone):
            # The search's factors are 1 at the equilibrium.
            factors = [add([w.read(p), minus(ONE)]) for p in (piece.first, piece.second)]
        yield minus(_ranged("sum", times(arcs.get(coefficient, coefficient), *factors), pieces.ranges))

    def _arc(self, vertex: Vertices, place: int, letter: str) -> Expr:
        sources = [term.j for term in vertex.terms]
        plain = self.label(letter, _split(vertex.member)[1], sources[place])
        repeated = letter == self.w.a and sources.count(sources[place]) > 1
        return Expr("upper", f"({sources[: place + 1].count(sources[place])})", (plain,)) if repeated else plain

    def function(self, digraph: Digraph) -> Iterator[Block]:
        w, vertices = self.w, [(*_split(vertex.member), vertex) for vertex in digraph.vertices]
        y, z = f"{{{w.y}}}", f"{{{w.z}}}"
        yield f"Let ${ENDEMIC}$ be any positive equilibrium, and put"
        yield self.display([(r, self.label(w.D, x), w.read(vertex.D)) for r, x, vertex in vertices], ",")
        yield rf"with ${w.G}_{{{y},{z}}}={w.h}({z}/{z}^*)-{w.h}({y}/{y}^*)$ and"
        weights = [
            (f"{r} {term.ranges}", self._arc(vertex, place, w.a), w.read(term.a))
            for r, _, vertex in vertices
            for place, term in enumerate(vertex.terms)
        ]
        yield from (
            self.display(weights, compact=True),
            f"By {'(@{volterra}) and ' * (not w.brief)}the equilibrium equations,",
        )
        rates = []
        for r, x, vertex in vertices:
            bound = [
                _ranged("sum", times(self._arc(vertex, place, w.a), self._arc(vertex, place, w.G)), term.ranges)
                for place, term in enumerate(vertex.terms)
            ]
            slack: list[Expr] = []
            for pieces in vertex.slack:
                terms = [
                    (place, t) for place, t in enumerate(vertex.terms) if t.ranges.strip() == pieces.ranges.strip()
                ]
                slack += self._piece(pieces, {w.read(t.a): self._arc(vertex, place, w.a) for place, t in terms})
            rates.append((r, Expr("prime", "", (self.label(w.D, x),)), Expr("parts", "", (*bound, *slack))))
        yield Display(self.display(rates).rows, key="rates")
        monotone = any(isinstance(each.piece, Monotone) for vertex in digraph.vertices for each in vertex.slack)
        assumed = " under the assumptions on the parameters" * bool(self.family.assume)
        yield f"Each term that is subtracted is nonnegative{assumed}" + (
            ": in a product of two differences, both factors vanish at the equilibrium value of one variable and move "
            "in the same direction with it."
            if monotone
            else "."
        )
        drawn = "of these weights" if w.brief else f"(Figure{NBSP}@{{pattern}})"
        yield (
            f"Here ${y}$ and ${z}$ run over the variables that index the functions, and the ${w.G}_{{{y},{z}}}$ sum to "
            f"zero around every directed cycle."
        )
        yield f"The digraph {drawn} is strongly connected."
        if digraph.vertices[0].c is None:
            yield f"So the diagonal cofactors ${w.c}_{y}$ of its Laplacian are positive,"
        else:
            a, c = w.a, w.c
            balance = (
                rf"${c}_{y}\sum_{z} {a}_{{{y},{z}}}=\sum_{z} {c}_{z} {a}_{{{z},{y}}}$" if w.brief else "(@{balance})"
            )
            yield f"Its balance equations {balance} have the positive solution"
            stated = [(r, self.label(w.c, x), w.read(vertex.c or "")) for r, x, vertex in vertices]
            yield self.display(stated, ",", compact=True)
        yield f"and by {GRAPH}"
        yield rf"the function ${w.D}=\sum_{y} {w.c}_{y}{w.D}_{y}$ has ${w.D}'\le 0$."

    def endemic(self, theorem: Persists, strict: bool) -> Iterator[Block]:
        """If the disease-free theorem is `strict`, its proof has not shown the irreducibility."""
        w, frame = self.w, theorem.frame
        statement = (
            f"For every {self.sizes}, if ${R0}>1$, then {SYSTEM} has exactly one positive equilibrium ${ENDEMIC}$. It "
            "is stable and attracts every positive solution."
        )
        fixed = list(dict.fromkeys(_split(step.member)[1].partition("[")[0] for step in theorem.fixed))
        proof: list[Block] = [
            Paragraph("Persistence."),
            self.feeding(frame) if strict else f"As we saw, the block ${J}_1$ is irreducible.",
            f"It is unstable, since ${R0}>1$ and the rest of ${J}$, if any, is stable. So ${FREE}$ is isolated, and no "
            f"solution on which {self.names(frame.core)} are positive tends to it. By {BOUNDS}, solutions are "
            f"ultimately bounded, and ${FREE}$ is the only compact invariant set on which these variables vanish. "
            f"These are the hypotheses of the acyclicity theorem{NBSP}@[thieme,hirsch], by which they persist "
            "uniformly. Every other variable then has a positive inflow. So positive solutions stay in compact sets of "
            f"positive states, and there is a positive equilibrium{NBSP}@[zhao].",
            Paragraph("A Lyapunov function."),
            *self.function(theorem.digraph),
            Paragraph("Convergence."),
            f"On a positive entire solution with ${w.D}'=0$, every term subtracted in (@{{rates}}) vanishes, which "
            f"gives the {self.names(fixed)} their values at ${ENDEMIC}$. Take the other groups in the order of "
            f"{BOUNDS}. Once the "
            r"earlier ones are at rest, the term $\mathbf{r}$ of the next group (or of the sums that we formed for it) "
            rf"has its value at ${ENDEMIC}$. So $(\mathbf{{y}}-\mathbf{{y}}^*)'={A}(\mathbf{{y}}-\mathbf{{y}}^*)$, and "
            rf"{COMPARISON} gives $\mathbf{{y}}=\mathbf{{y}}^*$. By {ENTIRE}, ${ENDEMIC}$ is stable and attracts every "
            "positive solution, and so it is unique.",
        ]
        caption = "The pattern of the digraph. Dots stand for the other members, and loops are not drawn."
        caption += " An arc is absent where its weight is zero." * bool(self.roles.system.weak)
        yield from [] if w.brief else [Heading("The endemic equilibrium")]
        yield Environment("theorem", [statement], summary.key_of(self.result, self.result.endemic))
        yield Environment("proof", proof)
        yield from [] if w.brief else [d.Digraph(figure(self.family, theorem.digraph), caption, "pattern")]


def widened(document: d.Document, claims: Sequence[Claim]) -> d.Document:
    """The report at the given size, with a word on what the certificate shows for every size."""
    shown = [literal(f"{in_words(claim._generic)}.") for claim in claims if claim._generic]
    blocks = [block for block in document.blocks if block != ONE_SIZE]
    lead = "This text is written out for the given size. The certificate also shows, with generic indices, that"
    return replace(document, blocks=[*blocks, Paragraph("Other sizes."), lead, " And ".join(shown)])


def compose(result: ProofResult, brief: bool = False) -> d.Document:
    """The report on a model whose two claims both hold for every size."""
    assert result.disease_free._generic and result.endemic._generic
    (family, first), (_, second) = result.disease_free._generic, result.endemic._generic
    author = _Author(result, family, brief)
    assert isinstance(first, DiesOut) and isinstance(second, Persists)
    w, model = author.w, [*author.model(first.frame), *author.threshold(first.frame)]
    if brief:
        blocks = [*model, *lemmas.conventions(w), *lemmas.volterra(w)]
    else:
        blocks = [*summary.overview(w, result), *model, Heading("Preliminaries"), *lemmas.entire(w)]
        blocks += [*lemmas.comparison(w, systems=True), *lemmas.graph(w), *lemmas.volterra(w)]
    blocks += [
        *author.bounds(first.frame),
        *author.disease_free(first),
        *author.endemic(second, first.strictly is None),
    ]
    return finished(w, blocks, "Global stability of a family of models", True)
