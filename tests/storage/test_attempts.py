"""A better result is never replaced by a worse."""

from dataclasses import replace

import pandas as pd
import pytest
from support import vcpop_cli

import vcpop
from vcpop.campaign.files import PointFiles
from vcpop.campaign.slurm import PointJob
from vcpop.engine.run import Run
from vcpop.models import make_point
from vcpop.storage import export
from vcpop.storage.store import Store, with_rows


@pytest.fixture(scope="module")
def row():
    return replace(vcpop.search(3, n=20), converged=False)


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ({"energy": 0.5}, {"energy": 0.6}),
        ({"energy": 0.5}, {"energy": 0.6, "entropy": 0.1, "entropy_err": 0.01, "converged": True}),
        ({"entropy": 0.1, "entropy_err": 0.01}, {}),
        ({"graphs": 90, "energy": 0.6}, {"graphs": 2, "energy": 0.5}),
        (
            {"method": "rs", "converged": True, "entropy_err": 0.1},
            {"method": "rs", "entropy_err": 0.01},
        ),
        ({"method": "rs", "entropy_err": 0.1}, {"method": "rs"}),
        ({"method": "rs"}, {"method": "rs", "energy": None}),
    ],
)
def test_the_better_attempt_stays_in_either_order(row, better, worse):
    better, worse = replace(row, **better), replace(row, **worse)
    assert with_rows([better], [worse]) == [better] == with_rows([worse], [better])


def test_a_lucky_stop_keeps_its_cover_and_the_point_gets_done(row):
    (kept,) = with_rows([replace(row, energy=0.4)], [replace(row, converged=True)])
    assert (kept.energy, kept.converged) == (0.4, True)


@pytest.mark.parametrize("cover", ["cover.txt", pytest.param("cover.csv", marks=pytest.mark.long)])
@pytest.mark.long
def test_a_search_that_stops_sooner_overwrites_nothing(tmp_path, cover):
    command = f"search --c 10 --n 3000 --effort 0.05 --cover {cover} --independent-set".split()
    vcpop_cli(*command, "set", cwd=tmp_path)
    before = (tmp_path / cover).read_text(), pd.read_parquet(tmp_path / "results")["cover_size"][0]
    again = vcpop_cli(*command, "new", "--max-time", 1e-6, cwd=tmp_path)
    assert before == (
        (tmp_path / cover).read_text(),
        *pd.read_parquet(tmp_path / "results")["cover_size"],
    )
    assert f"{cover} stays" in again.stderr and "earlier attempt was better" in again.stderr
    assert len((tmp_path / "new").read_text().split()) < 3000 - before[1]


@pytest.mark.parametrize("name", ["m.csv", pytest.param("m.parquet", marks=pytest.mark.long)])
@pytest.mark.long
def test_a_file_is_known_by_its_content(tmp_path, name):
    def run(temperature, *more):
        command = "rs", "--c", 2, "--n", 300, "--marginals", name, "--temperature", temperature
        return vcpop_cli(*command, *more, cwd=tmp_path).stderr

    run(1)
    assert "belongs to the better attempt" in run(1, "--max-time", 1e-9)
    run(0.1)
    assert "holds this attempt's result" in run(1, "--max-time", 1e-9)


@pytest.mark.parametrize("ending", ["txt", "csv", "parquet"])
def test_a_cover_has_one_hash_in_every_kind_of_file(tmp_path, ending):
    cover, path = ("=A1", "NA", "007", "\u00e9 b", 'x,"y', -3), tmp_path / f"cover.{ending}"
    export.write_output(cover, path)
    assert (
        export.hash_of_file(path) == export.content_hash(cover) != export.content_hash(cover[::-1])
    )


@pytest.mark.long
def test_an_exact_count_writes_its_files_again_and_keeps_its_backbone(tmp_path):
    (tmp_path / "ring").write_text("".join(f"{k} {(k + 1) % 9}\n" for k in range(9)))
    command = ["exact", "--graph", "ring", "--cover", "covers", "--draw"]
    vcpop_cli(*command, 5, "--marginals", "shares.csv", cwd=tmp_path)
    again = vcpop_cli(*command, 7, cwd=tmp_path)
    assert len((tmp_path / "covers").read_text().splitlines()) == 7
    assert "better" not in again.stderr and "saved 1 row" in again.stderr
    assert list(pd.read_parquet(tmp_path / "results")["frozen_covered"]) == [0]


def test_a_requeued_search_continues(tmp_path, monkeypatch):
    """Slurm's warning comes too soon in each task for a fresh start to finish."""
    arguments, polls = {"c": 8, "n": 4000, "effort": 0.02}, []
    poll = Run.poll

    def warned(run):
        polls.append(1)
        if run.saver.write and len(polls) > 150:
            run.ending.stop.set()
        poll(run)

    whole = vcpop.search(**arguments)
    monkeypatch.setattr(Run, "poll", warned)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    point, sizes, files = make_point("search", **arguments), [], PointFiles()
    files.add("search", arguments)
    while not Store(tmp_path).find(point) and len(sizes) < 30:
        polls.clear()
        PointJob(files, tmp_path, 300, False)()
        sizes += list(pd.read_parquet(tmp_path)["cover_size"])
    assert len(sizes) > 1 and sizes == sorted(sizes, reverse=True)
    assert Store(tmp_path).find(point).cover_size <= whole.cover_size
    assert not list(tmp_path.glob(".*.checkpoint"))
