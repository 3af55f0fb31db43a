import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest
import threadpoolctl

from vcpop.system.blas import _blas_libraries, one_blas_thread


def threads():
    return {library.num_threads for library in _blas_libraries()}


@pytest.mark.parametrize(("first_in", "first_out"), list(itertools.product((0, 1), repeat=2)))
def test_blas_has_one_thread_until_the_last_solver_leaves(first_in, first_out):
    if {getattr(library, "threading_layer", "") for library in _blas_libraries()} != {"pthreads"}:
        pytest.skip("this BLAS has no setting for the whole process")
    with (
        threadpoolctl.threadpool_limits(2, user_api="blas"),
        ThreadPoolExecutor(1) as one,
        ThreadPoolExecutor(1) as other,
    ):
        solvers, seen = [one, other], [threads()]
        for solver in (first_in, 1 - first_in):
            solvers[solver].submit(one_blas_thread.__enter__).result()
            seen.append(threads())
        for solver in (first_out, 1 - first_out):
            solvers[solver].submit(one_blas_thread.__exit__).result()
            seen.append(threads())
    assert seen == [{2}, {1}, {1}, {1}, {2}]


def test_a_solver_inside_another_leaves_the_limit_in_place():
    with threadpoolctl.threadpool_limits(2, user_api="blas"):
        before = threads()
        with one_blas_thread:
            with one_blas_thread:
                pass
            assert threads() <= {1}
        assert threads() == before
