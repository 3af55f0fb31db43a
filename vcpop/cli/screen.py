"""What goes to the terminal: rows on standard output, and all else on standard error."""

import contextlib
import json
import logging
import os
import sys
import time
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from vcpop.result import Result, strict_json

log = logging.getLogger("vcpop")
FIRST_LINE_SECONDS = 30.0


def _above_the_bar() -> Any:
    progress = sys.modules.get("vcpop.system.progress")
    return progress.Bar.external_write_mode() if progress else contextlib.nullcontext()


class LogHandler(logging.Handler):
    """Writes messages to standard error, above any progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        with _above_the_bar(), contextlib.suppress(OSError):
            click.echo(record.getMessage(), err=True)


def set_quiet(quiet: bool) -> None:
    """Show only warnings and errors, or progress too."""
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def print_text(text: str) -> None:
    """To standard output. A reader that has left, as `head` does, must not end the computing."""
    try:
        with _above_the_bar():
            click.echo(text)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        log.warning("standard output was closed; the rows are still saved, but no longer shown")


def print_json(row: Result, picked: Sequence[str] = ()) -> None:
    """One row as a line of strict JSON."""
    values = {name: getattr(row, name) for name in picked} or row.to_dict()
    print_text(json.dumps(strict_json(values), allow_nan=False))


def print_table(rows: list[Result]) -> None:
    """The rows as a table, if there are any."""
    from vcpop.tables.table import format_table

    if rows:
        print_text(format_table(rows))


class Progress:
    """One bar on a terminal. In a log, a line at ever longer intervals."""

    def __init__(self, total: int) -> None:
        self.total, self.started, self.next_line = total, time.monotonic(), FIRST_LINE_SECONDS
        self.bar: Any = None
        is_watched = sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
        if total and is_watched:
            from vcpop.system.progress import Bar

            self.bar = Bar(total, stays=False)

    def show(self, done: int, under_way: float) -> None:
        """`under_way` is the sum of the finished shares of the points that are running."""
        text, seconds = f"{done} of {self.total} points", time.monotonic() - self.started
        if self.bar is not None:
            self.bar.n = min(done + under_way, self.total)
            self.bar.set_description_str(text)
        elif seconds > self.next_line:
            self.next_line *= 2
            log.info(f"{seconds:.0f} s: {text} done, about {(done + under_way) / self.total:.0%}")

    def close(self) -> None:
        """Take the bar off the screen."""
        if self.bar is not None:
            self.bar.close()


def leave(status: int) -> NoReturn:
    """Exit at once. Tearing down Numba takes longer than a short run, and a worker may be in it."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            status = status or 1
    os._exit(status)


def counted(number: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
