import json
import math

import pandas as pd
import pytest
from support import assert_agrees, vcpop_cli

import vcpop
from vcpop.campaign.config import load_campaign

ROUGH = {"population": 2048, "tol": 1e-3}
LONG = pytest.mark.long


def glass(c, ensemble="poisson", **more):
    return {"model": "spin-glass", "c": c, "ensemble": ensemble, **more}


def sat(alpha, **more):
    return {"model": "ksat", "alpha": alpha, **more}


# From a separate program in C: the energy, complexity and entropy with their errors, the bug gain.
REFERENCE = [
    (glass(1.5), (-0.73289, 1e-4), None, (0.20571, 1.7e-4), None),
    (glass(2, y=0.6), (-0.91952, 1.4e-4), (-4e-5, 3e-5), (0.13113, 8e-5), 1.07),
    (glass(4, y=0.425), (-1.43214, 4.2e-4), (2.6e-4, 3e-5), (0.04320, 4e-5), 1.23),
    (glass(8, y=0.3), (-2.09412, 6.1e-4), (0.00127, 3e-5), (0.01683, 2e-5), 1.49),
    (glass(3, "regular", y=0.65), (-1.27177, 2.2e-4), (6e-5, 5e-5), (0.01213, 3e-5), 1.08),
    (glass(4, "regular", y=0.525), (-1.47168, 2.4e-4), (2e-5, 6e-5), (0.03748, 6e-5), 1.09),
    (glass(5, "regular", y=0.4), (-1.67182, 2.6e-4), (8.5e-4, 3e-5), (0.00708, 2e-5), 1.29),
    (glass(6, "regular", y=0.4), (-1.82433, 4.5e-4), (0.00111, 4e-5), (0.02878, 7e-5), 1.25),
    (sat(1), (0, 0), None, (0.55862, 1.1e-4), None),
    (sat(3), (0, 0), None, (0.27901, 8.9e-4), None),
    (sat(4.1, y=math.inf), (0, 0), (0.01399, 1.1e-4), (0.06406, 2.5e-4), 1.06),
    (sat(4.2, y=math.inf), (0, 0), (0.00601, 1.5e-4), (0.06094, 3.4e-4), 0.95),
    (sat(4.5, y=4.1), (0.00439, 1.3e-4), (-0.00135, 4.4e-4), (0.04854, 4.8e-4), 0.99),
    (sat(5, y=2.8), (0.02184, 2.5e-4), (0.00323, 7.4e-4), (0.03644, 1.9e-4), 1.17),
    (sat(6, y=2), (0.06661, 6.5e-4), (0.00481, 0.0013), (0.02387, 2.1e-4), 1.36),
    (sat(9.8, k=4, y=math.inf), (0, 0), (0.00719, 2.1e-4), (0.02424, 4.2e-4), 0.82),
]


@pytest.mark.parametrize(
    ("case", "effort"),
    [(case, ROUGH) for case in REFERENCE[::4]] + [(case, {}) for case in REFERENCE],
)
@pytest.mark.long
def test_reference_values(case, effort):
    arguments, energy, complexity, entropy, gain = case
    row = (vcpop.one_rsb if complexity else vcpop.rs)(**arguments, **effort)
    assert_agrees(row, "energy", *energy)
    assert_agrees(row, "entropy", *entropy)
    assert row.converged and row.eps == 0
    if complexity:
        assert_agrees(row, "complexity", *complexity)
        assert_agrees(row, "bug_gain", gain, 0.03)
        assert_agrees(row, "energy_marginal", row.energy, row.energy_err, sigmas=4)


@pytest.mark.long
def test_published_energies_at_degree_three():
    assert_agrees(vcpop.rs(**glass(3, "regular"), **ROUGH), "energy", -23 / 18)
    row = vcpop.one_rsb(**glass(3, "regular"))
    assert_agrees(row, "energy", -1.2717, 2e-4)
    assert row.y == pytest.approx(0.67, abs=0.05) and row.energy_err < 2e-4 and not row.stable


