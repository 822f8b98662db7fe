"""Arrays that are legal as points, but that their caller may mean otherwise."""

import warnings
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats, Table

_MOST_SEEN = 20  # measures


def column_names(cloud: Any) -> list[str]:
    """Give a data frame's names, unless they are only its default numbers."""
    names = list(getattr(cloud, "columns", ()))
    return names if all(isinstance(name, str) for name in names) else []


def in_order(cloud: Any, wanted: list[str], name: str) -> Any:
    """Put a data frame's columns in the order of the `wanted` names. Frames with other names go by position."""
    own = column_names(cloud)
    theirs, ours = ([Table.fold(column) for column in names] for names in (own, wanted))
    if theirs != ours and sorted(set(theirs)) == sorted(ours) and len(theirs) == len(ours):
        return cloud[[own[theirs.index(column)] for column in ours]]
    if any(one != other and one in ours for one, other in zip(theirs, ours, strict=False)):
        raise InputError(
            f"{name} has the columns {own}, which can't be matched to {wanted}; give all the same names"
        )
    return cloud


def warn_of_intensities(arrays: list[Any], masses: Any, name: str) -> None:
    """Warn if what is about to be read as coordinates looks like histograms, images or a cost matrix."""
    seen = [np.asarray(array) for array in arrays[:_MOST_SEEN]]
    kind = None
    if any(map(_is_cost_matrix, [masses, *seen] if len(arrays) == 2 else [masses])):
        kind = "histograms with a cost matrix"
    elif masses is None and len(seen) > 1 and len({np.shape(array) for array in arrays}) == 1:
        kind = _kind_of(np.array(seen, dtype=np.float64), arrays)
    if kind:
        warnings.warn(
            f"{name}: this looks like {kind}, but its numbers are read as coordinates. For mass on fixed bins "
            "or pixels, call barycenter.solve_histograms, or in an npz file give one array 'images' or 'histograms'. "
            "If they are coordinates, give their masses to say so",
            stacklevel=4,
        )


def is_stack_of_images(array: Any) -> bool:
    """Whether an (n, height, width) array can hardly be n sets of points in so many dimensions."""
    if array.ndim != 3 or not len(array) or min(array.shape[1:]) < 8 or array.dtype.kind not in "buif":
        return False
    return array.itemsize == 1 or _kind_of(array[:_MOST_SEEN].astype(np.float64), []) is not None


def _is_cost_matrix(array: Any) -> bool:
    square = isinstance(array, np.ndarray) and array.ndim == 2 and len(array) == array.shape[1] > 2
    return (
        square
        and array.dtype.kind in "fiu"
        and not array.diagonal().any()
        and array[0, 1:].min() > 0
        and np.allclose(array, array.T)
    )


def _kind_of(stack: Floats, arrays: list[Any]) -> str | None:
    if (
        stack.ndim == 2
        and stack.min() >= 0
        and len(arrays) > 2
        and np.allclose(np.array(arrays, dtype=np.float64).sum(axis=0), 1, atol=1e-4)
    ):
        return "histograms in columns"
    if stack.min() < 0 or min(stack.shape[1:]) < 3:
        return None
    totals, flat = stack.reshape(len(stack), -1).sum(axis=1), stack[0].size
    normalised = np.allclose(totals, 1, atol=1e-4) or (
        flat >= 8 and np.ptp(totals) <= 1e-9 * totals[0] and np.ptp(stack, axis=0).any()
    )
    sparse = flat >= 8 and np.mean(stack == 0) >= (0.5 if stack.ndim == 2 else 0.75)
    if normalised or sparse or all(_is_smooth(stack, axis) for axis in range(1, stack.ndim)):
        return "histograms" if stack.ndim == 2 else "a stack of images"
    return None


def _is_smooth(stack: Floats, axis: int) -> bool:
    """Neighbouring bins are much alike, and rise and fall, which neither random nor sorted points do."""
    steps, size = np.diff(stack, axis=axis), stack.shape[axis]
    far = np.abs(stack - np.roll(stack, size // 3, axis=axis)).mean()
    turns = (steps > 0).any(axis=axis) & (steps < 0).any(axis=axis)
    return bool(size >= 8 and np.abs(steps).mean() < 0.5 * far and turns.any())
