"""Do the errors of the cutoff-free grid hold? Each row is held against a much finer grid.

    python scripts/verify_grid.py [--tol 1e-6]

The finer grid has 40 pairs of rates or more, a spacing of 1/3, and a span of 2,048.
"""

import sys
from typing import Any

import click

from vcpop.system.blas import keep_libraries_to_one_thread

CASES: list[dict[str, Any]] = [
    *({"c": c} for c in (2.8, 3, 3.5, 4, 6, 10, 15, 20, 33, 50, 100)),
    *({"c": c, "y": y} for c, y in ((4, 1), (10, 0.5), (10, 2.5), (10, 3.25), (10, 6), (60, 9))),
    *({"c": c, "ensemble": "regular"} for c in (3, 7, 19, 20, 60)),
    *(
        {"degrees": table}
        for table in ({1: 3, 7: 7}, {3: 1, 4: 1}, {2: 1, 50: 1}, {0: 1, 5: 2, 9: 1})
    ),
    *({"c": c} for c in (1, 2.6, 2.718)),
]
COLUMNS = ("entropy", "energy_marginal", "frozen_covered", "frozen_uncovered")


def misses(
    case: dict[str, Any], tol: float, pairs: int = 48, span: int = 2048
) -> tuple[Any, float]:
    """The row, and the most by which the finer grid moves one of its columns, in its errors."""
    import vcpop
    from vcpop.engine.run import never
    from vcpop.models import make_point
    from vcpop.models.vertex_cover.energetic.quadrature import solve_eta
    from vcpop.models.vertex_cover.grids.field_grid import FieldGrid, solve_fields

    row, point = vcpop.one_rsb(**case, eps=0, tol=tol), make_point("1rsb", **case)
    eta = solve_eta(point.law, row.y or 0.0, pairs, never)  # type: ignore[attr-defined]
    solution = None
    for width in (64, span // 4, span):
        solution = solve_fields(FieldGrid(eta, 1 / 3, width), solution, never)
    assert solution
    fine = solution.observables()
    return row, max(abs(fine[k] - getattr(row, k)) / getattr(row, f"{k}_err") for k in COLUMNS)


@click.command(help=__doc__)
@click.option("--tol", default=1e-6, show_default=True)
def main(tol: float) -> None:
    keep_libraries_to_one_thread()
    worst = 0.0
    for case in CASES:
        row, miss = misses(case, tol)
        worst = max(worst, miss if row.converged else float("inf"))
        click.echo(f"{case}: {row.entropy:.9f} +- {row.entropy_err:.0e}, off by {miss:.2f} errors")
    click.echo(f"{len(CASES)} points; the worst is off by {worst:.2f} errors")
    sys.exit(worst > 2)


if __name__ == "__main__":
    main()
