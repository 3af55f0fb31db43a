from dataclasses import replace

import pytest
from support import vcpop_cli

from vcpop.collection.collect import collect
from vcpop.paper.claims import judge
from vcpop.paper.other_models import judge_other_models
from vcpop.paper.stability import Stability

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce")
    vcpop_cli("reproduce", "--quick", "--out", ".", cwd=folder)
    return folder


def test_it_writes_the_figures_and_the_claims(folder):
    assert len(list(folder.glob("*.png"))) == len(list(folder.glob("*.pdf"))) >= 5
    text = (folder / "claims.md").read_text()
    claims = [line.split(" | ") for line in text.splitlines()[2:] if line.startswith("|")]
    assert len(claims) >= 17
    assert [claim[2:] for claim, _, verdict in claims if not verdict.startswith("agrees")] == [
        "The RS entropy turns negative above c = 4.4",
        "At c = 10 it is flat for eps of 1e-5 and below",
        "It has a limit as eps falls",
        "1RSB is unstable",
    ]
    assert all(part in text for part in ("c = 33.0", "c = 20.2", "from degree 20"))


def test_the_verdicts_follow_the_numbers(folder):
    rows = [
        replace(row, entropy=-row.entropy, energy=-row.energy, alpha=row.alpha and 2 * row.alpha)
        for row in collect([folder / "results"], False)[0]
    ]
    covers = [row for row in rows if row.model == "vertex-cover" and row.ensemble == "poisson"]
    claims = judge(covers, {2: 1, 10: 1}, Stability({"bug_gain": 33}, 20, {10: (1.02, 1)}))
    long_runs = [row for row in rows if row.ensemble == "regular" or '"inf"' in row.parameters]
    claims += judge_other_models(rows, long_runs)
    agreed = [claim.claim for claim in claims if claim.verdict == "agrees"]
    assert [claim for claim in agreed if "limit" not in claim] == ["RS and 1RSB agree up to c = e"]
