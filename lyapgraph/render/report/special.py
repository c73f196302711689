"""The theorems about a special case, which has its own system and R0."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from lyapgraph.certificate.steps import Coordinate
from lyapgraph.certificate.theorems import Theorem
from lyapgraph.errors import LyapgraphError
from lyapgraph.render.document import blocks as d
from lyapgraph.render.formulas.expression import from_syntax
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import invasions
from lyapgraph.render.proofs.setting import FREE, J, threshold
from lyapgraph.render.proofs.theorems import Theorems
from lyapgraph.render.report import summary
from lyapgraph.reproduction.next_generation import next_generation
from lyapgraph.results import table
from lyapgraph.results.claim import Claim
from lyapgraph.results.proof import ProofResult


def _relabelled(blocks: Sequence[d.Block], prefix: str, own: set[str]) -> Iterator[d.Block]:
    """The blocks with their `own` labels, and the references to those, kept apart from the rest of the report."""

    def text(prose: str) -> str:
        return re.sub(r"@\{([^}]*)\}", lambda found: f"@{{{prefix * (found[1] in own)}{found[1]}}}", prose)

    def keyed(block: d.Block) -> d.Block:
        if isinstance(block, d.Environment):
            block = replace(block, blocks=list(map(keyed, block.blocks)))
        if isinstance(block, d.Environment | d.Display | d.Digraph | d.Plot) and block.key in own:
            block = replace(block, key=prefix + block.key)
        return block

    return map(keyed, d.rewritten(blocks, text))


def _body(whole: Writer, result: ProofResult, claims: Sequence[Claim]) -> Iterator[d.Block]:
    model, checker = claims[0]._model, claims[0]._checker
    proofs = {summary.key_of(result, x): x._theorem for x in claims if isinstance(x._theorem, Theorem)}
    assert model and checker
    steps = [step for theorem in proofs.values() for step in theorem.steps if isinstance(step, Coordinate)]
    w = Writer(model, dict.fromkeys((step.name, step.replaces or "") for step in steps), whole.brief)
    for letter in (*"hDQHfGacyz", "region"):  # as in the lemmas, which the sections share
        setattr(w, letter, getattr(whole, letter))
    equations = [from_syntax(each) for each in model.statements if each.kind == "state"]
    yield d.Display(w.display(equations, as_written=True).rows, key="system")
    r0 = None
    with suppress(LyapgraphError):
        r0 = next_generation(model)
    theorems = Theorems(w, checker, r0)
    written = [block for key, theorem in proofs.items() for block in theorems.write(theorem, key)]
    about_r0 = list(threshold(w, r0, claims[0].omitted))
    if about_r0 == list(threshold(whole, result.r0, claims[0].omitted)):
        yield f"It has the same ${FREE}$, ${J}$ and ${R0}$." * bool(about_r0)
    else:
        yield from (f"In this special case, ${FREE}$, ${J}$ and ${R0}$ are those of the smaller system.", *about_r0)
    yield from invasions.definitions(w, table.invasion_numbers(replace(result, theorems=claims)))
    yield from (*theorems.bounds, *theorems.propositions, *written)


def section(w: Writer, result: ProofResult, claims: Sequence[Claim], prefix: str) -> Iterator[d.Block]:
    """The theorems that share a special case."""
    blocks, zeros = list(_body(w, result, claims)), d.series(summary.zeros(w, claims[0]))
    own = {key for block in d.walk(blocks) if (key := getattr(block, "key", "")) and not key.startswith("theorem-")}
    yield from (
        d.Heading(f"The special case {zeros}"),
        "Here each parameter in this heading is zero, and the others keep their signs. The system (@{system}) becomes",
    )
    yield from _relabelled(blocks, prefix, own)
