"""The calls behind `lyapgraph.prove` and `lyapgraph.check`."""
