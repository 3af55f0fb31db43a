import os
import subprocess
import sys

import pytest

# The smallest kernel keeps these tests quick; all kernels share the cache's code.
PROGRAM = """
import logging, numpy as np
from vcpop.graphs.graph import Graph
from vcpop.kernels.topology import peel
logging.basicConfig(level="INFO")
graph = Graph.from_ends(range(4), [(0, 1), (1, 2), (2, 0), (2, 3)]).adjacency()
print(peel(graph, np.diff(graph.offsets), np.zeros(4, np.int32), np.zeros(4, np.int8)))
"""


def compiles(**variables):
    env = {k: v for k, v in os.environ.items() if "CACHE" not in k} | variables
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=env, capture_output=True, text=True)
    assert done.stdout == "1\n", done.stderr
    return "compiling" in done.stderr


def test_a_damaged_entry_or_another_cpu_costs_a_compilation(tmp_path):
    cache = {"VCPOP_CACHE_DIR": str(tmp_path)}
    assert compiles(**cache)
    assert not compiles(**cache)
    (entry,) = tmp_path.glob("vcpop/*.bin")
    damaged = bytearray(entry.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    entry.write_bytes(damaged)
    assert compiles(**cache)
    assert compiles(**cache, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert not compiles(**cache)


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/null")
def test_without_a_writable_home_the_cache_is_in_temporary_space(tmp_path):
    assert compiles(HOME=os.devnull, TMPDIR=str(tmp_path))
    assert list(tmp_path.glob("vcpop-cache-*/*.bin"))
