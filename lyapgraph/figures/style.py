"""The look that all figures share, and the layout that suits each size."""

import graphviz

ACCENT = "#c1272d"
_FONT = "Times New Roman,Times,Liberation Serif,STIX Two Text,DejaVu Serif,serif"


def is_large(nodes: int, edges: int) -> bool:
    """Whether labels on the edges would be unreadable, and a layered layout slow."""
    return nodes > 60 or edges > 70 or edges > max(40, 4 * nodes)


def new_figure(nodes: int, edges: int) -> graphviz.Digraph:
    """An empty figure, set up for about that many nodes and edges."""
    dot = graphviz.Digraph(
        graph_attr={"rankdir": "LR", "nodesep": "0.25", "ranksep": "0.3", "pad": "0.1", "bgcolor": "white"},
        node_attr={"shape": "circle", "width": "0.45", "height": "0.45", "fixedsize": "shape", "margin": "0.04"},
        edge_attr={"arrowsize": "0.65", "penwidth": "0.9"},
    )
    dot.node_attr.update(fontname=_FONT, fontsize="14")
    dot.edge_attr.update(fontname=_FONT, fontsize="13")
    if is_large(nodes, edges):
        dot.engine = "neato" if nodes <= 150 else "twopi"
        dot.graph_attr.update(layout=dot.engine, splines="false", overlap="scale", outputorder="edgesfirst")
        dot.node_attr.update(style="filled", fillcolor="white")
        dot.edge_attr.update(color="#707070", penwidth="0.5")
    return dot


def set_radius(dot: graphviz.Digraph, points: float) -> None:
    dot.node_attr.update(width=f"{points / 36:.3f}", height=f"{points / 36:.3f}")


def keep_positions(dot: graphviz.Digraph) -> None:
    """Make Graphviz draw each node and edge at its `pos`, with no layout of its own."""
    dot.engine = "neato"
    dot.graph_attr.update(layout="nop2", overlap="true")