@pytest.mark.long
def test_a_poisson_table_gives_the_poisson_result():
    table = {k: 4**k / math.factorial(k) for k in range(25)}
    row = vcpop.one_rsb(model="spin-glass", degrees=table, y=0.425, **ROUGH)
    assert_agrees(row, "entropy", 0.04320, 4e-5)
    assert_agrees(row, "energy", -1.43214, 4.2e-4)
    assert_agrees(row, "bug_gain", 1.23, 0.01)


def test_the_spin_glass_leaves_its_closed_form_smoothly():
    below, above = (vcpop.one_rsb(**glass(c), **ROUGH) for c in (0.999, 1.01))
    assert (below.phase, below.status, below.entropy_err) == ("trivial", "exact", 0)
    assert below.energy == pytest.approx(-0.999 / 2)
    assert (above.phase, above.y_search) == ("finite-y", "typical")
    assert_agrees(above, "entropy", (1 - 1.01 / 2) * math.log(2), 1e-5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("alpha", "phase"), [(3.7, "trivial"), (4.1, "zero-energy"), (5, "finite-y")]
)
def test_the_phases_of_three_sat(alpha, phase):
    row = vcpop.one_rsb(**sat(alpha), **ROUGH)
    assert (row.phase, row.k, row.c) == (phase, 3, 3 * alpha)
    assert (row.energy > 0, row.y == math.inf) == (phase == "finite-y", phase == "zero-energy")
    assert (row.frozen > 0.5) == (phase != "trivial")


@pytest.mark.long
def test_few_clauses_each_forbid_an_eighth_of_the_states():
    row = vcpop.rs(**sat(0.01), population=2048)
    assert_agrees(row, "entropy", math.log(2) + 0.01 * math.log(7 / 8), 1e-6)


@LONG
def test_four_sat_turns_stable_where_it_is_published_to():
    assert_agrees(vcpop.one_rsb(**sat(9.08, k=4, y=math.inf)), "bug_gain", 1, 0.003)


@pytest.mark.long
def test_threads_change_no_bit():
    brief = sat(4.5, y=3, population=512, sweeps=16)
    assert vcpop.one_rsb(threads=1, **brief) == vcpop.one_rsb(threads=2, **brief)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (glass(3, eps=1e-10), "no cutoff"),
        (glass(3, temperature=0.1), "zero temperature"),
        (glass(3, samples=16), "one sample"),
        (glass(31), "at most 30"),
        (glass(3, alpha=2), "has no alpha"),
        ({"model": "spin-glass", "graph": [(0, 1)]}, "ensembles only"),
        (sat(4, c=3), "takes alpha"),
        (sat(8.6), "at most 8.5"),
        (sat(4, k=6), "3 to 5"),
        ({"model": "ksat"}, "needs alpha"),
        ({"model": "k-sat"}, "did you mean 'ksat'"),
        ({"c": 3, "y": math.inf}, "y must"),
    ],
)
def test_refusals_give_their_reason(arguments, message):
    with pytest.raises(vcpop.InputError, match=message):
        vcpop.one_rsb(**arguments)


@pytest.mark.long
def test_infinite_y_is_strict_json_and_is_saved(tmp_path):
    def refuse(constant):
        raise AssertionError(constant)

    command = "1rsb --model ksat --alpha 4.2 --y inf --eps 0 --population 512 --sweeps 16 --json"
    out = vcpop_cli(*command.split(), "--seed", "0:1", cwd=tmp_path).stdout.splitlines()[0]
    row = json.loads(out, parse_constant=refuse)
    again = vcpop.one_rsb(**json.loads(row["parameters"], parse_constant=refuse))
    assert (row["y"], row["entropy"]) == ("inf", again.entropy)
    assert list(pd.read_parquet(tmp_path / "results")["y"]) == [math.inf] * 2
    assert list(vcpop.read_results(tmp_path / "results", merge=True)["y"]) == [math.inf]


def test_a_key_at_the_top_of_a_campaign_goes_to_the_models_that_take_it(tmp_path):
    blocks = '[[points]]\nc = 3\n[[points]]\nmodel = "ksat"\nalpha = "1:2:1"\n'
    (tmp_path / "c.toml").write_text(f'method = "rs"\neps = 1e-5\n{blocks}')
    labels = [point.label for point in load_campaign(tmp_path / "c.toml").points]
    assert labels == ["rs c=3 eps=1e-05", "rs ksat alpha=1", "rs ksat alpha=2"]
