"""Draw the marginals of `rs` against the exact ones, for a random graph and a real network.

python scripts/marginals_figure.py NETWORK docs/marginals.png
"""

from pathlib import Path
from typing import Any

import click
from matplotlib import rc_context

import vcpop
from vcpop.figures.figure import STYLE, WIDTH, JournalFigure, save


@click.command(help=__doc__)
@click.argument("network", type=Path)
@click.argument("out", type=Path)
@rc_context(STYLE)
def main(network: Path, out: Path) -> None:
    sources: dict[str, dict[str, Any]] = {
        "Poisson, c = 2": {"c": 2, "n": 2000},
        network.name: {"graph": network},
    }
    figure = JournalFigure(figsize=(2 * WIDTH, WIDTH), layout="constrained")
    for axes, (name, source) in zip(figure.subplots(1, 2), sources.items(), strict=True):
        truth, cavity = (
            each(**source, marginals=True).marginals for each in (vcpop.exact, vcpop.rs)
        )
        miss = (cavity["covered"] - truth["covered"]).abs().mean()
        axes.axline((0, 0), slope=1, color="grey", linewidth=0.8)
        axes.plot(truth["covered"], cavity["covered"], ".", alpha=0.4)
        axes.set_title(f"{name}, n = {len(truth)}\nmean miss {miss:.2g}", fontsize="medium")
        axes.set(xlabel="share of the minimum covers", ylabel="chance of being covered, by RS")
    save(figure, out)


if __name__ == "__main__":
    main()
