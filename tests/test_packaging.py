import subprocess
import sys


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
    from colgen.kit import kernel

    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # like a read-only install, it has no cache folder
    assert kernel(namespace["double"])(21) == 42
