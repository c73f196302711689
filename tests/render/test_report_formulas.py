"""The formulas that a report prints are true, and say what the model says."""

import math
import random
import re

import pytest
import sympy
from scipy.integrate import quad

import lyapgraph as lg
from lyapgraph.notation.formula import Formula
from lyapgraph.numerics.equilibria import find_equilibria
from lyapgraph.render.document.lines import unmarked
from lyapgraph.render.formulas.expression import chain, name, parse, rows
from lyapgraph.render.formulas.families import Families
from lyapgraph.render.formulas.typeset import typeset
from lyapgraph.render.formulas.writer import Writer
from lyapgraph.render.report.compose import compose
from tests.render.examples import HOSTILE, OTHERS, literature, result


def swept(names):
    return [pytest.param(name, marks=pytest.mark.sweep) for name in names]


class Reader:
    """Evaluates what is printed, indices and all. `labels` are definitions such as those of a_ij and D_i."""

    def __init__(self, numbers, field=None):
        self.numbers, self.field, self.labels = numbers, field, {}

    def key(self, x, at):
        if x.kind == "upper":
            return f"star({self.key(x.args[0], at)})"
        if x.kind == "label":
            return (x.text, *(self.key(arg, at) for arg in x.args))
        indices = [sum(int(at.get(part, part)) for part in re.findall(r"[a-z]|[-+]?\d+", i.text)) for i in x.args]
        return x.text + (f"[{','.join(map(str, indices))}]" if indices else "")

    def members(self, x, at):
        body, low, high, *skipped = x.args
        for k in range(int(self.value(low, at)), int(self.value(high, at)) + 1):
            if all(k != at[condition.args[2].text] for condition in skipped):
                yield body, at | {x.text: k}

    def rows(self, x, at):
        if x.kind in ("rows", "each"):
            for row, where in self.members(x, at) if x.kind == "each" else [(row, at) for row in x.args]:
                yield from self.rows(row, where)
        else:
            yield x, at

    def value(self, x, at):
        def values():
            return [self.value(arg, at) for arg in x.args]

        match x.kind, x.text:
            case ("number" | "tex", _):
                return float(x.text)
            case ("name" | "upper", _):
                return self.numbers[self.key(x, at)]
            case ("label", _):
                letter, *ends = key = self.key(x, at)
                if letter == "G" and key not in self.labels:
                    (first,) = {each[0] for each in self.labels if "H" in each[0]}
                    return self.value(*self.labels[first, ends[1]]) - self.value(*self.labels[first, ends[0]])
                return self.value(*self.labels[key])
            case ("sum", _):
                return sum(self.value(*member) for member in self.members(x, at))
            case ("prime", _):
                return (self.moved(x.args[0], at, 1e-6) - self.moved(x.args[0], at, -1e-6)) / 2e-6
            case ("call", "integral"):
                body, variable, low, high = x.args
                return quad(lambda s: self.at(body, at, {variable.text: s}), self.value(low, at), self.value(high, at))[
                    0
                ]
            case ("call", "h"):
                return values()[0] - 1 - math.log(values()[0])
        rules = {"minus": lambda v: -v[0], "over": lambda v: 1 / v[0], "power": lambda v: v[0] ** v[1]}
        return (rules | {"add": sum, "parts": sum, "times": math.prod})[x.kind](values())

    def at(self, x, at, changes):
        other = Reader(self.numbers | changes)
        other.labels = self.labels
        return other.value(x, at)

    def moved(self, x, at, time):
        return self.at(x, at, {state: self.numbers[state] + time * rate for state, rate in self.field.items()})


