"""Running several strategies on one instance."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import colgen
from colgen.cli import aligned
from colgen.errors import refuse_class
from colgen.kit import DEFAULT_GAP


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One strategy's run. If the strategy refused the instance, the status is "refused", with the reason."""

    strategy: str
    status: str
    message: str
    objective: float | None = None
    gap: float | None = None
    iterations: int | None = None
    columns: int | None = None
    time: float | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    """The trials, in order. It prints as a table."""

    trials: tuple[Trial, ...]

    def __repr__(self) -> str:
        forms = {"objective": ".9g", "gap": ".2g", "iterations": ",", "columns": ",", "time": ".3g"}
        rows = [["strategy", "status", *(name.replace("time", "seconds") for name in forms)]]
        for trial in self.trials:
            figures = ((getattr(trial, name), form) for name, form in forms.items())
            rows.append(
                [trial.strategy, trial.status, *("-" if x is None else format(x, f) for x, f in figures)]
            )
        reasons = [f"{trial.strategy}: {trial.message}" for trial in self.trials if trial.status == "refused"]
        return "\n".join([aligned(rows, right=True), *reasons])


def compare(
    problem: colgen.Problem | Callable[..., colgen.BaseResult],
    strategies: Sequence[str] | Mapping[str, str | colgen.Strategy],
    *,
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
) -> Comparison:
    """Solve one instance with each strategy, and tabulate time, iterations, columns added and gap.

    Each timed run follows a short one that loads libraries and compiled code. Ctrl-C returns the trials
    so far.

    Parameters
    ----------
    problem : Problem or callable
        A problem, or a plugin's solve function with its input filled in, such as
        ``functools.partial(barycenter.solve, points)``.
    strategies : list of names, or mapping from label to strategy
    gap, time_limit : float, optional
        For each run.
    """
    refuse_class("problem", problem)
    solve: Callable[..., colgen.BaseResult] = (
        functools.partial(colgen.solve, problem) if isinstance(problem, colgen.Problem) else problem
    )
    if isinstance(strategies, str) or not (
        isinstance(strategies, Mapping) or all(isinstance(name, str) for name in strategies)
    ):
        raise colgen.InputError("strategies must be a list of names, or a dict from label to strategy")
    labelled = strategies if isinstance(strategies, Mapping) else {name: name for name in strategies}
    trials = []
    for label, strategy in labelled.items():
        try:
            result = solve(strategy=strategy, time_limit=time_limit, callback=lambda step: step.number > 1)
            if result.status != colgen.Status.INTERRUPTED:
                result = solve(strategy=strategy, gap=gap, time_limit=time_limit)
        except colgen.InputError as error:
            trials.append(Trial(strategy=label, status="refused", message=str(error)))
            continue
        trials.append(
            Trial(
                strategy=label,
                status=str(result.status),
                message=result.message,
                objective=result.objective,
                gap=result.gap,
                iterations=len(result.history),
                columns=sum(step.added for step in result.history),
                time=result.time,
            )
        )
        if result.status == colgen.Status.INTERRUPTED:
            break
    if trials and all(trial.status == "refused" for trial in trials):
        raise colgen.InputError(trials[0].message)
    return Comparison(tuple(trials))
