"""What a command shows on a terminal while it runs."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from colgen.result import Iteration
from colgen.runtime import compiled
from colgen.runtime.progress import live_line


def live_progress() -> AbstractContextManager[Callable[[Iteration], None] | None]:
    """Give a callback that keeps one line of progress on standard error, if that is a terminal."""
    return live_line(sys.stderr, stays=False) if sys.stderr.isatty() else nullcontext()


@contextmanager
def noting_compilation() -> Iterator[None]:
    """If a kernel has to be compiled, say so once on standard error, if that is a terminal."""

    @functools.cache
    def note() -> None:
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write("compiling, which adds to this run's time; later runs skip it", file=sys.stderr)

    compiled.watchers.append(note)
    try:
        yield
    finally:
        compiled.watchers.remove(note)
