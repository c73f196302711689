"""Every derivative and inequality in a proof is rebuilt from its LaTeX, and holds where the text says that it does."""

import random
import re
from functools import cache

import numpy as np
import pytest
import sympy
from scipy.optimize import least_squares

from lyapgraph.numerics.equilibria import find_equilibria
from lyapgraph.render.document import blocks as d
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.output import report
from tests.render.examples import result
from tests.render.latex_reader import RELATIONS, Parser, Point, members, tokens

QUICK = ["a_seir", "e_sirs", "cholera_growth"]
SLOW = [
    "c_dengue",
    "ctl",
    "e_sirs_deaths",
    "d_seis",
    "b_sir_saturating",
    "a_virus_absorption",
    "a_seir_vertical",
    "b_sir_exponential",
]
SLOW += ["food_chain", "chemostat", "predator_prey", "ctl_antibody", "malaria", "cholera_single"]
# A sentence with these words draws conclusions about the states, which hold from then on.
CONCLUDES = re.compile(r"(?:^|, )so \$|^Hence \$|gives( in turn)? \$|@\{comparison\} gives|^gives")


@cache
def regimes(name):
    """For each set of zeros, some parameter values at which that equilibrium is the stable one, and the equilibria."""
    model, chance, found = result(name).model, random.Random(name), {}
    wanted = {tuple(theorem.zero) for theorem in result(name).theorems}
    for _ in range(40):
        values = {p.name: model.values.get(p.name, 1) * 5 ** chance.uniform(-1, 1) for p in model.parameters}
        at = {sympy.Symbol(key): value for key, value in values.items()}
        relations = [*map(str, model.constraints["assume"]), *(c for x in result(name).theorems for c in x.conditions)]
        local = {key: sympy.Symbol(key) for key in values}
        if not all(sympy.sympify(x, local).xreplace(at) for x in relations):
            continue
        points = find_equilibria(model, values)
        for point in (point for point in points if point.stable):
            free = min(
                (each.state for each in points),
                key=lambda state: sum(map(bool, state.values())) + 9 * (not any(state.values())),
            )
            found.setdefault(tuple(x for x, v in point.state.items() if v < 1e-9), (values, point.state, free))
        if wanted <= found.keys():
            return found
    raise AssertionError(f"no values were found for {wanted - found.keys()}")


