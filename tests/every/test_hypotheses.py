"""Each hypothesis of the checker for every size has a certificate in which it fails."""

import json
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lyapgraph as lg
from lyapgraph.kernel.generic.indices import Case, Index, by_cases
from lyapgraph.kernel.system import Rejected
from tests.every.families import proved

GROUPS, STAGES, BIRDS = "guo_li_shuai", "staged_progression", "birds"
S_OF_GROUPS = "(1 - p[k])*Lambda[k] - "
T_OF_STAGES = "gamma[n]*I[n] - d_T*T"
TEN_RANGES = " ".join(f"for j{depth} in 1..n" for depth in range(10))
H_OF_BIRDS = '"kind": "h", "coefficient": "Lambda[k]", "of": "star(S[k])/S[k]"'


def added(term):
    """The edit that adds a term to the equation of T."""
    return {T_OF_STAGES: f"{T_OF_STAGES} + {term}"}


def first_piece(piece):
    """The edit that puts another piece in the place of the one that fixes S[k]."""
    return {H_OF_BIRDS: f'{piece}}}}}, {{"piece": {{{H_OF_BIRDS}'}


# The family, the theorem that is kept, the edits to the certificate's text, and what the checker says.
EDITS = {
    "a state has no equation": (STAGES, 0, {'2..n: I[i]": "': '3..n: I[i]": "'}, "not defined"),
    "two equations at n = 1": ("distinct_last_stage", 0, {'"n": 2': '"n": 1'}, "defined twice"),
    "a size of zero": (GROUPS, 0, {'"n": 1': '"n": 0'}, "least size"),
    "an index that is doubled": (STAGES, 0, {"gamma[n]*I[n]": "gamma[n]*I[2*n]"}, "an index is not"),
    "a region": (GROUPS, 0, {'"region": []': '"region": ["S[1] <= 1"]'}, "whole orthant"),
    "an assumption on a state": (GROUPS, 0, {"p[k] < 1": "S[k] < 1"}, "mentions a state"),
    "a division by a state": (GROUPS, 0, {S_OF_GROUPS: "1/S[k] - "}, "undefined"),
    "a division by an empty sum": (GROUPS, 0, {S_OF_GROUPS: "1/sum(p[j] for j in 2..n) - "}, "undefined"),
    "an assumption on some members": (GROUPS, 0, {"for k in 1..n: p[k] < 1": "for k in 1..9: p[k] < 1"}, "negative"),
    "a state in no block": (STAGES, 0, {'"states": ["T"]': '"states": []'}, "exactly one block"),
    "a linear part that is not": (STAGES, 0, {'"linear": "-T*d_T"': '"linear": "-T^2*d_T"'}, "not linear"),
    "a matrix that is not Metzler": (STAGES, 0, {'"linear": "I[i-1]*': '"linear": "-I[i-1]*'}, "may lower"),
    "a negative weight": (STAGES, 0, {'"linear": "-T*d_T"': '"linear": "T*d_T", "weight": "-1"'}, "not positive"),
    "no decay": (STAGES, 0, {'"linear": "-T*d_T"': '"linear": "0"'}, "to decay"),
    "columns that grow with n": ("earn_mccluskey", 0, {"m[j,i] for j in 1..n": "m[j,i] for j in 2..n"}, "to decay"),
    "an unbounded input": (GROUPS, 0, {'"plus": "S[k]"': '"plus": "0"'}, "to be bounded"),
    "an unbounded helper": (GROUPS, 0, {'"plus": "S[k]"': '"plus": "-I[k]"'}, "to be bounded"),
    "infected immigrants": (STAGES, 0, {'"force*S - ': '"Lambda + force*S - '}, "has an inflow"),
    "a zero that is none": (STAGES, 0, {'"zero": ["I", "T"]': '"zero": ["S", "I", "T"]'}, "has an inflow"),
    "a core that is not infected": (STAGES, 0, {'"core": ["I"]': '"core": ["I", "T"]'}, "not infected"),
    "a counter that is used": (STAGES, 0, {'"root": "I[1]"': '"root": "I[1]", "omitted": ["S"]'}, "left out"),
    "no recovery": (STAGES, 0, added("-T^2"), "tend to its equilibrium"),
    "no cap on the susceptibles": (GROUPS, 0, {'"below": ["S"], "strictly": ["S"]': '"below": []'}, "linear part"),
    "a cap that fails": (GROUPS, 0, {'"below": ["S"]': '"below": ["S", "I"]'}, "may stay above"),
    "no strict decline": (GROUPS, 0, {'"strictly": ["S"]': '"strictly": []'}, "R0 = 1"),
    "a matrix that may be reducible": (
        GROUPS, 1, {'{"beta": "n"}': "{}", '"nonnegative": [], "assume"': '"nonnegative": ["beta"], "assume"',
                    ', "link": "beta[k,j]"': ""}, "to feed",
    ),
    "a link that is no arc": (GROUPS, 1, {'"link": "beta[k,j]"': '"link": "beta[j,k]"'}, "to feed"),
    "a broken chain": (STAGES, 1, {'"ranges": "for i in 2..n"': '"ranges": "for i in 2..9 if i <= n"'}, "one another"),
    "no way back": (STAGES, 1, {'"for i in 1..n", "source"': '"for i in 1..n-1", "source"'}, "one another"),
    "a root that may not exist": (STAGES, 1, {'"root": "I[1]"': '"root": "I[2]"'}, "not defined"),
    "no inflow": (BIRDS, 1, {'"nonnegative": [], "assume"': '"nonnegative": ["eta"], "assume"'}, "no inflow"),
    "a negative function": (BIRDS, 1, {'"D": "volterra(I_v)"': '"D": "-volterra(I_v)"'}, "may be negative"),
    "a wrong bound": (BIRDS, 1, {'"a": "gamma_v*star(E_v)"': '"a": "2*gamma_v*star(E_v)"'}, "the bound"),
    "a sum without j = k": (GROUPS, 1, {'": "for j in 1..n"': '": "for j in 1..n if j != k"'}, "bound"),
    "a wrong potential": (BIRDS, 1, {'"potential": "I_v/': '"potential": "2*I_v/'}, "cycle"),
    "weights that do not balance": (BIRDS, 1, {'"c": "1"': '"c": "2"'}, "balance"),
    "weights that vanish": (STAGES, 1, {'"c": "1"': '"c": "0"'}, "weight may not be positive"),
    "a digraph that may fall apart": (GROUPS, 1, {'1..n", "link": "beta[k,j]"': '1..n"'}, "strongly connected"),
    "a piece about another state": (STAGES, 1, {'"place": 0': '"place": 2, "at": ["n"]'}, "D' = 0"),
    "nothing is fixed": (STAGES, 1, {'{"member": "S", "vertex": "I[1]", "place": 0}': ""}, "tend to its equilibrium"),
    "a counter at rest": ("unequal_susceptibility", 1, {'"state": "I"': '"state": "C"'}, "no equilibrium equation"),
    "factors that are not monotone": ("unspecified", 1, {'"first": "': '"first": "-'}, "the same way"),
    "a state that is also defined": (STAGES, 0, {'"definitions": [': '"definitions": ["T = 1", '}, "different kinds"),
    "a parameter that is a state": (STAGES, 0, {'"parameters": [': '"parameters": ["T", '}, "invalid or repeated"),
    "a function of another kind": (STAGES, 0, {'"functions": {}': '"functions": {"f": "increasing"}'}, "saturating"),
    "an unknown parameter": (STAGES, 0, {'"nonnegative": []': '"nonnegative": ["q"]'}, "parameter is unknown"),
    "a matrix without a size": (GROUPS, 0, {'{"beta": "n"}': '{"beta": "m"}'}, "has no size"),
    "an unknown infected state": (STAGES, 0, {'"infected": [': '"infected": ["J", '}, "state is unknown"),
    "an assumption of difference": (GROUPS, 0, {"p[k] < 1": "p[k] != 1"}, "not an equation or inequality"),
    "an equilibrium in the model": (STAGES, 0, added("star(T)"), "mentions an equilibrium value"),
    "an open bracket": (STAGES, 0, added("(T"), "expected )"),
    "an operator for a name": (STAGES, 0, added("*T"), "expected a name"),
    "an unknown name": (STAGES, 0, added("q"), "unknown name"),
    "an unknown function": (STAGES, 0, added("sin(T)"), "unknown function"),
    "two arguments": (STAGES, 0, added("exp(S, T)"), "takes one argument"),
    "a state with an argument": (STAGES, 0, added("S(1)"), "takes no argument"),
    "a size with an index": (STAGES, 0, added("n[1]"), "takes no index"),
    "an index that may be negative": (STAGES, 0, added("sum(j for j in -20..n)"), "may not be positive"),
    "a sum over a size": (STAGES, 0, added("sum(T for n in 1..2)"), "n is in use"),
    "a range over a size": (GROUPS, 0, {"for k in 1..n: S[k]": "for n in 1..2: S[n]"}, "n is in use"),
    "a range that no index shows": (GROUPS, 0, {"1..n: S[k]": "1..n for j in 1..n: S[k]"}, "does not show every"),
    "an infected state that is left out": (STAGES, 0, {'"core"': '"omitted": ["I"], "core"'}, "infected state is left"),
    "an infected state that is not zero": (STAGES, 0, {'"zero": ["I", "T"]': '"zero": ["T"]'}, "is not zero"),
    "an equilibrium in a linear part": (STAGES, 0, {'"-T*d_T"': '"-T*star(S)"'}, "mentions the equilibrium"),
    "a weight that moves": (STAGES, 0, {'"-T*d_T"': '"-T*d_T", "weight": "1 + S"'}, "is not constant"),
    "a block across the core": (
        BIRDS, 0, {'["I_v"], "rows": [': '["I_v", "R"], "rows": [{"member": "for k in 1..n: R[k]", "linear": "-R[k]"},',
                   '"states": ["R"]': '"states": []', "mu[k]*R[k]": "R[k]"}, "partly in the core",
    ),
    "sums nested too deeply": (STAGES, 0, added(f"sum(T {TEN_RANGES})"), "in use"),
    "a gain that may vanish": (BIRDS, 1, {"gamma_v*E_v - mu_v": "gamma_v*E_v*(1 - E[1])^2 - mu_v"}, "to feed"),
    "a strict cap that is no cap": (BIRDS, 0, {'"strictly": [': '"strictly": ["R", '}, "said to be below"),
    "an arc from outside the core": (STAGES, 1, {'"source": "I[i]"': '"source": "T"'}, "leaves the core"),
    "a root outside the core": (STAGES, 1, {'"root": "I[1]"': '"root": "T"'}, "not in the core"),
    "many roots": (STAGES, 1, {'"root": "I[1]"': '"root": "for i in 1..n: I[i]"'}, "expected one name"),
    "a link in no matrix": (GROUPS, 1, {'"link": "beta[k,j]"': '"link": "p[k]"'}, "link is malformed"),
    "a negative piece": (BIRDS, 1, first_piece('"kind": "sign", "coefficient": "-1"'), "coefficient may be negative"),
    "h of a negative": (BIRDS, 1, first_piece('"kind": "h", "coefficient": "0", "of": "-1"'), "argument of h"),
    "a parameter at rest": (BIRDS, 1, {'"state": "L"': '"state": "b_M"'}, "b_M is not a state"),
    "a pair in a parameter": (
        BIRDS, 1, first_piece('"kind": "monotone", "coefficient": "0", "state": "b_M", "first": "L", "second": "L"'),
        "b_M is not a state",
    ),
    "a sign fixes nothing": (BIRDS, 1, first_piece('"kind": "sign", "coefficient": "0"'), "D' = 0"),
    "a piece of weight zero": (BIRDS, 1, first_piece(H_OF_BIRDS.replace("Lambda[k]", "0")), "D' = 0"),
    "a piece that is always zero": (BIRDS, 1, first_piece('"kind": "h", "coefficient": "1", "of": "1"'), "D' = 0"),
    "a negative arc": (
        BIRDS, 1, {'"terms": [{"j": "E_v"': '"terms": [{"j": "E_v", "a": "-1", "G": "0"}, {"j": "E_v"'},
        "arc from E_v may be negative",
    ),
    "another function": (BIRDS, 1, {'"root": "I_v"': '"root": "I_v", "function": "0"'}, "not the weighted sum"),
}  # fmt: skip


