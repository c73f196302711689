"""Results for the terminal, to be read at a glance."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lyapgraph.model.keys import by_family
from lyapgraph.notation.text import Printer
from lyapgraph.render.printable import printable
from lyapgraph.results import faces, statements, table
from lyapgraph.results.claim import Claim
from lyapgraph.results.lyapunov.functions import free_letter
from lyapgraph.results.proof import CheckResult, ProofResult

WIDTH, ROWS = 110, 24
_CLAIMS = {"disease_free": "Disease-free", "endemic": "Endemic"}


def _cut(text: str) -> str:
    return text[:1400].rpartition(" ")[0] + " ... (--json has all of it)" if len(text) > 1500 else text


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False, subsequent_indent="  ")


def _row(label: str, text: str) -> str:
    lead = f"  {label:<12}"
    return lead + ("\n" + " " * len(lead)).join(_wrapped(_cut(text), WIDTH - len(lead)))


def _rows(label: str, texts: Sequence[str]) -> list[str]:
    shown = (
        [*texts[: ROWS - 4], f"... and {len(texts) - ROWS + 4} more (--json has all)"] if len(texts) > ROWS else texts
    )
    return [_row(label if place == 0 else "", text) for place, text in enumerate(shown)]


def _numbers(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{value:.6g}" for name, value in values.items())


def _equalities(printer: Printer, pairs: Sequence[tuple[object, object]]) -> list[str]:
    return [f"{name} = {printer.text(value) if place < ROWS else ''}" for place, (name, value) in enumerate(pairs)]


def _letter(claim: Claim, letters: str, alone: bool = False) -> str:
    """The letter for a function or its weights, with which no name of the model is repeated."""
    vertices = [vertex.name for vertex in claim._digraph.vertices] if claim._digraph else []
    subscripts = [""] * alone + (vertices if len(vertices) > 1 else [])
    return free_letter(claim._model, letters, subscripts) if claim._model else letters[0]


def _function(claim: Claim, printer: Printer, name: str = "D") -> list[str]:
    digraph = claim._digraph
    if digraph is None:
        if (linear := claim.lyapunov) is None:
            return []
        let, letters = _equalities(printer, linear.let), "DLUV" if claim.verdict == "at_values" else "QLUV"
        return [
            _row("function", f"{_letter(claim, letters, alone=True)} = {printer.text(linear.expression)}"),
            *_rows("where", let),
        ]
    vertices, c = digraph.vertices, _letter(claim, "cw")
    # In a proof as given, D is the user's own name.
    name = name if isinstance(claim, CheckResult) else _letter(claim, name + "LUV", alone=True)
    texts = [printer.text(digraph.read(vertex.D)) if place < ROWS else "" for place, vertex in enumerate(vertices)]
    if len(vertices) == 1 and (digraph.stated or {}).get(vertices[0].name, "1") == "1":
        return [_row("function", f"{name} = {texts[0]}")]
    arcs = sum(len(vertex.terms) for vertex in vertices)
    lines = [
        _row(
            "function", f"{name} = sum of {c}_i*{name}_i, from a digraph with {len(vertices)} vertices and {arcs} arcs"
        )
    ]
    return lines + _rows("", [f"{name}_{vertex.name} = {text}" for vertex, text in zip(vertices, texts, strict=True)])


def _weights(label: str, claim: Claim, printer: Printer, cofactors: bool = False) -> list[str]:
    if claim._digraph is None or len(claim._digraph.vertices) == 1:
        return []
    let, weights = claim._digraph.cofactors if cofactors else claim._digraph.weights
    c = _letter(claim, "cw")
    named = [(f"{c}_{vertex}", weight) for vertex, weight in weights.items() if str(weight) != f"{c}_{vertex}"]
    return _rows(label, _equalities(printer, [*let, *named]))


def _details(claim: Claim) -> list[str]:
    label = {"refuted": "because", "proved": "note"}.get(claim.verdict, "why")
    lines = [_row(label, claim.reason)] if claim.reason else []
    if claim.suggestions and not all(suggestion in str(claim.reason) for suggestion in claim.suggestions):
        lines.append(_row("try", f"assume = {claim.suggestions}".replace("'", '"')))
    witness = claim.counterexample or {}
    for key in ("values", "levels", "equilibrium", "state"):
        if isinstance(witness.get(key), dict) and witness[key]:
            repeated = key == "state" and witness[key] == witness.get("equilibrium")
            lines += [] if repeated else [_row(key, _numbers(witness[key]))]
    return lines


def _domain(claim: Claim) -> list[str]:
    extra = claim._beyond_region
    return [_row("decreases", f"on {', '.join(extra)}, which every solution approaches")] if extra else []


def _paragraph(text: str) -> str:
    return "\n" + textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _heading(claim: Claim, subject: str, statement: str) -> str:
    return _paragraph(f"{subject}: {table.verdict_word(claim).upper()}. {statement}")


def _table(result: ProofResult) -> Iterator[str]:
    yield _paragraph("Theorems. Each equilibrium is stable and attracts every positive solution in the region, when:")
    rows = [
        [str(place), table.verdict_word(theorem), table.equilibrium(theorem)]
        for place, theorem in enumerate(result.theorems, 1)
    ]
    sizes = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, theorem in zip(rows, result.theorems, strict=True):
        lead = "  " + "".join(cell.ljust(size + 2) for cell, size in zip(row, sizes, strict=True))
        when = _cut(table.when(theorem) + table.sizes(theorem))
        yield lead + ("\n" + " " * len(lead)).join(_wrapped(when, max(WIDTH - len(lead), 40)))
    yield from (f"  {sentence}" for sentence in table.coverage(result))


def _claimed(claim: Claim) -> str:
    lead = "If" if claim.verdict == "proved" else "The claim: if"
    edge = claim.name == "disease_free" and (claim._theorem or claim._generic) and not claim.includes_threshold
    text = f"{lead} {statements.claim(claim.name, claim.includes_threshold)}{table.sizes(claim)}."
    return text + " R0 = 1 is not covered." * bool(edge)


def _indexed(claim: Claim, name: str) -> Iterator[str]:
    from lyapgraph.results.lyapunov.indexed import rows

    assert claim._generic and claim._model
    letters = (
        free_letter(claim._model, name + "LUV", [""]),
        free_letter(claim._model, "cw", [*map(str, claim._model.states)]),
    )
    for label, texts in rows(claim._generic, *letters).items():
        yield from _rows(label, texts)


def _claim_lines(claim: Claim, subject: str, printer: Printer) -> Iterator[str]:
    name = "Q" if claim.name == "disease_free" else "D"
    yield _heading(claim, subject, _claimed(claim) if claim.name in _CLAIMS else table.statement(claim))
    yield from _details(claim)
    if claim._generic and not claim._theorem:
        yield from _indexed(claim, name)
    else:
        yield from [*_function(claim, printer, name), *_weights("weights", claim, printer), *_domain(claim)]


def _model_lines(result: ProofResult) -> Iterator[str]:
    model = result.model
    yield from [_row("infected", ", ".join(result.infected))] if result.infected else []
    yield _row("parameters", ", ".join(by_family(model.parameters, model.parameters)) or "none")
    yield _row("region", ", ".join(result.endemic.region) or "the whole orthant")
    if result.r0:
        first, *steps = result.r0.text.split("\n")
        given = ", ".join(f"{name} = {size}" for name, size in model.sizes.items())
        yield _row("R0", first + f", for {given}" * any(theorem.every for theorem in result.theorems))
        yield from _rows("", [step.strip() for step in steps])
        if result.r0.value is not None:
            yield _row("", f"= {result.r0.value:.6g} at the given values")
    for number in table.invasion_numbers(result):
        values = [] if number.value is None else [f"{number.value:.6g} at the given values"]
        yield from _rows(number.name, list(filter(None, [" = ".join([*number.formulas, *values]), number.meaning])))
    yield from _rows("note", result.notes)


def _proof_lines(result: ProofResult) -> Iterable[str]:
    """The table, then any real refutation, then each theorem with its function, and last what is left of the claims."""
    printer = Printer(result.model.states, volterra=True)
    yield from _model_lines(result)
    yield from [_paragraph(finding)] if (finding := table.claimed_r0(result)) else []
    yield from _table(result) if result.theorems else ()
    claims = [claim for claim in (result.disease_free, result.endemic) if claim not in result.theorems]
    for claim in claims:
        if claim.verdict == "refuted" and not claim._aside:
            yield from _claim_lines(claim, _CLAIMS[claim.name], printer)
    for place, theorem in enumerate(result.theorems, 1):
        subject = _CLAIMS.get(theorem.name, f"Theorem {place}")
        yield from _claim_lines(theorem, subject, printer)
    for claim in claims:
        if claim._aside:
            yield from [_paragraph(table.aside(claim))] if claim._aside.kind != "no infection" else []
        elif claim.verdict != "refuted":
            yield from _claim_lines(claim, _CLAIMS[claim.name], printer)
    if result.established and not result.complete:
        shown = statements.groundwork(result.established, result.endemic.omitted)
        yield _paragraph(f"Also shown, for all parameter values: {shown}.")


def _check_lines(result: CheckResult) -> Iterable[str]:
    printer = Printer(result.model.states, volterra=True)
    where = "wherever the region has a positive equilibrium" if result.name == "endemic" else "whenever R0 <= 1"
    where = f"wherever {faces.hypothesis(result.zero)}" if result.zero else where
    statement = f"D >= 0 and D' <= 0 {where}{table.sizes(result)}." if result.verdict == "proved" else ""
    yield _heading(result, "The proof as given", statement)
    if result.verdict == "refuted":
        yield from _rows("failed", [f"{failure['step']}: {failure['where']}" for failure in result.failed])
    yield from _details(result)
    yield _row("domain", ", ".join(result.domain) or "the whole orthant")
    yield from _function(result, printer)
    if result._digraph.stated:
        yield from _weights("claimed", result, printer)
    if result.weights and (not result._digraph.stated or result.verdict != "proved"):
        yield from _weights("cofactors", result, printer, cofactors=True)
    if result.weight_values:
        c = _letter(result, "cw")
        yield _row("at values", _numbers({f"{c}_{vertex}": value for vertex, value in result.weight_values.items()}))
    if result._stopped:
        yield _row("note", result._stopped)
    if result.missing:
        yield _row("D omits", ", ".join(result.missing))
    if result.corrected:
        yield _heading(result.corrected, "With the cofactors as weights", "")
    if lasalle := (result.corrected or result).lasalle:
        holds = f"It holds if R0 {'>' if result.name == 'endemic' else '<'} 1{table.sizes(lasalle)}."
        holds = holds if lasalle.verdict == "proved" else ""
        holds = table.statement(lasalle) if lasalle.zero is not None else holds
        yield _heading(lasalle, "Global stability by LaSalle's argument", holds)
        for number in lasalle.invasion_numbers:
            yield from _rows(number.name, list(filter(None, [" = ".join(number.formulas), number.meaning])))
        yield from _details(lasalle)


def result_text(result: ProofResult | CheckResult) -> str:
    lines = _proof_lines(result) if isinstance(result, ProofResult) else _check_lines(result)
    title = " ".join(result.model.title.split()) or "Model"
    return printable("\n".join([title, *lines]), keep="\n")
