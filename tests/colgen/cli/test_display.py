import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

ORDER = Path(__file__).parents[3] / "examples" / "synthetic_order.csv"


def run(cache, stderr):
    command = [sys.executable, "-m", "colgen", "cutting-stock", ORDER, "--capacity", "2.5"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=stderr, check=True)


def on_a_terminal(cache):
    screen, terminal = pytest.importorskip("pty").openpty()
    run(cache, terminal)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as file, contextlib.suppress(OSError):  # Linux ends it with an error
        while part := file.read(4096):
            shown += part
    return shown.decode()


def test_a_terminal_is_told_of_compiling_once(tmp_path):
    first, second = on_a_terminal(tmp_path), on_a_terminal(tmp_path)
    assert (first.count("compiling"), second.count("compiling")) == (1, 0)
    assert "iteration 1" in second


def test_a_toy_order_compiles_only_the_knapsack_and_a_log_is_told_nothing(tmp_path):
    assert run(tmp_path, subprocess.PIPE).stderr == b""
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")} == {"knapsack_kernel"}
