"""Do the quick tests notice a fault? Seeded one-line faults are put into a copy of the package.

    python scripts/mutate.py vcpop/engine tests/engine tests/test_labels.py --minutes 10

The first argument is a folder, or a pattern such as 'vcpop/engine/*root*.py'.
It prints each fault that the given tests let through, and the share of those.
"""

import ast
import copy
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import click

PROJECT = Path(__file__).parents[1]
SWAPS: dict[type, type] = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
    ast.Eq: ast.NotEq,
}
LONGEST_SECONDS = 90  # a fault that makes the tests hang is noticed


def faults(path: Path) -> Iterator[tuple[ast.expr, str]]:
    """Each expression on one line, with the text of its faulty form."""
    for node in ast.walk(ast.parse(path.read_text())):
        if (
            isinstance(node, ast.BinOp | ast.BoolOp | ast.Compare)
            and node.lineno == node.end_lineno
        ):
            operator = node.ops[0] if isinstance(node, ast.Compare) else node.op
            if swapped := SWAPS.get(type(operator)):
                changed = {"op": swapped(), "ops": [swapped(), *getattr(node, "ops", [])[1:]]}
                faulty = copy.copy(node)
                vars(faulty).update(changed)
                yield node, ast.unparse(faulty)


def survives(tree: Path, tests: tuple[str, ...]) -> bool:
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-q", "-n", "0", *tests]
    try:
        return not subprocess.run(
            command, cwd=tree, capture_output=True, timeout=LONGEST_SECONDS
        ).returncode
    except subprocess.TimeoutExpired:
        return False


@click.command(help=__doc__)
@click.argument("files")
@click.argument("tests", nargs=-1, required=True)
@click.option("--minutes", default=10.0, show_default=True)
@click.option("--seed", default=0)
def main(files: str, tests: tuple[str, ...], minutes: float, seed: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(
            shutil.copytree(
                PROJECT, Path(scratch, "main"), ignore=shutil.ignore_patterns(".*", "__pycache__")
            )
        )
        if not survives(tree, tests):
            raise click.ClickException("the tests fail without a fault")
        paths = tree.glob(files if files.endswith(".py") else f"{files}/**/*.py")
        found = [(path, *each) for path in sorted(paths) for each in faults(path)]
        random.Random(seed).shuffle(found)
        end, outcomes = time.monotonic() + 60 * minutes, []
        for path, node, text in found:
            original = path.read_bytes()
            lines = original.split(b"\n")
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = (
                line[: node.col_offset] + f"({text})".encode() + line[node.end_col_offset :]
            )
            path.write_bytes(b"\n".join(lines))
            outcomes.append(survives(tree, tests))
            path.write_bytes(original)
            if outcomes[-1]:
                click.echo(f"{path.relative_to(tree)}:{node.lineno}: {ast.unparse(node)} -> {text}")
            if time.monotonic() > end:
                break
    click.echo(f"{sum(outcomes)} of {len(outcomes)} faults survived")


if __name__ == "__main__":
    main()
