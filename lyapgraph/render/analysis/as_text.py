"""An analysis for the terminal. What is too long for it is left to the JSON and the library."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from lyapgraph.analysis.bifurcation import Bifurcation
from lyapgraph.analysis.closed_form import ONE_ROOT, ClosedForm
from lyapgraph.analysis.local import Condition
from lyapgraph.analysis.summary import Summary, optional
from lyapgraph.notation.formula import Formula
from lyapgraph.render.analysis.as_json import all_notes
from lyapgraph.render.printable import printable
from lyapgraph.reproduction.writing import as_sums, listed, shown

_WIDTH, _LONG, _MANY = 110, 420, 30
_LEFT_OUT = "(a long formula: see --json)"


def to_text(analysis: Summary) -> str:
    return "\n".join(_Writer(analysis).lines())


def _kind(kind: str) -> str:
    return kind.replace("_", "-")


def _number(value: complex) -> str:
    return f"{value.real:.4g} ± {abs(value.imag):.4g}i" if value.imag else f"{value.real:.6g}"


def _fits(text: str, width: int) -> bool:
    return text != _LEFT_OUT and len(text) <= width


def _packed(items: Iterable[str], indent: int = 4) -> Iterator[str]:
    """Short items several to a line."""
    items, line = list(items), ""
    for item in items if len(items) <= _MANY else [*items[: _MANY - 6], f"and {len(items) - _MANY + 6} more"]:
        if line and indent + len(line) + len(item) + 2 > _WIDTH:
            yield " " * indent + line + ","
            line = ""
        line += f", {item}" if line else item
    if line:
        yield " " * indent + line


class _Writer:
    def __init__(self, analysis: Summary) -> None:
        self.analysis, self.model = analysis, analysis.model
        self.reasons: list[str] = []
        self.names = {each.name for each in (*self.model.states, *self.model.parameters)}

    def text(self, value: Any) -> str:
        if isinstance(value, float):
            return _number(value)
        value = as_sums(value, self.names) if isinstance(value, sympy.Expr) else value
        text = shown(value, self.model.states)
        return text if len(text) <= _LONG * (1 + isinstance(value, Formula)) else _LEFT_OUT

    def assignments(self, values: Mapping[str, Any], indent: int = 4) -> Iterator[str]:
        return _packed((f"{name} = {self.text(value)}" for name, value in values.items()), indent)

    def lines(self) -> Iterator[str]:
        if self.model.title:
            yield from (printable(self.model.title), "")
        sections = [list(each) for each in (self.r0(), self.forms(), self.local(), self.equilibria())]
        sections += [list(self.bifurcation()), list(self.elasticities())]
        notes = all_notes(self.analysis, self.reasons)
        sections.append(["Notes", *(f"  {note}" for note in notes)] if notes else [])
        for place, section in enumerate(filter(None, sections)):
            yield from [""] * bool(place) + section

    def r0(self) -> Iterator[str]:
        if (found := optional(lambda: self.analysis.next_generation, self.reasons)) is None:
            return
        lines = found.text.split("\n")
        yield f"R0 = {lines[0]}"
        yield from (f"     {line}" for line in lines[1 : _MANY + 1])
        if len(lines) > _MANY + 1:
            yield f"           and {len(lines) - _MANY - 1} more steps: see --json"
        if found.value is not None and f"{found.value:.6g}" != lines[0]:
            yield f"   = {found.value:.6g} at the model's values"
        if found.r0 is None and len(found.receiving) <= 3 and (small := optional(lambda: found.small_formula)):
            names = enumerate(found.receiving)
            entries = {f"K({x}, {y})": small.expression[i, j] for i, x in names for j, y in enumerate(found.receiving)}
            if not small.let and all(len(str(entry)) < _LONG / 2 for entry in entries.values()):
                yield from self.assignments({name: entry for name, entry in entries.items() if entry}, 5)
        infected = listed([x.name for x in found.infected])
        yield f"Infected: {infected}. V^-1 F is {'irreducible' if found.irreducible else 'reducible'}."

    def forms(self) -> Iterator[str]:
        if forms := self.analysis.closed_forms:
            yield "Equilibria"
        for form in forms:
            yield from self.form(form)

    def form(self, form: ClosedForm) -> Iterator[str]:
        state = {name: value for name, value in form.state.items() if value != 0 and value != sympy.Symbol(name)}
        zeros = ["all zero" if not state and form.unknown is None else "the others zero"] * (0 in form.state.values())
        if form.unknown is None:
            yield f"  {_kind(form.kind)}" + (f": {form.exists}" if form.exists else "")
            state |= {x: short for x, short in form.in_r0.items() if not _fits(self.text(state[x]), 90)}
        else:
            yield f"  {_kind(form.kind)}, for each positive {form.unknown} that solves"
            yield f"    {self.text(form.equation)} = 0"
            if form.roots and len(shown(form.roots[0])) < _LONG:
                yield from self.roots(form)
            if form.exists:
                yield f"    ({form.exists})"
            yield "    and then, if these are positive,"
            if sum(len(self.text(value)) for value in state.values()) > 2 * _LONG:
                yield "    the other states follow from it: see --json"
                return
        yield from _packed([*(f"{name} = {self.text(value)}" for name, value in state.items()), *zeros])

    def roots(self, form: ClosedForm) -> Iterator[str]:
        first, second = (self.text(root).split("\n") for root in form.roots)
        yield f"    which is quadratic, with the root {form.unknown} = {first[0]}"
        if not form._one_root:
            yield f"    and the root {form.unknown} = {second[0]}"
        elif form.exists != ONE_ROOT:
            yield f"    (the other, {second[0]}, gave no positive state at any sampled values)"
        yield from (f"      {line}" for line in first[1:])

    def local(self) -> Iterator[str]:
        every = optional(lambda: self.analysis.local_stability) or ()
        found = [each for each in every if each.verdict or each.conditions]
        if found:
            yield "Local stability"
        for each in found:
            yield f"  {_kind(each.kind)}: {each.verdict or 'not decided in symbols'}"
            blocks: dict[tuple[str, ...], list[Condition]] = {}
            for condition in each.conditions:
                blocks.setdefault(condition.states, []).append(condition)
            plain = [c for cs in blocks.values() for c in cs if len(c.states) == 1 and c.holds == "always"]
            if plain:
                first, *others = dict.fromkeys(self.text(each.expression) for each in plain)
                yield from _packed([f"negative eigenvalues: {first}", *others])
            for states, conditions in [pair for pair in blocks.items() if pair[1][0] not in plain][:6]:
                yield f"    {'Routh-Hurwitz on' if len(states) > 2 else 'on'} {', '.join(states)}"
                yield from (f"      {self.condition(condition)}" for condition in conditions)

    def condition(self, condition: Condition) -> str:
        forms = [self.text(each) for each in (condition.expression, condition.in_r0) if each is not None]
        forms = [text for text in forms if _fits(text, 80)]
        holds = {None: "is needed", "never": "fails", "always": "always"}.get(condition.holds, condition.holds)
        return " = ".join([condition.name, *forms]) + f" {condition.relation} 0 {holds}"

    def equilibria(self) -> Iterator[str]:
        if (found := optional(lambda: self.analysis.equilibria, self.reasons)) is None:
            return
        yield "Equilibria at the model's values" + ("" if found else ": none was found")
        for each in found:
            rightmost = each.eigenvalues[0] if each.eigenvalues else None
            neutral = rightmost is not None and abs(rightmost.real) <= 1e-9 * max(map(abs, each.eigenvalues))
            word = "stable" if each.stable else "not hyperbolic" if neutral else "unstable"
            word = word if each.isolated else "one of a continuum"
            detail = (
                "the Jacobian is undefined"
                if rightmost is None
                else f"{word}, rightmost {self.analysis._root} {_number(rightmost)}"
            )
            if rightmost is None and each.stable is not False:
                detail = word if each.stable else "its stability is not known"
            yield f"  {_kind(each.kind)}: {detail}"
            state = [f"{name} = {value:.6g}" for name, value in each.state.items() if value or len(each.state) < 5]
            yield from _packed(state + ["the others zero" if state else "all zero"] * (len(state) < len(each.state)))

    def bifurcation(self) -> Iterator[str]:
        if (found := optional(lambda: self.analysis.bifurcation, self.reasons)) is None:
            return
        whole = found.parameter not in self.names
        name = f"a factor on every {found.parameter}" if whole else found.parameter
        where = "for all parameter values" if found.general else "at the model's values"
        direction = f"{found.direction} {where}" if found.direction else "its direction was not decided"
        yield f"Bifurcation at R0 = 1, in {name}: {direction}"
        values = [self.text(each) for each in (found.critical, found.critical_value) if each is not None]
        if values:
            values = [text for text in values if text != _LEFT_OUT] or values
            yield textwrap.indent(f"critical {'factor' if whole else found.parameter} = {' = '.join(values)}", "  ")
        if found.critical_value is None and self.analysis.next_generation.value is not None:
            yield "  with the other values as they are, no allowed value of it gives R0 = 1"
        yield from self.sotomayor(found)

    def sotomayor(self, found: Bifurcation) -> Iterator[str]:
        symbolic = found.symbolic
        if symbolic and sum(len(str(each)) for each in (*symbolic.w.values(), *symbolic.v.values())) > 2 * _LONG:
            symbolic = None if found.numeric else symbolic
        if not (shown_first := symbolic or found.numeric):
            return
        yield "  Sotomayor's conditions there, with the left and right null vectors"
        for name, vector in (("w", shown_first.w), ("v", shown_first.v)):
            yield from self.assignments({f"{name}({x})": entry for x, entry in vector.items() if entry != 0})
        columns = [(each.first, each.second, each.third) for each in (symbolic, found.numeric) if each]
        for label, *values in zip(("w f_p", "w Df_p v", "w D^2f(v, v)"), *columns, strict=True):
            yield f"    {label} = {' = '.join(dict.fromkeys(map(self.text, values)))}"
        if not found.general and symbolic:
            yield "    it is backward where the last is positive, and forward where that is negative"

    def elasticities(self) -> Iterator[str]:
        generation = optional(lambda: self.analysis.next_generation)
        if generation is None:
            return
        numbers = optional(lambda: self.analysis.elasticities) or {}
        formulas = optional(lambda: self.analysis.elasticity_formulas) or {}
        names = sorted((x for x in numbers if abs(numbers[x]) > 1e-9), key=lambda x: -round(abs(numbers[x]), 9))
        if names or formulas:
            yield "Elasticities of R0, (p/R0) dR0/dp"
        if not formulas:
            yield from _packed((f"{name} {numbers[name]:+.4g}" for name in names), 2)
            return
        width = max(map(len, [*names, *formulas]))
        for name in names or formulas:
            text = self.text(formulas[name]) if name in formulas else ""
            number = f"{numbers[name]:<+10.4g}  " if names else ""
            hidden = names and (formulas.get(name, sympy.S.One).is_Number or len(text) > 90)
            yield f"  {name:{width}}  {number}{'' if hidden else text}".rstrip()
