"""The names that the manual of a released version shows. Users' programs rest on them."""

import inspect

import pytest

import vcpop
from vcpop.cli import cli

SOURCE = (
    "c columns ensemble degrees graph format complement n max_time seed threads "
    "gamma min_degree max_degree radius p skip separator threshold rounding encoding"
)
CAVITY = (
    f"{SOURCE} model k alpha eps temperature density marginals solver tol population warmup sweeps"
    " histograms"
)
ONE_RSB = f"{CAVITY} y y_search samples"
WEIGHTS = "weighted weights weights_columns"
ON_GRAPHS = (
    f"{SOURCE} {WEIGHTS} graphs cover independent_set marginals backbone rewire random_weights"
)
EXACT = f"{ON_GRAPHS} draw sizes temperature"
SEARCH = f"{ON_GRAPHS} effort count tol"
SCORE = f"graph cover independent_set complement {WEIGHTS} effort max_time seed threads"
SCORE += " encoding solution_format"
TRANSITIONS = "c model ensemble tol max_time threads degrees columns gamma min_degree max_degree"
TWO_RSB = f"{TRANSITIONS} population seed y m"
SAVING = "out force threads checkpoint_every json quiet"

ARGUMENTS = {
    "rs": CAVITY,
    "one_rsb": ONE_RSB,
    "two_rsb": TWO_RSB,
    "transitions": f"{TRANSITIONS} gardner seed",
    "exact": EXACT,
    "search": SEARCH,
    "score": SCORE,
    "draw_graph": "c options",
    "read_results": "path more merge older",
    "sweep": "method out force threads progress parameters",
    "plot": "results x y xlim ylim ax",
}
FLAGS = {
    "rs": f"{CAVITY} {SAVING} save_graph",
    "1rsb": f"{ONE_RSB} {SAVING} save_graph",
    "2rsb": f"{TWO_RSB} {SAVING}",
    "transitions": f"{TRANSITIONS} gardner seed {SAVING}",
    "exact": f"{EXACT} {SAVING} save_graph",
    "search": f"{SEARCH} {SAVING} save_graph",
    "score": f"{SCORE} {SAVING}",
    "run": f"{SAVING} dry_run shard slurm",
    "reproduce": "out quick threads quiet",
    "collect": "out merge json columns digits no_notes where side_by_side older",
    "plot": "out x y xlim ylim where",
    "compile": "",
}
WITH_ERRORS = """y energy entropy complexity entropy_marginal energy_marginal free_energy
    cutoff_rate frozen_covered frozen_uncovered parisi_m frozen bug_gain survey_gain rs_gain
    independence_ratio chemical_potential t_dynamic t_condensation t_kesten_stigum density_dynamic
    density_condensation density_kesten_stigum density_largest entropy_bound log_hardness
    core set_weight_per_vertex energy_spread entropy_spread energy_z entropy_z temperature
    potential group_complexity t_gardner density_gardner energy_threshold energy_gardner
    energy_step entropy_step overlap_within overlap_between"""
WITHOUT_ERRORS = """method ensemble c eps temperature cover_size count converged rs_holds physical
    warnings graph graph_hash n m graphs degrees y_search tol population samples replicas warmup
    sweeps seed parameters point_id version format_version
    model k alpha lower_bound optimal stable status phase solver cover_weight weight_bound
    status_reason density transition first_moment_bound file_hashes set_weight degrees_file
    gamma min_degree max_degree p counts hardness ground_state_stable
    do_not_quote entropy_doubt entropy_allowance ratio_is_bound log_counts_errors rewire
    random_weights null_distribution valid solution solution_size solution_weight ratio gap
    inputs"""


@pytest.mark.parametrize("function", ARGUMENTS)
def test_functions_keep_their_arguments(function):
    released = ARGUMENTS[function].split()
    offered = inspect.signature(getattr(vcpop, function)).parameters
    assert set(released) <= set(offered)
    assert next(iter(offered)) == released[0]


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command):
    released = {"--" + name.replace("_", "-") for name in FLAGS[command].split()}
    if "--quiet" in released:
        released.add("-q")
    assert released <= {flag for option in cli.commands[command].params for flag in option.opts}


def test_a_result_keeps_its_columns_and_attributes():
    row = vcpop.exact(graph=[(0, 1)])
    errors = [f"{name}_err" for name in WITH_ERRORS.split()]
    columns = {*WITH_ERRORS.split(), *errors, *WITHOUT_ERRORS.split()}
    assert isinstance(row, vcpop.Result)
    assert columns <= set(row.to_dict())
    assert columns | {"cover", "marginals", "histograms", "independent_set", "seconds"} <= set(
        dir(row)
    )


@pytest.mark.parametrize("error", ["InputError", "TooHardError"])
def test_errors_keep_their_base(error):
    assert issubclass(getattr(vcpop, error), vcpop.VcpopError)
