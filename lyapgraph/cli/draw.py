"""lyapgraph draw MODEL_OR_PROOF -o FILE"""

import argparse
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from lyapgraph.cli.options import add_model_options, load_model, model_options, show_reading
from lyapgraph.cli.reporting import progress
from lyapgraph.errors import InputError
from lyapgraph.render.publishing import publish_drafts

if TYPE_CHECKING:
    from lyapgraph.graph.digraph import LyapunovGraph
    from lyapgraph.model.model import Model

_PATIENCE = 120  # seconds for the proof whose digraph is drawn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="MODEL_OR_PROOF", help="a model file, a proof file or a bundled name")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="ending in .svg .png .pdf .dot or .tex")
    parser.add_argument(
        "--kind",
        choices=("proof", "flow", "next-generation"),
        help="the proof's digraph (the default), the flow diagram, or the digraph of V^-1 F",
    )
    parser.add_argument("--highlight", metavar="1,2,3", help="mark a cycle of the proof's digraph, by its vertices")
    labels = parser.add_mutually_exclusive_group()
    labels.add_argument("--weights", action="store_true", help="write the weights, or the rates, on the arrows")
    labels.add_argument(
        "--no-labels", action="store_true", help="write nothing on the arrows of the digraph or the flows"
    )
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    target = Path(args.output)
    with TemporaryDirectory() as drafts:
        _draw(args, draft := Path(drafts, target.name))
        publish_drafts(target.parent, [draft])
    print(f"Wrote {args.output}", file=sys.stderr)
    return 0


def _draw(args: argparse.Namespace, path: Path) -> None:
    from lyapgraph.figures.output import FORMATS, save
    from lyapgraph.readers.proof import is_proof, load_proof

    if Path(args.output).suffix.lower() not in FORMATS:
        raise InputError(f"cannot draw {args.output}: the name must end in one of {', '.join(FORMATS)}")
    proof = load_proof(args.source, **model_options(args)) if is_proof(args.source) else None
    if proof:
        show_reading(proof.model)
    model = proof.model if proof else load_model(args.source, args)
    graph = None
    if args.kind in (None, "proof"):
        from lyapgraph.api.given import graph_of

        graph = graph_of(proof) if proof else _derived(model, required=bool(args.kind or args.highlight))
    if graph is not None:
        graph.draw(
            path, _cycle(graph, args.highlight), "weights" if args.weights else None if args.no_labels else "names"
        )
    elif args.highlight:
        raise InputError("--highlight marks a cycle of the proof's digraph, so it needs --kind proof")
    else:
        from lyapgraph.render.analysis.flow_diagram import flow_diagram, next_generation_diagram

        flow = args.kind != "next-generation"
        save(
            flow_diagram(model, False if args.no_labels else args.weights or None)
            if flow
            else next_generation_diagram(model),
            path,
        )


def _derived(model: "Model", required: bool) -> "LyapunovGraph | None":
    from lyapgraph.api.prove import prove

    with progress("looking for the proof") as tell:
        result = prove(model, timeout=_PATIENCE, progress=tell)
    # Of the theorems about the model as given, the one with the fewest states at zero has the fullest digraph.
    drawn = [each for each in result.theorems if not each.special_case and each.graph and each.graph.terms]
    claim = result.endemic if result.endemic.graph or not drawn else min(drawn, key=lambda each: len(each.zero or ()))
    if claim.graph is None:
        why = "no proof gives a digraph for this model"
        if required:
            raise InputError(f"{why}: try --kind flow")
        print(f"note: {why}, so this is its flow diagram", file=sys.stderr)
    return claim.graph


def _cycle(graph: "LyapunovGraph", text: str | None) -> list | None:
    if text is None:
        return None
    vertices = {str(vertex): vertex for vertex in graph.vertices}
    # A comma inside brackets belongs to a name such as I[1,2].
    names = [name.strip() for name in re.split(r"->|,(?![^\[]*\])", text)]
    for name in names:
        if name not in vertices:
            raise InputError(f"--highlight names {name!r}, but the vertices are {', '.join(list(vertices)[:30])}")
    return [vertices[name] for name in names]