class Referee:
    """Reads one report at one set of parameter values, and counts the relations that it has checked."""

    def __init__(self, model, values, rest, free):
        self.w, self.h, self.chance, self.count = Writer(model), Writer(model).h, random.Random(0), 0
        numbers = {sympy.Symbol(key): value for key, value in values.items()}
        values, rest, free = ({self.spelt(x): v for x, v in each.items()} for each in (values, rest, free))
        self.constants = values | {f"{x}^*": v for x, v in rest.items()} | {f"{x}^0": v for x, v in free.items()}
        self.rest = rest
        rates = sympy.lambdify(model.states, [model.equations[x].xreplace(numbers) for x in model.states], "math")
        self.field = lambda state: dict(zip(rest, rates(*(state[x] for x in rest)), strict=True))
        self.scale = {x: max(rest[x], free[x]) or max(rest.values()) / 5 or 1 for x in rest}
        self.definitions, self.constraint, self.samples = {}, cache(self._constraint), cache(self._samples)

    def spelt(self, name):
        first, *rest = tokens(self.w.math(name)[1:-1])
        return Parser(rest, self.h).name(first)

    def read(self, source):
        return Parser(source, self.h).whole()

    def _constraint(self, tex):
        (left, right), (relation,) = members(tex)
        first, second = self.read(left), self.read(right)
        return lambda at: first(at) - second(at), RELATIONS[relation]

    def point(self, state):
        return Point(state, self.constants, self.field, self.definitions)

    def sample(self, known):
        """A state with these relations."""
        equations = [gap for gap, side in known if not side]
        for attempt in range(2000):
            size = 4 ** self.chance.uniform(-1 - attempt % 3, attempt % 3)
            start = np.array([size * 2 ** self.chance.uniform(-3, 3) for _ in self.scale])

            def at(z):
                return self.point({x: unit * float(v) for (x, unit), v in zip(self.scale.items(), z, strict=True)})

            if equations:
                gaps = lambda z: [gap(at(z)) for gap in equations]  # noqa: E731
                start = least_squares(gaps, start, xtol=1e-15, ftol=1e-15, gtol=1e-15).x
                start[abs(start) < 1e-9] = 0
            if min(start) >= 0 and all(gap(at(start)) * side >= -1e-9 for gap, side in known):
                return at(start)
        raise AssertionError("the stated domain seems to be empty")

    def _samples(self, known):
        return [self.sample(known) for _ in range(40 if all(side for _, side in known) else 3)]

    def check(self, tex, known):
        tex, _, condition = tex.partition(r",\quad\text{if }")
        premise, _, tex = tex.rpartition(r"\Longrightarrow")
        sides, relations = members(tex)
        if sides[0] == ["0"]:  # 0 = S' holds along the solution, and not at each state
            sides, relations = sides[1:], relations[1:]
        if relations[0] == "=" and (name := self.defined(sides[0])):
            self.definitions[name] = self.read(sides[1])
            sides, relations = sides[1:], relations[1:]
        known = [*known, *(self.constraint(each) for each in (premise, condition) if each)]
        for at in self.samples(tuple(known)) if relations else ():
            values = [self.read(side)(at) for side in sides]
            slack = 1e-5 * max(map(abs, values)) + 1e-7 * max(map(abs, self.field(at.state).values())) + 1e-9
            for left, relation, right in zip(values, relations, values[1:], strict=False):
                side = RELATIONS[relation]
                assert (left - right) * side > -slack if side else abs(left - right) < slack, f"{tex} at {at.state}"
        self.count += len(relations)

    def defined(self, side):
        """The name that a formula defines, if its left side is a new one."""
        parser = Parser(side[1:], self.h)
        name = parser.name(side[0])
        return (
            None
            if parser.rest
            or side[0] in "(0"
            or name in self.constants
            or name in self.rest
            or f"{name}^*" in self.constants
            else name
        )

    def conclusions(self, text):
        formulas = [part for kind, part in d.spans(text) if kind == "math"] if CONCLUDES.search(text) else []
        plain = (x for x in formulas if not re.search(rf"'|mathbf|mathcal\{{R|(?<![a-z\\]){re.escape(self.h)}[(\\]", x))
        return [self.constraint(x) for x in plain if len(members(x)[1]) == 1 and not self.defined(members(x)[0][0])]

    def proof(self, blocks, known):
        blocks, balance = [block for block in blocks if block], []
        for place, block in enumerate(blocks):
            lead = str(blocks[place - 1])
            if lead.endswith("the equations give"):
                continue  # at another equilibrium, which is being ruled out
            if lead.startswith("The balance equations"):
                balance += [(f"{row.left} {row.right}", known) for row in block.rows]
            elif lead.endswith("in turn") and isinstance(block, d.Display):
                known = known + [self.constraint(row.right.partition(r"\Longrightarrow")[2]) for row in block.rows]
            elif isinstance(block, d.Display):
                after = next((x for x in blocks[place + 1 :] if isinstance(x, str) and CONCLUDES.search(x)), "")
                in_turn = "gives in turn" in after and "Each equation" in after or "One after" in lead
                for k, row in enumerate(block.rows):
                    self.check(row.left + " " + row.right, known + (self.conclusions(after)[:k] if in_turn else []))
            elif isinstance(block, str) and re.fullmatch(r"\$[^$]*[=<>][^$]*\$[.,]", block) and "mathbf" not in block:
                self.check(block[1:-2], known)
            elif isinstance(block, str) and (new := re.search(r"we use \$(\w+) = ([^$]*)\$", block)):
                self.definitions[new[1]] = value = self.read(tokens(new[2]))
                self.constants[f"{new[1]}^*"] = value(self.point(self.rest))
            elif isinstance(block, str):
                known = known + self.conclusions(block)
        for equation in balance if "We do not need their values." not in blocks else ():
            self.check(*equation)


def read(name, brief, damage=lambda text: text):
    """The number of relations that were checked, for each theorem."""
    found, counts = result(name), []
    blocks = d.rewritten(report(found, brief).blocks, damage)
    proofs = {x.key: (x, y) for x, y in zip(blocks, blocks[1:], strict=False) if getattr(y, "kind", "") == "proof"}
    for place, theorem in enumerate(found.theorems, 1):
        if theorem.special_case or theorem.verdict == "at_values":
            continue
        referee = Referee(found.model, *regimes(name)[tuple(theorem.zero)])
        for row in (row for block in blocks if isinstance(block, d.Display) for row in block.rows):
            if row.left == r"\mathcal{R}_0" and r"\max" not in row.right:
                referee.definitions["mathcalR_0"] = referee.read(members(row.right)[0][-1])
        region = [referee.constraint(Writer(found.model).math(x)[1:-1]) for x in theorem.region]
        for key, (statement, proof) in proofs.items():
            if key == f"theorem-{place}" or key.startswith("proposition") and place == 1:
                text = statement.blocks[0] if key.startswith("proposition") else ""
                cleared = (
                    found.infected if re.search(r"\\mathbf\{\w\}=0", text) else re.findall(r"\$([^$]*) = 0\$", text)
                )
                referee.proof(
                    proof.blocks,
                    region + [referee.constraint(f"{x if '{' in x else referee.w.math(x)[1:-1]} = 0") for x in cleared],
                )
        counts.append(referee.count)
    return counts


@pytest.mark.parametrize("brief", [True, False])
@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.sweep) for name in SLOW)])
def test_what_a_proof_displays_holds_on_its_domain(name, brief):
    counts = read(name, brief)
    assert counts and min(counts) >= 2


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (r"\frac{E I^{*}}{E^{*} I}", r"\frac{E^{*} I}{E I^{*}}"),
        (r"(\mathcal{R}_0", r"(2 \mathcal{R}_0"),
        (r"so $S \le 1$", r"so $S \le 9$"),
    ],
)
def test_a_wrong_term_or_a_dropped_domain_is_noticed(right, wrong):
    with pytest.raises(AssertionError, match=" at {"):
        read("a_seir", True, lambda text: re.sub("[\ue000-\ue007]", "", text).replace(right, wrong))
