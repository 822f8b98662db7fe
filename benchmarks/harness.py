"""Measuring in fresh processes, and printing Markdown tables."""

import multiprocessing
import os
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Call a function in a new process. Return its value, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    value = function(*arguments)
    if sys.platform == "linux":  # there, getrusage counts what the parent process had too
        return value, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return value, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median seconds of some calls, and the last value."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = function()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), value


def require_optimum(result: Any, optimum: float, tolerance: float = 1e-7) -> None:
    """Refuse to report the time of a wrong or unproven answer."""
    if result.status != "optimal" or abs(result.objective - optimum) > tolerance * abs(optimum):
        raise RuntimeError(f"expected the optimum {optimum}, but got {result}: {result.message}")


def print_machine(*packages: str) -> None:
    """Say what the figures were measured on."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", *packages))
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {versions}")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print each row as soon as it is known."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(figure, row))} |", flush=True)


def figure(value: Any) -> str:
    """Write a float to three digits, and a large number with commas."""
    if isinstance(value, float):
        return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
