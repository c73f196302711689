"""Each theorem of a certificate with its proof, and the propositions that several of them share."""

import json
from collections.abc import Iterator, Sequence

from lyapgraph.algebra.functions import substitute
from lyapgraph.algebra.linear import Matrix
from lyapgraph.algebra.normal import cancel
from lyapgraph.algebra.poly import ZERO, symbol
from lyapgraph.kernel import flow, threshold
from lyapgraph.kernel.certificate import Checker
from lyapgraph.kernel.positivity import infected_scope
from lyapgraph.kernel.scope import Scope
from lyapgraph.kernel.system import Json
from lyapgraph.kernel.theorems import Setting
from lyapgraph.render.report import shapes
from lyapgraph.render.report.document import Block, Environment, Paragraph, series
from lyapgraph.render.report.expression import Expr, chain, name, prime, raw
from lyapgraph.render.report.lemmas import COMPARISON, ENTIRE, SYSTEM
from lyapgraph.render.report.setting import ENDEMIC, FREE, J, X
from lyapgraph.render.report.steps import Narration
from lyapgraph.render.report.writer import R0, Writer

_ZERO = raw("0")
_Q = r"\mathbf{q}^{\top}"


class Theorems:
    """`propositions` collects what the theorems written so far rest on. `given` is a digraph that is already listed."""

    def __init__(self, w: Writer, checker: Checker) -> None:
        self.w, self.checker = w, checker
        self.propositions: list[Block] = []
        self.given: list[Json] = []
        self._keys: dict[str, str] = {}
        self._told: dict[str, str] = {}
        self._place = ""

    def write(self, data: Json, key: str) -> list[Block]:
        """The theorem under the label `key`, and its proof."""
        setting, self._place = self.checker.setting(data["setting"]), f"Theorem\u00a0@{{{key}}}"
        self.w.mark = "0" if "disease_free" in (data["claim"], data.get("equilibrium")) else "*"
        statement, *proof = getattr(self, f"_{data['claim']}")(setting, data)
        self.w.mark = "*"
        return [Environment("theorem", [self._assuming(setting) + statement], key), Environment("proof", proof)]

    def _assuming(self, setting: Setting, equilibrium: bool = True) -> str:
        conditions = [each for each in setting.conditions if equilibrium or "star(" not in each]
        where = " at every positive equilibrium" * any("star(" in each for each in conditions)
        return f"Assume that {self.w.listed(conditions)}{where}. " if conditions else ""

    def _narration(self, setting: Setting, scope: Scope) -> Narration:
        narration = Narration(self.w, scope, setting.open.facts, self._told)
        narration.place = self._place
        return narration

    def _proposition(self, about: object, blocks: Iterator[Block]) -> str:
        """A reference to the proposition, which is written when it is first needed."""
        subject = json.dumps(about, sort_keys=True)
        if subject not in self._keys:
            mark, self.w.mark = self.w.mark, "0"
            statement, *proof = blocks
            key = self._keys[subject] = f"proposition-{len(self._keys) + 1}"
            self.propositions += [Environment("proposition", [statement], key), Environment("proof", proof)]
            self.w.mark = mark
        return f"Proposition\u00a0@{{{self._keys[subject]}}}"

    def bounded(self, setting: Setting, smooth: bool = True) -> str:
        about = [self._assuming(setting, False), setting.data["bounds"]]
        return self._proposition(about, self._bounded(setting, smooth))

    def _bounded(self, setting: Setting, smooth: bool) -> Iterator[Block]:
        w, scope = self.w, setting.closed if smooth else flow.close(setting.open, smooth=False)
        yield (
            f"{self._assuming(setting, False)}The set ${w.region}$ is forward invariant, and every solution in it "
            f"enters and stays in one compact subset of ${w.region}$."
        )
        plain = setting.open.facts.with_signs(weak=scope.field)
        divisors = {a for p in scope.field.values() for m in p.terms for a, k in m if k < 0}
        if extinct := [
            a for a in sorted(divisors) if symbol(a).symbols & plain.moving and not plain.nonzero(symbol(a))
        ]:
            yield (
                f"The equations divide by {w.listed(extinct)}, so we leave the states where this vanishes out of "
                f"${w.region}$. Near them its derivative is positive, so solutions keep away from them."
            )
        inflows = {x: cancel(flow.on_face(scope, x)[1]) for x in scope.field}
        unclear = {x: p for x, p in inflows.items() if any(value < 0 for value in p.terms.values())}
        yield "Where a variable is zero, its derivative is not negative" + ("; in particular," if unclear else ".")
        if unclear:
            shown = {x: shapes.nonnegative(w, p, scope.system.infected) for x, p in unclear.items()}
            yield w.display(
                chain(chain(name(x), "=", _ZERO), r"\Longrightarrow", prime(name(x)), "=", p, ">=", _ZERO)
                for x, p in shown.items()
            )
        if scope.system.region:
            yield from (f"On the other faces of ${w.region}$,", w.display(self._faces(scope)))
        yield f"So ${w.region}$ is forward invariant by Nagumo’s theorem\u00a0@[nagumo]."
        if held := flow.bounded_by_region(scope):
            yield f"Its definition bounds {w.listed(x for x in scope.field if x in held)}."
        if lines := [self._bound(scope, step) for step in setting.data["bounds"]]:
            display = w.display(lines)
            yield from ("Next,", display)
            if len(display.rows) == 1:
                yield "The right side is below a negative constant once the total is large, which bounds the total"
            else:
                yield (
                    "Once the totals before it are bounded, each right side is below a negative constant when its own "
                    "total is large. That bounds each total"
                )
            yield "ultimately, and with it its members."

    def _faces(self, scope: Scope) -> Iterator[Expr]:
        w, system = self.w, scope.system
        for source, (value, relation) in zip(system.data["region"], system.region, strict=True):
            face, rate = scope.copy(), scope.rate(value)
            for state in [x for x in scope.free if x in value.symbols and scope.facts.nonzero(value.by_power(x)[1])]:
                (face := scope.copy()).solve(value, state)
                if face.facts.nonnegative(rate := face.resolve(scope.rate(value))):
                    break
            left, _, right = w.read(source).args
            shown = shapes.nonnegative(w, rate, system.infected)
            sign = (">=", _ZERO) if rate and relation != "==" else ()
            yield chain(chain(left, "=", right), r"\Longrightarrow", prime(w.read(str(value))), "=", shown, *sign)

    def _bound(self, scope: Scope, step: Json) -> Expr:
        w, form = self.w, scope.read(step["total"])
        rate = scope.rate(form)
        exact = (prime(w.read(step["total"])), "=", shapes.by_state(w, rate, scope.free))
        if "ceiling" in step:
            majorant = scope.read(step["rate"]) * (scope.read(step["ceiling"]) - form)
            beyond = chain(w.read(step["total"]), ">=", w.read(step["ceiling"]))
            return chain(*exact, "<=", shapes.by_state(w, majorant, scope.free), r",\quad\text{if }", beyond)
        majorant = scope.read(step["majorant"])
        return (
            chain(*exact)
            if not cancel(majorant - rate)
            else chain(*exact, "<=", shapes.by_state(w, majorant, scope.free))
        )

    def _recovery(self, setting: Setting, cleared: Sequence[str], steps: list[Json]) -> str:
        about = [self._assuming(setting, False), sorted(cleared), steps]
        return self._proposition(about, self._face(setting, cleared, steps))

    def _face(self, setting: Setting, cleared: Sequence[str], steps: list[Json]) -> Iterator[Block]:
        w, face = self.w, setting.disease_free.copy()
        face.pin(dict.fromkeys(cleared, ZERO))
        where = f"${X}=0$" if set(cleared) == set(setting.system.infected) else w.listed(f"{x} = 0" for x in cleared)
        yield (
            f"{self._assuming(setting, False)}The part of ${w.region}$ where {where} is invariant, and ${FREE}$ is the "
            "only entire solution in it."
        )
        yield "These variables have no inflow when they all vanish. Consider an entire solution on which they do."
        yield from self._narration(setting, face).tell(steps)
        yield from [] if steps else ["No other variable is left."]

    def _linear(self, narration: Narration, matrix: Matrix, vector: str, block: str) -> Iterator[Block]:
        w, rest = self.w, threshold.remainders(narration.scope, matrix)
        shown = {x: shapes.nonnegative(w, p, narration.scope.system.infected) for x, p in rest.items() if cancel(p)}
        yield rf"Write ${vector}'={block}{vector}-\mathbf{{f}}$, as in" + "\u00a0@[shuai]."
        if not shown:
            yield r"Then $\mathbf{f}=0$."
            return
        yield "Then"
        others = len(shown) < len(rest)
        yield w.display([chain(Expr("label", "f", (name(x),)), "=", p) for x, p in shown.items()], "," * others or ".")
        yield "and the other components are zero." * others + r" Hence $\mathbf{f}\ge 0$."

    def _part(self, setting: Setting, core: Sequence[str], vector: str, block: str) -> tuple[str, str, str]:
        """Names for some of the infected and their block of J, with the sentence that introduces them."""
        if set(core) == set(setting.system.infected):
            return X, J, ""
        return vector, block, f"Let ${vector}$ hold {self.w.listed(core)}, and let ${block}$ be their block of ${J}$."

    def _disease_free(self, setting: Setting, data: Json) -> Iterator[Block]:
        w, core, edge = self.w, data["core"], "at_threshold" in data
        sign = r"\le " if edge else "<"
        yield (
            f"If ${R0}{sign}1$, the disease-free equilibrium ${FREE}$ is stable and attracts every solution of {SYSTEM} "
            f"in ${w.region}$."
        )
        bounded, recovery = self.bounded(setting), self._recovery(setting, core, data["recovery"])
        x, block, introduction = self._part(setting, core, X + "_1", J + "_1")
        yield introduction
        yield f"By {bounded} and {ENTIRE} it is enough to show that ${FREE}$ is the only entire solution in "
        yield f"${w.region}$, and so, by {recovery}, that ${x}=0$ along every entire solution. Consider one."
        if "minors" in data:
            yield from self._minors(setting, data["minors"], ">")
            scope = threshold.assume_minors(setting.disease_free, setting.jacobian, data["minors"], ">")
            yield from self._narration(setting, scope).tell(data["steps"])
            yield f"Thus ${x}=0$."
            return
        matrix, narration = threshold.block(setting.jacobian, core), self._narration(setting, setting.disease_free)
        yield from narration.tell(data["steps"])
        yield from self._linear(narration, matrix, x, block)
        yield rf"So for any vector $\mathbf{{q}}>0$, the function ${w.Q}={_Q}{x}$ has "
        yield rf"${w.Q}'={_Q}{block}{x}-{_Q}\mathbf{{f}}\le {_Q}{block}{x}$."
        yield Paragraph(f"The case ${R0}<1$." if edge else "")
        yield (
            f"The matrix ${block}$ is stable and has no negative entry off its diagonal, so we can choose "
            rf"$\mathbf{{q}}>0$ with ${_Q}{block}<0$"
            f"\u00a0@[berman]. Then ${w.Q}'\\le -r{w.Q}$ for some $r>0$, and ${x}=0$ by {COMPARISON}."
        )
        if edge:
            yield from self._at_threshold(setting, data, matrix, x, block)

    def _at_threshold(self, setting: Setting, data: Json, matrix: Matrix, x: str, block: str) -> Iterator[Block]:
        w, narration = self.w, self._narration(setting, infected_scope(setting.disease_free, data["core"]))
        yield Paragraph(f"The case ${R0}=1$.")
        yield (
            rf"As ${block}$ is irreducible, the Perron–Frobenius theorem gives $\mathbf{{q}}>0$ with "
            rf"${_Q}{block}\le 0$, so ${w.Q}'\le -{_Q}\mathbf{{f}}\le 0$. By {ENTIRE} we may suppose that ${w.Q}$ is "
            rf"constant, so that $\mathbf{{f}}=0$. Suppose that ${x}\ne 0$. A variable of an entire solution can "
            "vanish only where its derivative does. So every variable with a positive inflow is positive"
            + (f", and so is all of ${x}$, whose components feed one another." if len(matrix) > 1 else ".")
        )
        steps, before = data["at_threshold"], data["steps"]
        loose = [step | {"relation": "<="} if step.get("relation") == "<" else step for step in steps]
        if all(step in before for step in loose):
            for step in steps:
                narration.take(step)
            if strict := [f"{a} < {b}" for step in steps if step.get("relation") == "<" for a, b in step["sides"]]:
                yield f"The comparison above is then strict, and gives {w.listed(strict)}."
        else:
            yield from narration.tell(steps)
        rest = threshold.remainders(narration.scope, matrix)
        state = next(state for state, p in rest.items() if narration.scope.facts.positive(p))
        yield f"Hence {w.math(chain(Expr('label', 'f', (name(state),)), '>', _ZERO))}, a contradiction."

    def _minors(self, setting: Setting, minors: list[list[str]], relation: str) -> Iterator[Block]:
        from lyapgraph.algebra.linear import determinant

        scope = threshold.disease_free_scope(setting.closed, setting.data["disease_free"])
        matrix = threshold.linearisation(scope)
        values = [determinant(threshold.block(matrix, names), names) * (-1) ** len(names) for names in minors]
        if values := [p for p in values if not setting.open.facts.positive(p)]:
            case, sign = ("<", "positive") if relation == ">" else (r"\le ", "not negative")
            yield f"Since ${R0}{case}1$, the principal minors of $-{J}$ are {sign}\u00a0@[berman]; in particular"
            yield self.w.display(chain(self.w.read(p), relation, _ZERO) for p in values)

    def _persistence(self, setting: Setting, data: Json, x: str, block: str) -> Iterator[Block]:
        bounded = self.bounded(setting)
        recovery = self._recovery(setting, [*data.get("absent", ()), *data["core"]], data["recovery"])
        yield (
            f"Solutions are ultimately bounded by {bounded}, and by {recovery} and {ENTIRE}, ${FREE}$ is globally "
            f"asymptotically stable among the states with no infection. The matrix ${block}$ is irreducible and has no "
            rf"negative entry off its diagonal, so it has a left eigenvector $\mathbf{{q}}>0$ for a positive "
            rf"eigenvalue. Near ${FREE}$, therefore, ${_Q}{x}$ grows exponentially, and no solution with ${x}\ne 0$ "
            f"tends to ${FREE}$. By the acyclicity theorem\u00a0@[hirsch,thieme], ${x}$ persists uniformly,"
        )

    def _existence(self, x: str, kept: str = "") -> str:
        return (
            f"and there is an equilibrium ${ENDEMIC}$ with ${x}>0$\u00a0@[zhao]. While ${x}$ is positive, every other "
            f"variable{kept} has a positive inflow. So these coordinates of ${ENDEMIC}$ are positive too, and "
            f"every positive solution ultimately stays away from the faces where they vanish. By {ENTIRE} it remains "
            f"to show that ${ENDEMIC}$ is the only entire solution that does so."
        )

    def _settle(self, setting: Setting, data: Json, zeros: Sequence[str] = ()) -> Iterator[Block]:
        narration, steps = self._narration(setting, setting.endemic_scope(zeros)), data["steps"]
        yield f"Consider one. A star marks a value at ${ENDEMIC}$; the equilibrium equations say that the right sides"
        yield f"of {SYSTEM} vanish there."
        yield from narration.tell(steps)
        yield f"Thus the solution is ${ENDEMIC}$. Any other such equilibrium would be an entire solution, so there is none."

    def _endemic(self, setting: Setting, data: Json) -> Iterator[Block]:
        w, sublinear = self.w, data.get("sublinear")
        yield (
            f"{'The system' if sublinear else f'If ${R0}>1$, the system'} {SYSTEM} has exactly one positive equilibrium "
            f"${ENDEMIC}$ in ${w.region}$. It is stable, and attracts every positive solution in ${w.region}$."
        )
        x, block, introduction = self._part(setting, data["core"], X + "_1", J + "_1")
        yield from (Paragraph("Persistence."), introduction)
        if sublinear:
            yield (
                f"Solutions are ultimately bounded by {self.bounded(setting, smooth=False)}. The components of ${x}$ "
                "lose at most in proportion to themselves, and feed one another around a strongly connected digraph "
                f"in which one gain is a power below $1$. Where ${x}$ is small, that gain exceeds any multiple of its "
                f"source, so that a positive combination of the components grows. Hence ${x}$ persists "
                "uniformly\u00a0@[thieme],"
            )
        else:
            if introduction:
                yield f"The other infected variables do not feed ${x}$ and their own block is stable, so ${block}$ is"
                yield "unstable."
            yield from self._persistence(setting, data, x, block)
        yield self._existence(x)
        yield from self._settle(setting, data)

    def _regime(self, setting: Setting, data: Json) -> Iterator[Block]:
        w, absent, vanishing = self.w, data.get("absent", []), data.get("vanishing", [])
        x, block, y, other = X + "_1", J + "_1", X + "_2", J + "_2"
        zeros = [*absent, *vanishing]
        kind = f"equilibrium at which only {w.listed(zeros)} vanish{'es' * (len(zeros) == 1)}"
        yield (
            f"Let ${x}$ hold {w.listed(data['core'])}, and suppose that its block ${block}$ of ${J}$ is unstable. "
            + f"Let ${y}$ hold {w.listed(absent)}, and suppose that its block ${other}$ is stable. " * bool(absent)
            + f"Then ${w.region}$ holds exactly one {kind if zeros else 'positive equilibrium'}. It is stable, and "
            f"attracts every positive solution in ${w.region}$."
        )
        if absent:
            narration = self._narration(setting, setting.disease_free)
            yield from (Paragraph("Extinction."), f"Consider an entire solution in ${w.region}$.")
            yield from narration.tell(data["decline"])
            yield from self._linear(narration, threshold.block(setting.jacobian, absent), y, other)
            yield rf"As ${other}$ is stable, there is $\mathbf{{q}}>0$ with ${_Q}{other}<0$" + "\u00a0@[berman],"
            yield f"and {COMPARISON} applied to ${_Q}{y}$ gives ${y}=0$."
            if vanishing:
                gone = dict.fromkeys(zeros, ZERO)
                rates = {
                    z: substitute(setting.closed.field[z], {k: v for k, v in gone.items() if k != z}) for z in vanishing
                }
                lines = [chain(prime(name(z)), "=", shapes.signed(w, p)) for z, p in rates.items()]
                yield from ("Then, in turn,", w.display(lines, ","), "so these variables vanish too.")
            yield f"The presence of ${y}$ does not lower the growth of ${x}$."
        yield Paragraph("Persistence.")
        yield from self._persistence(setting, data, x, block)
        yield self._existence(x, " that does not die out" if zeros else "")
        yield from self._settle(setting, data, zeros)

    def _function(self, setting: Setting, data: Json) -> Iterator[Block]:
        w, endemic = self.w, data["equilibrium"] == "endemic"
        narration = self._narration(setting, setting.function_scope(data))
        narration.given = self.given
        minors = [] if endemic else list(self._minors(setting, data["minors"], ">="))
        proof = list(narration.tell(data["steps"]))
        domain = series(w.items(narration.scope.domain))
        yield (
            (f"Let ${ENDEMIC}$ be a positive equilibrium of {SYSTEM}." if endemic else rf"Let ${R0}\le 1$.")
            + rf" Then the function ${w.D}$ below satisfies ${w.D}\ge 0$ and ${w.D}'\le 0$ at every positive state in "
            + f"${w.region}$"
            + (f" where {domain}." if domain else ".")
        )
        yield from minors
        if any(step["rule"] == "limit" for step in data["steps"]):
            yield "We first see that the stated relations hold along every entire solution, and so at the equilibrium."
        yield from proof
