import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("package", "above"), [("colgen", {"strategies", "problems"}), ("strategies", {"problems"})]
)
def test_imports_run_one_way(package, above):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [alias.name for alias in node.names]
                )
                assert not {name.split(".")[0] for name in names} & above, path


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from colgen.cli.main import main; main(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "barycenter" in run.stdout
    assert "can't be loaded" not in run.stdout
    assert not {"numba", "pyomo", "scipy", "highspy", "networkx", "ot", "matplotlib"} & set(
        run.stderr.split()
    )


def test_a_kernel_works_with_nowhere_to_cache():
    from colgen.runtime.compiled import kernel

    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # like a read-only install, it has no cache folder
    assert kernel(namespace["double"])(21) == 42
