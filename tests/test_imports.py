"""The direction of imports, and their lock.

Threads must never load libraries side by side. A race is rare, so the rule itself is checked.
"""

import ast
import functools
import graphlib
import subprocess
import sys

import pytest
from support import PROJECT

WATCH = """
import sys, threading
from vcpop.system.imports import import_lock

class Watch:
    def find_spec(self, name, path, target=None):
        on_worker = threading.current_thread() is not threading.main_thread()
        if on_worker and name.partition(".")[0] not in sys.stdlib_module_names:
            print("guarded" if import_lock._is_owned() else "unguarded", name, flush=True)

sys.meta_path.insert(0, Watch())
"""
CAMPAIGN = """
[[points]]
method = "exact"
c = 2
n = 300
graphs = 4
[[points]]
method = "rs"
c = 2
n = 100
[[points]]
method = ["rs", "1rsb"]
c = 4
population = 256
sweeps = 8
"""
COMMAND = """
from vcpop.cli import main
sys.argv[1:] = ["run", "campaign.toml", "--threads=4", "--checkpoint-every=0.01"]
main()
"""
FUNCTIONS = """
from concurrent.futures import ThreadPoolExecutor
import vcpop
with ThreadPoolExecutor(4) as pool:
    calls = [
        pool.submit(vcpop.exact, c=2, n=300),
        pool.submit(vcpop.rs, graph=[(0, 1), (1, 2)], marginals=True),
        pool.submit(vcpop.one_rsb, c=4, population=256, sweeps=8),
        pool.submit(vcpop.read_results, ".", merge=True),
    ]
for call in calls:
    call.result()
"""


@pytest.mark.long
@pytest.mark.parametrize("program", [COMMAND, FUNCTIONS], ids=["command", "functions"])
def test_workers_import_only_under_the_lock(program, tmp_path):
    (tmp_path / "campaign.toml").write_text(CAMPAIGN)
    done = subprocess.run(
        [sys.executable, "-c", WATCH + program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert any(line.startswith("guarded") for line in lines)
    assert [line for line in lines if line.startswith("unguarded")] == []


# The folders and files of a package, from the bottom up. Each may import only the layers before
# its own, so that those of one layer know nothing of each other.
LAYERS = {
    "vcpop": [
        "version errors limits keywords",
        "result system",
        "simd",
        "graphs",
        "engine",
        "covers",
        "models",
        "compat",
        "storage",
        "collection",
        "tables figures",
        "campaign",
        "paper drawn",
        "api cli",
        "__main__",
    ],
    "vcpop.covers": ["flow positive shares", "exact", "search"],
    "vcpop.models.vertex_cover": [
        "theory methods",
        "point sampling energetic",
        "covers_point inside",
        "population grids one_graph",
        "condensed",
        "ensemble_solvers",
        "graph_solvers",
        "two_step",
        "transitions",
        "solver_table guides arguments",
        "model",
    ],
}


def is_allowed(module, imported):
    if module.startswith("vcpop.covers") and imported.startswith(("vcpop.engine", "vcpop.result")):
        return imported in (
            "vcpop.engine.run",
            "vcpop.engine.saved",
        )  # covers know no points and no rows
    for package, layers in LAYERS.items():
        if module.startswith(f"{package}.") and imported.startswith(f"{package}."):
            rank = {name: place for place, layer in enumerate(layers) for name in layer.split()}
            own, other = (name[len(package) + 1 :].split(".")[0] for name in (module, imported))
            if own != other and rank[other] >= rank[own]:
                return False
    return True


def test_imports_point_one_way():
    graph = import_graph(dict(sources()))
    assert [(a, b) for a in graph for b in graph[a] if not is_allowed(a, b)] == []
    cover = "vcpop.models.vertex_cover"
    assert not is_allowed("vcpop.engine.run", f"{cover}.theory.rules")
    assert not is_allowed(f"{cover}.grids.field_grid", f"{cover}.population.ring")
    assert not is_allowed("vcpop.covers.flow", "vcpop.engine.draft")


def test_the_folders_of_the_tests_are_those_of_the_package():
    for path in (PROJECT / "tests").rglob("test_*.py"):
        assert (PROJECT / "vcpop" / path.parent.relative_to(PROJECT / "tests")).is_dir(), path


@functools.cache
def sources():
    found = []
    for path in (PROJECT / "vcpop").rglob("*.py"):
        parts = path.relative_to(PROJECT).with_suffix("").parts
        found.append((".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())))
    return found


def import_graph(modules):
    """Every import counts, wherever in its file it stands."""
    graph = {name: set() for name in modules}
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                named = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {each if each in modules else node.module for each in named}
    return graph


def test_no_import_goes_in_a_circle():
    graphlib.TopologicalSorter(import_graph(dict(sources()))).prepare()
    late = {"a": "def f():\n    import b", "b": "if TYPE_CHECKING:\n    from a import f"}
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(
            import_graph({k: ast.parse(v) for k, v in late.items()})
        ).prepare()


def test_what_other_modules_use_has_a_docstring():
    modules, bare = dict(sources()), []
    used = {
        name: {getattr(node, "attr", None) or getattr(node, "id", None) for node in ast.walk(tree)}
        for name, tree in modules.items()
    }
    for name, tree in modules.items():
        elsewhere = set().union(*(words for other, words in used.items() if other != name))
        for node in tree.body:
            is_shared = (
                isinstance(node, ast.FunctionDef) and node.name in elsewhere and node.name[0] != "_"
            )
            if (is_shared or isinstance(node, ast.ClassDef)) and not ast.get_docstring(node):
                bare.append(f"{name}.{node.name}")
    assert not bare, "\n".join(bare)
