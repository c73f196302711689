"""The theorems about a special case, which has its own system and R0."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lyapgraph.certificate.theorems import Theorem
from lyapgraph.render.document import blocks as d
from lyapgraph.render.formulas.expression import from_syntax
from lyapgraph.render.formulas.writer import R0, Writer
from lyapgraph.render.proofs import invasions
from lyapgraph.render.proofs.model import FREE, J, r0_of, threshold
from lyapgraph.render.proofs.theorems import Theorems, coordinates
from lyapgraph.render.report import summary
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
        if isinstance(block, d.Labelled) and block.key in own:
            block = replace(block, key=prefix + block.key)
        return block

    return map(keyed, d.rewritten(blocks, text))


def _body(whole: Writer, result: ProofResult, claims: Sequence[Claim]) -> Iterator[d.Block]:
    model, checker = claims[0]._model, claims[0]._checker
    proofs = {summary.key_of(result, x): x._theorem for x in claims if isinstance(x._theorem, Theorem)}
    assert model and checker
    w = Writer(model, coordinates(proofs.values()), whole.brief, whole)
    equations = [from_syntax(each) for each in model.statements if each.kind == "state"]
    yield d.Display(w.display(equations, as_written=True).rows, key="system")
    r0 = r0_of(model)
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
    own = {block.key for block in d.labelled(blocks) if not block.key.startswith("theorem-")}
    yield from (
        d.Heading(f"The special case {zeros}"),
        "Here each parameter in this heading is zero, and the others keep their signs. The system (@{system}) becomes",
    )
    yield from _relabelled(blocks, prefix, own)
