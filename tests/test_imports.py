"""The direction of imports, and their lock.

Threads must never load libraries side by side. A race is rare, so the rule itself is checked.
"""

import ast
import graphlib
import re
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


# From the bottom up. A module may import its own layer and those before it.
LAYERS = [
    {"version", "errors", "limits", "result"},
    {"system"},
    {"simd"},
    {"graphs"},
    {"engine"},
    {"models"},
    {"results"},
    {"campaign"},
    {"paper"},
    {"api", "cli"},
    {"__init__", "__main__"},
]


def upward_imports(module, source):
    rank = {name: place for place, layer in enumerate(LAYERS) for name in layer}
    imported = re.findall(r"(?:from|import) vcpop\.(\w+)|from vcpop import (\w+)", source)
    return {a or b for a, b in imported if rank[a or b] > rank[module]}


def test_imports_point_one_way():
    for path in (PROJECT / "vcpop").rglob("*.py"):
        module = path.relative_to(PROJECT / "vcpop").parts[0].removesuffix(".py")
        assert not upward_imports(module, path.read_text()), path
    assert upward_imports("engine", "    from vcpop.models.vertex_cover import rules") == {"models"}


def sources():
    for path in (PROJECT / "vcpop").rglob("*.py"):
        parts = path.relative_to(PROJECT).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), ast.parse(path.read_text())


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
