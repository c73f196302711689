"""Drawing through Graphviz."""