@pytest.mark.parametrize(
    "case",
    ["b_virus_beddington", "a_staged_progression", *swept(["a_multigroup_sir", "zika_general", "cholera_network"])],
)
def test_the_printed_bounds_and_balance_equations_hold(case, monkeypatch):
    monkeypatch.setattr("lyapgraph.api.every.attempt", lambda *_: dict.fromkeys(("disease_free", "endemic"), "off"))
    found, printed, folded = result.__wrapped__(case), [], Writer.folded

    def record(w, items, as_written=False):
        items = list(items)
        printed.extend([w.families.written(rows(items))] if w.mark == "*" and not as_written else [])
        return folded(w, items, as_written)

    monkeypatch.setattr(Writer, "folded", record)
    compose(found)
    model, chance = found.model, random.Random(1)
    (rest,) = (point.state for point in find_equilibria(model) if point.kind == "endemic")
    numbers = {**model.values, **model.sizes, **{f"star({x})": value for x, value in rest.items()}}
    numbers |= {x: value * chance.uniform(0.5, 2) for x, value in rest.items()}
    point = {sympy.Symbol(key): value for key, value in numbers.items()}
    reader = Reader(numbers, {x.name: float(rate.xreplace(point)) for x, rate in model.equations.items()})
    equations = [(x.args[::2], at) for block in printed for x, at in reader.rows(block, {}) if x.kind == "chain"]
    for (left, right, *more), at in equations:
        if left.kind == "label" and not more:
            reader.labels[reader.key(left, at)] = right, at
    bounds = [each for each in equations if each[0][0].kind == "prime" and each[0][0].args[0].kind == "label"]
    assert len(bounds) == len(found.endemic.graph.vertices)
    balances = [each for each in equations if each[0][0].kind == "times" and each[0][0].args[0].kind == "label"]
    assert len(balances) == (1 if len(bounds) == 2 else len(bounds))
    for sides, at in bounds + balances * any(key[0] in "cw" for key in reader.labels):
        first, *others = (reader.value(side, at) for side in sides)
        assert others == pytest.approx([first] * len(others), rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_writing_a_family_once_changes_no_value(seed):
    chance, n = random.Random(seed), 2 + seed % 4
    shapes = ["b[{i},{j}]*x[{j}]", "-c[{j}]*x[{i}]/(1 + x[{j}])", "x[{j}]", "-c[{i}]*x[1]", "c[{p}]*x[{i}]"]
    chosen, lines = chance.sample(shapes, 3), {}
    for i in range(1, n + 1):
        others = [j for j in range(1, n + 1) if (j != i or seed % 3) and (seed % 5 or chance.random() < 0.8)]
        parts = [shape.format(i=i, j=j, p=max(i - 1, 1)) for shape in chosen for j in others]
        lines[f"y[{i}]"] = parse(" + ".join(["1", *parts]))
    indices = range(1, n + 1)
    keys = [f"{x}[{i}]" for x in "xc" for i in indices] + [f"b[{i},{j}]" for i in indices for j in indices]
    reader = Reader({key: chance.uniform(1, 2) for key in keys} | {"n": n})
    written = Families([f"x[{i}]" for i in indices], {"n": n}, ()).written(
        rows(chain(name(key), "=", x) for key, x in lines.items())
    )
    found = [(reader.key(x.args[0], at), reader.value(x.args[2], at)) for x, at in reader.rows(written, {})]
    assert len(found) == n
    assert dict(found) == pytest.approx({key: reader.value(x, {}) for key, x in lines.items()})


@pytest.mark.parametrize(
    ("source", "tex"),
    [
        ("I*S*beta_B", r"\beta_{B} S I"),
        ("star(I)*(theta + mu)", r"(\mu + \theta) I^{*}"),
        ("I - (S - 1)", "I - (S - 1)"),
        ("S/(mu/theta)", r"\frac{S}{\mu/\theta}"),
        ("S/mu/(1 + I)", r"\frac{S}{\mu (1 + I)}"),
        ("(star(S)^2)^theta", r"\bigl((S^{*})^{2}\bigr)^{\theta}"),
        ("2*3*S", r"2 \cdot 3 S"),
        ("volterra(S + 1)", r"(1 + S^{*})\,h\biggl(\frac{1 + S}{1 + S^{*}}\biggr)"),
    ],
)
def test_formulas_are_written_as_people_do(source, tex):
    w = Writer(lg.Model.parse("S' = mu - beta_B*S*I\nI' = beta_B*S*I - theta*I"))
    assert unmarked(typeset(w.families.written(w.read(source)))) == tex


@pytest.mark.parametrize("case", ["a_seir", "c_dengue", "b_virus_beddington", "b_sir_exponential", "sir_treatment_a"])
def test_a_displayed_model_reads_back_as_itself(case):
    model = literature(case)
    again = lg.Model.parse(model._repr_latex_(), parameters=model.parameters)
    assert {x: sympy.simplify(rate - again.equations[x]) for x, rate in model.equations.items()} == dict.fromkeys(
        model.states, 0
    )


@pytest.mark.parametrize(
    "case",
    [
        "a_seir",
        "spillover",
        "false_weights",
        *swept(["d_seis", "zika_general", "sir_treatment_a", "two_strains", *OTHERS]),
    ],
)
def test_results_display_in_a_notebook(case):
    found = result(case)
    claims = [found.disease_free, found.endemic] if hasattr(found, "endemic") else [found]
    for claim in claims:
        for text in (found._repr_markdown_(), claim._repr_markdown_()):
            assert claim._aside or f": {claim.verdict}.**" in text
            assert not re.search(r"star\(|[\ue000-\ue1ff]|<script|@\{", re.sub(r"<img [^>]*>", "", text))
            assert text.count("$") % 2 == 0


def test_a_hostile_title_is_only_text_in_a_notebook():
    import html

    title = result("hostile")._repr_markdown_().split("\n")[0]
    assert html.unescape(re.sub("</?span>", "", title)) == f"**{HOSTILE}**"
    assert not set(re.sub("</?span>", "", title)) & set("<>$\\`_")


def test_a_formula_displays_its_steps():
    k, beta = sympy.symbols("k_1 beta")
    assert r"k_{1} = 1 + \beta" in Formula(2 * k, ((k, beta + 1),))._repr_latex_()
