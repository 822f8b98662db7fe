"""The frames of an interpolation, as the command reports and saves them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from colgen import BaseResult, Status
from problems.barycenter.outputs import rasters, saving


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Frames(BaseResult):
    """Several results, under the status, objective and gap of the least finished one."""

    results: list[Any]
    lower_bound: float

    @classmethod
    def of(cls, results: list[Any]) -> "Frames":
        """Gather results. Those from one solve share its history."""
        worst = max(results, key=lambda one: (one.status == Status.INTERRUPTED, one.gap, one.objective))
        solves = {(id(one.history), one.time): one for one in results}.values()
        steps = (step for one in solves for step in one.history)
        return cls(
            results=results,
            history=tuple(replace(step, number=number) for number, step in enumerate(steps, 1)),
            time=sum(one.time for one in solves),
            **{
                name: getattr(worst, name)
                for name in ("status", "message", "objective", "lower_bound", "gap")
            },
        )

    def document(self) -> dict[str, Any]:
        """Give what ``--json`` prints."""
        return {"status": self.status, "gap": self.gap, "frames": list(map(saving.document, self.results))}

    def save(self, path: str, invert: bool) -> None:
        """Write one animation, or else a file for each frame."""
        if path.lower().endswith(".gif"):
            return rasters.write_images(self.results, path, invert, ".gif")
        for result, name in zip(self.results, numbered(path, len(self.results)), strict=True):
            saving.save(result, name, invert=invert)


def numbered(path: str, count: int) -> list[Path]:
    """Name the frames' files so that they sort in order."""
    whole = Path(path)
    return [whole.with_stem(f"{whole.stem}-{number:0{len(str(count - 1))}}") for number in range(count)]
