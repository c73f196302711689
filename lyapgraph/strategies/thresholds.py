"""Random models with several thresholds, in which the values decide which equilibrium attracts."""

from fractions import Fraction

from hypothesis import strategies as st

from lyapgraph.api.model import Model
from lyapgraph.strategies.models import Equations, draw_family

FAMILIES = ("immune", "strains", "chain", "competitors", "chemostat", "patches", "logistic", "immigration")
_VALUES = [Fraction(n, 100) for n in (53, 23, 37, 71, 113)]
_GAINS = [Fraction(n, 100) for n in (307, 43, 149, 701)]


def _immune(draw: st.DrawFn) -> Equations:
    force = "b*x*v" + draw(st.sampled_from(("", "/(1 + s*v)", "/(1 + s*v + t1*x)")))
    targets = draw(st.sampled_from(("y", "v", "yv")))
    kills = {state: f" - p_{state}*{state}*z_{state}" * (state in targets) for state in "yv"}
    lines = [f"x' = L - d*x - {force}", f"y' = {force} - a*y{kills['y']}", f"v' = c*y - u*v{kills['v']}"]
    return lines + [f"z_{x}' = c_{x}*{x}*z_{x} - d_{x}*z_{x}" for x in targets], ["y", "v"]


def _strains(draw: st.DrawFn) -> Equations:
    lines, infected, forces = [], [], []
    for k in range(1, draw(st.integers(2, 3)) + 1):
        forces.append(force := f"b{k}*S*I{k}" + draw(st.sampled_from(("", f"/(1 + s{k}*I{k})"))))
        if latent := draw(st.booleans()):
            lines.append(f"E{k}' = {force} - (e{k} + m)*E{k}")
        lines.append(f"I{k}' = {f'e{k}*E{k}' if latent else force} - g{k}*I{k}")
        infected += [f"E{k}"] * latent + [f"I{k}"]
    return [f"S' = L - m*S - {' - '.join(forces)}", *lines], infected


def _chain(draw: st.DrawFn) -> Equations:
    n, lines = draw(st.integers(2, 4)), []
    for k in range(1, n + 1):
        gain = "c1 - a1*x1" if k == 1 else f"c{k}*x{k - 1} - d{k}" + f" - a{k}*x{k}" * draw(st.booleans())
        lines.append(f"x{k}' = x{k}*({gain}" + f" - p{k}*x{k + 1}" * (k < n) + ")")
    return lines, []


def _competitors(draw: st.DrawFn) -> Equations:
    """With no assumption on the coefficients, so that either may win at some values."""
    lines = ["x' = x*(c1 - a11*x - a12*y)", "y' = y*(c2 - a21*x - a22*y)"]
    return lines, []


def _chemostat(draw: st.DrawFn) -> Equations:
    uptakes = [f"c{k}*s*x{k}" + draw(st.sampled_from((f"/(a{k} + s)", ""))) for k in (1, 2)]
    lines = [f"x{k}' = {uptake} - d{k}*x{k}" for k, uptake in enumerate(uptakes, 1)]
    return [f"s' = D*(s0 - s) - {' - '.join(uptakes)}", *lines], []


def _patches(draw: st.DrawFn) -> Equations:
    hunted, lines = draw(st.sampled_from(("1", "12"))), []
    for i, j in ("12", "21"):
        loss = f" - p{i}*y{i}" * (i in hunted)
        lines.append(f"x{i}' = x{i}*(r{i} - a{i}*x{i}{loss}) + m{j}*x{j} - m{i}*x{i}")
        lines += [f"y{i}' = y{i}*(c{i}*x{i} - d{i})"] * (i in hunted)
    return lines, []


def _logistic(draw: st.DrawFn) -> Equations:
    if draw(st.booleans()):
        return ["S' = r*S*(1 - S/K) - b*S*I", "I' = b*S*I - (m + g)*I", "R' = g*I - m*R"], ["I"]
    vectors = ["U' = (r + m)*(U + W) - c*U*I - (m + k*(U + W))*U", "W' = c*U*I - (m + k*(U + W))*W"]
    return ["S' = L - b*S*W - d*S", "I' = b*S*W - (g + d)*I", *vectors], ["I", "W"]


def _immigration(draw: st.DrawFn) -> Equations:
    waning = draw(st.sampled_from(("0", "w*R")))
    return [f"S' = L - b*S*I - m*S + {waning}", "I' = p + b*S*I - (g + m + a)*I", f"R' = g*I - m*R - {waning}"], []


_BUILDERS = dict(
    zip(FAMILIES, (_immune, _strains, _chain, _competitors, _chemostat, _patches, _logistic, _immigration), strict=True)
)


@st.composite
def threshold_models(draw: st.DrawFn, families: tuple[str, ...] = FAMILIES) -> Model:
    """A model with symbolic parameters from one of the `families`, with values in any of its regimes."""
    family = draw_family(draw, families, FAMILIES)
    lines, infected = _BUILDERS[family](draw)
    model = Model.parse("\n".join(lines), infected or None, title=family)
    choices = {p.name: _GAINS if p.name[0] in "bc" else _VALUES for p in model.parameters}
    return model.replace(values={name: draw(st.sampled_from(numbers)) for name, numbers in choices.items()})
