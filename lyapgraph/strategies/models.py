"""Random compartmental models, and small changes to them."""

from fractions import Fraction

import sympy
from hypothesis import strategies as st

from lyapgraph.api.model import Model
from lyapgraph.errors import LyapgraphError

FAMILIES = ("stages", "groups", "host_vector", "standard", "conserved", "sis", "seis", "sirs", "vertical", "spillover")
_INCIDENCES = (
    "{b}*{S}*{I}",
    "{b}*{S}*{I}/(1 + a*{I})",
    "{b}*{S}*(1 - exp(-a*{I}))",
    "{b}*{S}*{I}/(1 + a*{I} + c*{S})",
)
_VALUES = [Fraction(n, 10) for n in (5, 2, 3, 7, 9)]
_TRANSMISSIONS = [Fraction(n, 10) for n in (40, 1, 15, 90)]
Equations = tuple[list[str], list[str]]
"""The lines of a model, and its infected states."""


def draw_family(draw: st.DrawFn, families: tuple[str, ...], known: tuple[str, ...]) -> str:
    if not families or not set(families) <= set(known):
        raise LyapgraphError(f"families={families!r} must be some of {known}")
    return draw(st.sampled_from(families))


def _stages(draw: st.DrawFn) -> Equations:
    stages = [f"I{k}" for k in range(1, draw(st.integers(1, 3)) + 1)]
    shape = draw(st.sampled_from((*_INCIDENCES, "{b}*{S}*sqrt({I})")))
    sources = stages if shape in _INCIDENCES[:2] and draw(st.booleans()) else stages[-1:]
    force = " + ".join(shape.format(b=f"b_{source}", S="S", I=source) for source in sources)
    gains = ["F", *(f"g_{stage}*{stage}" for stage in stages)]
    lines = [f"F = {force}", "S' = L - F - m*S", f"R' = {gains[-1]} - m*R"]
    lines += [f"{stage}' = {gain} - (m + g_{stage})*{stage}" for stage, gain in zip(stages, gains, strict=False)]
    return lines, stages


def _two_populations(family: str, returns: bool) -> Equations:
    routes = {"groups": ("11", "12", "21", "22"), "host_vector": ("12", "21"), "spillover": ("11", "21", "22")}[family]
    lines = []
    for i in "12":
        force = " + ".join(f"b_{route}*I{route[1]}" for route in routes if route[0] == i)
        back = f" + g{i}*I{i}" if returns else ""
        lines += [f"S{i}' = L{i} - ({force})*S{i} - m{i}*S{i}{back}", f"I{i}' = ({force})*S{i} - (m{i} + g{i})*I{i}"]
    return lines, ["I1", "I2"]


def _one_population(draw: st.DrawFn, family: str) -> Equations:
    deaths = " - d*I" if family in ("sis", "seis", "sirs") and draw(st.booleans()) else ""
    shape = draw(st.sampled_from(_INCIDENCES[:2])) if family in ("sis", "sirs") else _INCIDENCES[0]
    force = shape.format(b="b", S="S", I="I") + ("/(S + I + R)" if family in ("standard", "conserved") else "")
    gains = {
        "conserved": "m*(S + I + R)",
        "sis": "L + g*I",
        "seis": "L + g*I",
        "sirs": "L + w*R",
        "vertical": "m - q*m*I",
    }
    lines = [f"F = {force}", f"S' = {gains.get(family, 'L')} - F - m*S"]
    if family in ("seis", "vertical"):
        born = " + q*m*I" if family == "vertical" else ""
        return [*lines, f"E' = F{born} - (m + k)*E", f"I' = k*E - (m + g)*I{deaths}"], ["E", "I"]
    lines.append(f"I' = F - (m + g)*I{deaths}")
    return lines + ([] if family == "sis" else ["R' = g*I - m*R" + (" - w*R" if family == "sirs" else "")]), ["I"]


@st.composite
def compartmental_models(draw: st.DrawFn, families: tuple[str, ...] = FAMILIES) -> Model:
    """A model with symbolic parameters from one of the `families`, with values on either side of its threshold."""
    family = draw_family(draw, families, FAMILIES)
    if family == "stages":
        lines, infected = _stages(draw)
    elif family in ("groups", "host_vector", "spillover"):
        lines, infected = _two_populations(family, family != "spillover" and draw(st.booleans()))
    else:
        lines, infected = _one_population(draw, family)
    model = Model.parse("\n".join(lines), infected, assume=["q < 1"] if family == "vertical" else [], title=family)
    choices = {p.name: _TRANSMISSIONS if p.name.startswith("b") else _VALUES for p in model.parameters}
    return model.replace(values={name: draw(st.sampled_from(numbers)) for name, numbers in choices.items()})


@st.composite
def mutations(draw: st.DrawFn, model: Model) -> Model:
    """The model with one slip: a term's sign, an exponent, a lost term or an extra one. Its claims may be false."""
    equations = {state: sympy.expand(rate, deep=False) for state, rate in model.equations.items()}
    states = st.sampled_from(model.states)
    state = draw(states)
    term = draw(st.sampled_from(sorted(sympy.Add.make_args(equations[state]), key=str)))
    kind = draw(st.sampled_from(("extra", "transfer", "exponent", "sign", "lost")))
    if kind == "exponent":
        factor = draw(states)
        equations[state] += term * (factor ** draw(st.sampled_from((1, 2))) - 1)
    elif kind in ("sign", "lost"):
        equations[state] -= term * (2 if kind == "sign" else 1)
    else:
        source = draw(states)
        rate = draw(st.sampled_from(model.parameters or [sympy.S.One]))
        flow = rate * source * draw(st.sampled_from([1, *model.states]))
        equations[state] += flow if kind == "transfer" else draw(st.sampled_from((1, -1))) * flow
        equations[source] -= flow if kind == "transfer" else 0
    keys = {"assume": model.assumptions, "region": model.region, "functions": model.functions, "title": model.title}
    bare = Model(equations, model.infected, **keys)  # type: ignore[arg-type]
    names = {parameter.name for parameter in bare.parameters}
    values = {name: value for name, value in model.exact_values.items() if name in names}
    nonnegative = [p for p in model.parameters if p in model.nonnegative and p.name in names]
    return bare.replace(values=values, nonnegative=nonnegative)
