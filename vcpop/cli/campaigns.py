"""The commands that run campaign files: run and reproduce."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from vcpop.cli.shared import PATH, quiet_option, run_options, threads_option
from vcpop.errors import InputError

if TYPE_CHECKING:
    from vcpop.engine.point import Point


def _share(points: list["Point"], shard: str) -> list["Point"]:
    """Dealt out in turn from all points, done or not, so that no share depends on another."""
    parts = re.fullmatch(r"(\d+)/(\d+)", shard.strip())
    if not parts or not 0 <= int(parts[1]) <= int(parts[2]) > 0:
        raise InputError(f"--shard is I/N, with I from 1 to N or from 0 to N - 1, not '{shard}'")
    index, count = int(parts[1]), int(parts[2])
    return points[(index - 1) % count :: count]


@click.command()
@click.argument("campaign_file", type=PATH, metavar="CAMPAIGN.toml")
@click.option("--dry-run", is_flag=True, help="List what is done and what is left.")
@click.option("--shard", metavar="I/N", help="Run share I of N. Count from 0 or from 1; 0 is N.")
@click.option("--slurm", is_flag=True, help="Submit the missing points as a job array.")
@run_options
def run(
    campaign_file: Path,
    dry_run: bool,
    shard: str | None,
    slurm: bool,
    out: Path | None,
    force: bool,
    threads: int | None,
    checkpoint_every: float | None,
    as_json: bool,
) -> int:
    """Compute the missing points of a campaign file."""
    from vcpop.campaign.config import load_campaign
    from vcpop.campaign.runner import Runner
    from vcpop.campaign.slurm import log_folder, submit
    from vcpop.cli.execute import execute
    from vcpop.storage.store import Store
    from vcpop.system.machine import thread_count

    campaign = load_campaign(campaign_file)
    points = _share(campaign.points, shard) if shard is not None else campaign.points
    store, every = Store(out or campaign.out), checkpoint_every or campaign.checkpoint_every
    campaign.files.require_writable(store)
    files = campaign.files.only(points)
    again = files.stale(store)
    if not dry_run and not slurm:
        runner = Runner(
            points, store, thread_count(threads or campaign.threads), every, force, again
        )
        files.save_graphs()
        return execute(runner, as_json, write_files=files.write).status
    if as_json:
        raise InputError("--json prints rows, and --dry-run and --slurm compute none")
    left = {
        point.key: point for point in points if force or point.key in again or not store.find(point)
    }
    if dry_run:
        for point in points:
            started = " (has a checkpoint)" if store.checkpoint_path(point).exists() else ""
            click.echo(
                f"left  {point.label}{started}" if point.key in left else f"done  {point.label}"
            )
    else:
        files.only([point for point in points if point.key not in left]).save_graphs()
    if left and not dry_run:
        arrays = submit(files.only(list(left.values())), store, campaign.slurm, every, force)
        click.echo(f"submitted Slurm job {', '.join(arrays)}; its logs go to {log_folder(store)}")
    click.echo(f"{len(points) - len(left)} done, {len(left)} left")
    return 0


@click.command()
@click.option("--out", type=PATH, default="paper", help="The folder for all of it. Default paper/.")
@click.option("--quick", is_flag=True, help="Fewer points and wider errors, in about a minute.")
@threads_option
@quiet_option
def reproduce(out: Path, quick: bool, threads: int | None) -> int:
    """Run the paper's campaigns, draw its figures and test its claims."""
    from vcpop.campaign.runner import Runner
    from vcpop.cli.execute import execute
    from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
    from vcpop.paper.report import paper_points, report_files, write_report
    from vcpop.storage.outputs import require_outputs
    from vcpop.storage.store import Store
    from vcpop.system.machine import thread_count

    require_outputs(report_files(out))
    figures = paper_points(quick)
    points = list({point.key: point for group in figures.values() for point in group}.values())
    store = Store(out / "results")
    runner = Runner(points, store, thread_count(threads), DEFAULT_CHECKPOINT_SECONDS, force=False)
    finished = execute(runner, as_json=False, with_table=False)
    if finished.status == 0:
        results = {each.point.key: each.result for each in finished.outcomes if each.result}
        rows = {name: [results[point.key] for point in group] for name, group in figures.items()}
        click.echo(write_report(rows, out))
    return finished.status
