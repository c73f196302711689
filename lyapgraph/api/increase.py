"""A property test for somebody's function: look for a state at which it increases."""

from typing import Any

from lyapgraph.api.check import is_about
from lyapgraph.api.common import checked_structure, claim_name
from lyapgraph.api.given import (
    as_given,
    as_graph,
    refuse_counters,
    require_constants,
    require_defined_without_infection,
)
from lyapgraph.api.model import as_model
from lyapgraph.errors import AnalysisError, GraphError, InputError
from lyapgraph.kernel.checker import Checker
from lyapgraph.results.increase import Increase
from lyapgraph.search.preliminaries import Preliminaries
from lyapgraph.search.refute.proofs import climbs
from lyapgraph.search.review.given import stated_domain


def find_increase(
    model: Any, function: Any, *, equilibrium: str = "endemic", draws: int = 20, seed: int = 0
) -> Increase:
    """Climb on D' over the states, at the model's parameter values and then at drawn ones, until D' > 0.

    `function` and `equilibrium` are as in `check`, whose domain is searched. The result is true if D increases
    somewhere, so a test reads `assert not find_increase(model, D)`.
    """
    about = claim_name(equilibrium)
    if type(draws) is not int or type(seed) is not int or draws < 1 or seed < 0:
        raise InputError(f"expected whole numbers with draws >= 1 and seed >= 0, not {draws!r} and {seed!r}")
    model = as_model(model)
    structure, graph = checked_structure(model), as_graph(model, function)
    proof = as_given(model, structure, graph, about)
    require_constants(structure, proof)
    if equilibrium == "disease_free":
        require_defined_without_infection(structure, proof)
    used = {x.name for D in graph.vertices.values() if D is not None for x in D.free_symbols}
    refuse_counters(structure, {x for x in structure.omitted if not used.isdisjoint((x, f"star({x})"))})
    if not graph.weights and (explanation := graph.cofactors().explanation):
        raise GraphError(explanation)
    domain = stated_domain(Preliminaries(structure, Checker(structure.system)), equilibrium)
    tried = 0
    for tried, found in enumerate(climbs(model, proof, domain, seed), 1):
        if found and is_about(structure, equilibrium, found):
            point = found.counterexample
            values = point["values"] | point.get("levels", {})
            return Increase(
                tried, point["derivative"], values, point["equilibrium"], point["state"], point.get("functions")
            )
        if tried == draws:
            break
    if not tried:
        needed = "a positive equilibrium" if equilibrium == "endemic" else "R0 < 1"
        raise AnalysisError(f"nothing was tested: no parameter values were found with {needed} and D' defined")
    return Increase(tried)