def _one_theorem(name, place):
    certificate = proved(name).certificate
    return json.dumps(certificate | {"theorems": [certificate["theorems"][place]]})


@pytest.mark.parametrize("case", EDITS)
def test_a_failing_hypothesis_is_rejected(case):
    name, place, edits, reason = EDITS[case]
    text = _one_theorem(name, place)
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    verification = lg.verify(text)
    assert not verification and reason in verification.reason


@pytest.mark.parametrize("change", [{"theorems": []}, {"format": 1}, {"counterexamples": [{}]}, {"every": {}}])
def test_a_malformed_certificate_is_rejected(change):
    assert not lg.verify(proved(GROUPS).certificate | change)


def test_the_cases_are_limited(monkeypatch):
    monkeypatch.setattr("lyapgraph.kernel.generic.indices.MAX_CASES", 2)
    with pytest.raises(Rejected, match="too many cases"):
        list(by_cases(Case().with_variable("a"), lambda case: case.equal(Index("a"), Index(""))))


INDEX = st.builds(Index, st.sampled_from(["", "a", "b", "c"]), st.integers(-2, 2))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(INDEX, st.sampled_from(["<", "<=", "==", "!=", ">", ">="]), INDEX), max_size=4))
def test_all_values_of_the_indices_fall_into_one_case_with_the_right_answers(questions):
    start = Case().with_variable("a").with_variable("b").with_variable("c")
    cases = list(by_cases(start, lambda case: (case, [case.compare(*each) for each in questions])))
    for numbers in product(range(-3, 4), repeat=3):
        at = dict(zip(["", "a", "b", "c"], (0, *numbers), strict=True))
        (answers,) = (
            answers for case, answers in cases if all(at[x] - at[y] <= case.most[x][y] for x in at for y in at)
        )
        for (left, op, right), answer in zip(questions, answers, strict=True):
            gap = at[left.variable] + left.offset - at[right.variable] - right.offset
            assert answer == ("=" in op and op != "!=" if gap == 0 else op == "!=" or ("<" if gap < 0 else ">") in op)


