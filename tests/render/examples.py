"""Results of every kind, for the tests of the reports. Each is found once."""

from functools import cache
from pathlib import Path

import lyapgraph as lg
from lyapgraph.render.document.html import to_html
from lyapgraph.render.document.latex import to_latex, to_theorems
from lyapgraph.render.output import report

ROOT = Path(__file__).parents[2]
CASES = sorted(path.name for path in (ROOT / "cases").iterdir() if path.is_dir())
PROOFS = sorted(ROOT.glob("cases/*/*.proof.toml"))
HOSTILE = '</title><script>alert(1)</script> & 50% of $x_1$ "q" \\input{/x} #1 ^~ @{system} `c`'
SIR = "S' = b - beta*S*I - mu*S\nI' = beta*S*I - (gamma + mu)*I"
SEIR = "S' = b - beta*S*I - mu*S\nE' = beta*S*I - (k + mu)*E\nI' = k*E - (gamma + mu)*I"


def literature(name):
    folders = (ROOT / "tests" / "models" / folder for folder in ("stable", "traps", "regimes"))
    return lg.load(next(path for folder in folders for path in folder.glob(f"{name}.toml")))


def seir_proof(names=("1", "2"), a="star(beta*S*I)", extra="0", weights=(None, None), title=""):
    model = lg.Model.parse(SEIR, ["E", "I"], title=title, source=title)
    read, graph, (first, second) = model.expression, lg.LyapunovGraph(), names
    difference = read("I/star(I) - log(I/star(I)) - E/star(E) + log(E/star(E))")
    graph.add_vertex(first, D=read("volterra(S) + volterra(E)"), c=weights[0])
    graph.add_vertex(second, D=read("volterra(I)"), c=weights[1])
    graph.add_term(first, second, a=read(a), G=difference + read(extra))
    graph.add_term(second, first, a=read("k*star(E)"), G=-difference)
    return lg.check(model, graph)


def no_arcs():
    model, graph = lg.Model.parse(SIR), lg.LyapunovGraph()
    for vertex in (1, 2):
        graph.add_vertex(vertex, D=model.expression("volterra(S) + volterra(I)"), c=1)
    return lg.check(model, graph)


def _parsed(text, infected=None, **keys):
    return lg.prove(lg.Model.parse(text, infected, **keys), timeout=10)


OTHERS = {
    "ten_birds": lambda: lg.prove(lg.load("birds").replace(sizes={"n": 10})),
    "hostile": lambda: seir_proof((HOSTILE[:16], "a_b\\c$%&"), title=HOSTILE),
    "false_bound": lambda: seir_proof(a="star(beta*S*I)/2"),
    "false_cycle": lambda: seir_proof(extra="1"),
    "false_weights": lambda: seir_proof(weights=(1, 1)),
    "no_arcs": no_arcs,
    "candidate": lambda: lg.check(lg.Model.parse(SIR), "volterra(S) + volterra(I)"),
    "free_candidate": lambda: lg.check(lg.Model.parse(SIR), "I", equilibrium="disease_free"),
    "false_candidate": lambda: lg.check(lg.Model.parse(SIR), "(S - star(S))^2 + (I - star(I))^2"),
    "conserved": lambda: _parsed("S' = -beta*S*I + gamma*I\nI' = beta*S*I - gamma*I", ["I"]),
    "counter": lambda: _parsed(SIR + "\nC' = beta*S*I", ["I"]),
    "unspecified": lambda: _parsed("S' = b - S*f(I) - mu*S\nI' = S*f(I) - g*I", ["I"], functions={"f": "saturating"}),
    "spillover": lambda: _parsed(
        "x' = a*(1 - x)*x - g*x\ny' = (1 - y)*(b*y + c*x) - r*y", ["x", "y"], region=["x <= 1", "y <= 1"]
    ),
    "long_names": lambda: _parsed(
        "Susceptible' = recruitment - transmission*Susceptible*Infectious - mortality*Susceptible\n"
        "Exposed' = transmission*Susceptible*Infectious - (incubation + mortality)*Exposed\n"
        "Infectious' = incubation*Exposed - (recovery + mortality)*Infectious"
    ),
    "downstream": lambda: _parsed(SIR + "\nU' = K - (c*I + d*J)*U - mu*U\nJ' = (c*I + d*J)*U - r*J", ["I", "J"]),
    "growth": lambda: _parsed("x' = 1 + x"),
    "no_infection": lambda: _parsed("x' = 1 - x"),
}


@cache
def result(name):
    if name in OTHERS:
        return OTHERS[name]()
    if proofs := [path for path in PROOFS if path.name == name]:
        return lg.check(proofs[0])
    # A search for a counterexample that runs out of time leaves an undecided claim, which has a report too.
    return lg.prove(lg.load(name) if name in CASES else literature(name), timeout=20)


@cache
def texts(name):
    """The page, the LaTeX document, the fragment and the theorems."""
    document = report(result(name))
    return to_html(document), *to_latex(document), to_theorems(report(result(name), brief=True))
