"""Rewrite the tables of docs/families.md: python -m tests.benchmarks.families"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import lyapgraph as lg
from tests.literature import CLAIMS, STABLE, TRAPS, load

PAGE = Path(__file__).parents[2] / "docs" / "families.md"
MARK = "<!-- The command rewrites everything below this line. -->"
EXAMPLES = {
    "SIR, SEIR, stages, relapse": ["a_seir", "a_staged_amelioration", "seir_optional_relapse", "a_tb_fast_slow"],
    "Vaccination and age classes": ["a_svir", "leaky_waning_vaccine", "a_age_stages"],
    "Groups, hosts and vectors": ["a_multigroup_seir", "zika_general", "birds", "ross_macdonald_latent"],
    "Reservoirs and networks": ["a_siwr", "hyperinfectious_cholera", "cholera_network", "infected_travel"],
    "Nonlinear incidence": ["b_virus_beddington", "b_sir_exponential", "crowley_martin", "media_reduction"],
    "Unspecified incidence": ["unspecified_both", "unspecified_groups", "unspecified_sirs"],
    "Sublinear powers, which have no threshold": ["b_seir_power", "square_root_incidence"],
    "Standard incidence, closed total": ["c_dengue", "c_multigroup_standard", "conserved_host_vector"],
    "SIS": ["d_multigroup_sis", "d_host_vector_sis_si", "sis_with_deaths", "sis_standard_deaths"],
    "SEIS and vertical transmission": ["d_seis", "seis_standard", "a_seir_vertical"],
    "SIRS and SIQS": ["e_sirs", "sirs_saturating_deaths", "sirs_beddington", "siqs_with_deaths"],
    "SIR and SIRS, standard incidence with disease deaths": ["sir_standard_deaths", "sirs_standard_deaths"],
    "Infection that consumes the pathogen": ["absorption", "absorption_latent"],
    "Spillover to hosts that do not transmit": ["spillover_dead_end"],
    "Spillover to hosts that transmit": ["spillover"],
    "Patches between which the susceptible travel": ["patches_with_travel"],
    "SEIRS": ["seirs"],
    "SIRI, standard incidence with disease deaths": ["e_siri_standard"],
    "SIRS in a host-vector model": ["sirs_host_vector"],
    "SEIS with saturation, or return from several stages": ["seis_saturating", "sis_two_stages"],
    "Saturation in a sum of infectious classes": ["saturating_total_force"],
    "Partial immunity": ["partial_immunity"],
    "Vertical transmission from the latent too": ["seir_vertical_from_both"],
    "Cure of infected cells": ["virus_with_cure"],
    "Logistic hosts with no inflow": ["logistic_hosts"],
}


def verdicts(name):
    result = lg.prove(load(name))
    return {claim: getattr(result, claim).verdict for claim in CLAIMS}


def main():
    names = list(dict.fromkeys([*STABLE, *TRAPS, *(name for group in EXAMPLES.values() for name in group)]))
    with ProcessPoolExecutor() as pool:
        found = dict(zip(names, pool.map(verdicts, names), strict=True))
    lines = ["| Family | Disease-free | Endemic | Examples |", "|---|---|---|---|"]
    for family, group in EXAMPLES.items():
        cells = [" / ".join(dict.fromkeys(found[name][claim] for name in group)) for claim in CLAIMS]
        lines.append(f"| {family} | {' | '.join(cells)} | {', '.join(f'`{name}`' for name in group)} |")
    false = [found[name][claim] for name, entry in TRAPS.items() for claim in entry["false_claims"]]
    lines += [
        "",
        "| Literature models | Claims | Proved | Conditional | Undecided | Refuted |",
        "|---|---|---|---|---|---|",
    ]
    groups = {f"Stable, {c.replace('_', '-')}": [found[name][c] for name in STABLE] for c in CLAIMS} | {
        "False claims": false
    }
    for label, group in groups.items():
        counts = [str(group.count(verdict)) for verdict in ("proved", "conditional", "undecided", "refuted")]
        lines.append(f"| {label} | {len(group)} | {' | '.join(counts)} |")
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + MARK + "\n\n" + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