def _with_a_source(source):
    """Any derivative is bounded by an arc from `source`, to which no arc leads. This model has limit cycles."""
    rates = {"S": "L - d*S - b*S*I - S*I^2", "I": "b*S*I + S*I^2 - g*I"}
    excess = " + ".join(f"(1/star({x}) - 1/{x})*({rate}) + volterra({x})/star({x})" for x, rate in rates.items())
    pieces = [{"piece": {"kind": "h", "coefficient": "1", "of": f"{x}/star({x})"}} for x in rates]
    empty = {"D": "0", "potential": "0", "nonnegative": [], "slack": [], "terms": []}
    own = {"D": "volterra(S)/star(S) + volterra(I)/star(I)", "nonnegative": pieces, "slack": pieces}
    terms = [{"j": source, "a": "1", "G": excess}, {"j": "V[2]", "a": "1", "G": "0"}]
    vertices = [
        empty | own | {"member": "V[1]", "terms": terms},
        empty | {"member": "V[2]", "terms": [{"j": "V[1]", "a": "1", "G": "0"}]},
        empty | {"member": source, "potential": excess},
    ]
    rows = {"S": {"linear": "-d*S"}, "I": {"linear": "-g*I", "plus": "S"}}
    blocks = [{"states": [x], "rows": [{"member": x, **row}]} for x, row in rows.items()]
    theorem = {
        "claim": "endemic",
        "frame": {"blocks": blocks, "core": ["I"], "zero": ["I"], "arcs": [], "root": "I"},
        "digraph": {"vertices": vertices, "root": "V[1]"},
        "fixed": [{"member": x, "vertex": "V[1]", "place": place} for place, x in enumerate(rates)],
    }
    model = {"least": {"n": 1}, "equations": rates, "parameters": list("Ldbg"), "infected": ["I"]}
    model |= {key: [] for key in ("definitions", "nonnegative", "assume", "region")}
    model |= {"irreducible": {}, "functions": {}}
    return {"format": 2, "model": model, "theorems": [theorem], "counterexamples": []}


@pytest.mark.parametrize("source", ["V[3]", "V[2,1]"])
def test_a_chain_leads_to_no_vertex_outside_it(source):
    verification = lg.verify(_with_a_source(source))
    assert not verification and "strongly connected" in verification.reason
