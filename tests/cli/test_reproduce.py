from dataclasses import replace

import pytest
from support import vcpop_cli

from vcpop.paper.claims import judge
from vcpop.results.collect import collect


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce")
    vcpop_cli("reproduce", "--quick", "--out", ".", cwd=folder)
    return folder


def test_it_writes_the_figures_and_the_claims(folder):
    assert len(list(folder.glob("figure[12].p??"))) == 4
    verdicts = [
        line.split(" | ")[-1] for line in (folder / "claims.md").read_text().splitlines()[2:11]
    ]
    assert [verdict.startswith("agrees") for verdict in verdicts] == [
        True,
        True,
        False,
        True,
        True,
        True,
        False,
        True,
        True,
    ]


def test_the_verdicts_follow_the_numbers(folder):
    rows = [replace(row, entropy=-row.entropy) for row in collect([folder / "results"], False)[0]]
    agreed = [claim.claim for claim in judge(rows, {2: 1, 10: 1}) if claim.verdict == "agrees"]
    assert agreed == ["RS and 1RSB agree up to c = e"]
