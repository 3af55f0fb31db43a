"""The command line: parse, call the library, print. Nothing heavy loads until a command runs.

Start with `compute.py`, which makes a command of each method.
"""

import gc
import io
import itertools
import logging
import os
import sys
from typing import Any, NoReturn

import click

from vcpop.cli import campaigns, compute, reports
from vcpop.cli.screen import LogHandler, leave
from vcpop.errors import InputError, explain
from vcpop.system.blas import keep_libraries_to_one_thread
from vcpop.version import __version__

log = logging.getLogger("vcpop")


class _Commands(click.Group):
    """It warns of an option that is given twice, of which Click keeps the last in silence."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        words = [part for word in rest for part in word.split("=", word.startswith("--"))]
        for option in command.params if command else ():
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                values = [value for flag, value in itertools.pairwise(words) if flag in option.opts]
                if len(values) > 1:
                    log.warning(f"{option.opts[0]} is repeated; only '{values[-1]}' counts")
        return name, command, rest


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="vcpop")
def cli() -> None:
    """Ground states by the cavity method: their energy, and their number.

    The models are vertex cover, the +-J spin glass and random K-SAT. On a graph of your own, vcpop
    also finds and counts minimum vertex covers.
    """


for _command in (
    *compute.COMMANDS,
    compute.compile_kernels,
    campaigns.run,
    campaigns.reproduce,
    reports.collect,
    reports.plot,
):
    cli.add_command(_command)


def main() -> NoReturn:
    """Run a command and exit. Any failure becomes one line and an exit status."""
    keep_libraries_to_one_thread()
    # Figures go to files. A notebook passes on its own backend, which may not be installed here.
    os.environ["MPLBACKEND"] = "agg"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    # Importing Numba makes a million long-lived objects, which the collector would keep scanning.
    gc.set_threshold(200_000)
    log.addHandler(LogHandler())
    log.setLevel(logging.INFO)
    try:
        status = cli.main(prog_name="vcpop", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted", err=True)
        status = 130
    except Exception as error:
        click.echo(f"error: {explain(error)}", err=True)
        status = 2 if isinstance(error, InputError) else 1
    leave(status)
