"""``colgen routing``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from colgen import InputError
from colgen.cli import add_table_flags, aligned, table_options
from colgen.kit import counted
from problems.routing import saving
from problems.routing.dataset import ROUNDINGS, Dataset, Vehicle
from problems.routing.plotting import plot
from problems.routing.reading import read, read_routes
from problems.routing.result import Result
from problems.routing.solving import solve
from strategies import SolveCommand


class RoutingCommand(SolveCommand):
    """Find the cheapest vehicle routes, with capacities and time windows."""

    out_suffixes = saving.SUFFIXES

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a VRPLIB or Solomon file, or a table of stops")
        parser.add_argument("--customers", type=int, metavar="N", help="take only the first N")
        parser.add_argument("--vehicles", type=int, metavar="K", help="use at most K")
        parser.add_argument("--capacity", type=float, metavar="LOAD", help="of a vehicle")
        parser.add_argument(
            "--fleet",
            action="append",
            metavar="LOAD[:COUNT[:COST]]",
            help="a type of vehicle, with its fixed cost; may be repeated",
        )
        parser.add_argument(
            "--rounding",
            choices=ROUNDINGS,
            help="of distances (default: round for VRPLIB without time windows, else exact)",
        )
        parser.add_argument("--start", metavar="FILE", help="routes to begin with, as .sol or .json")
        parser.add_argument("--node-limit", type=int, metavar="N", help="of branch-cut-and-price")
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        return read(arguments.file, options=table_options(arguments))

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Result:
        if arguments.fleet and arguments.vehicles:
            raise InputError("give --vehicles or --fleet, not both")
        if start := arguments.start:
            start = saving.load(start) if start.lower().endswith(".json") else read_routes(start)
        options |= {
            name: getattr(arguments, name) for name in ("customers", "capacity", "rounding", "node_limit")
        }
        vehicles = list(map(_vehicle, arguments.fleet)) if arguments.fleet else arguments.vehicles
        return solve(instance, vehicles=vehicles, start=start, **options)

    def document(self, result: Result) -> Any:
        return saving.FORMAT.document(result)

    def save(self, result: Result, path: str) -> None:
        saving.save(result, path)

    def draw(self, result: Result, ax: Any) -> None:
        plot(result, ax=ax)

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        result = saving.load(path)
        return saving.faults_of(
            result, time_limit
        ), f"cost {result.objective:.10g}, proven lower bound {result.lower_bound:.10g}"

    def summary(self, instance: Dataset, result: Result) -> str:
        data = result.data
        customers = len(data.distances if data.places is None else data.places) - 1
        fleet = ", ".join(
            f"{'any number' if one.count is None else one.count} of "
            f"{'any capacity' if one.capacity is None else f'capacity {one.capacity:g}'}"
            for one in data.vehicles
        )
        facts = [
            ["input", f"{counted(customers, 'customer')}; vehicles: {fleet}; rounding: {data.rounding}"],
            *(["", note] for note in instance.notes),
            ["status", f"{result.status} ({result.message})"],
            ["cost", f"{result.objective:.10g}" if result.routes else "no routes were found"],
            ["lower bound", f"{result.lower_bound:.10g}"],
            ["time", f"{result.time:.3g} s, {counted(result.nodes, 'node')}"],
        ]
        rows = [
            [
                str(number),
                str(kind),
                f"{0 if data.demands is None else data.demands[route].sum():g}",
                ", ".join(data.labels[k] if data.labels else str(k) for k in route),
            ]
            for number, (kind, route) in enumerate(zip(result.vehicle_types, result.routes, strict=True), 1)
        ]
        return aligned(facts) + f"\n\n{aligned([['route', 'type', 'load', 'stops'], *rows])}" * bool(rows)


def _vehicle(text: str) -> Vehicle:
    try:
        load, count, cost = (*text.split(":"), *[""] * (2 - text.count(":")))
        figures = float(load), int(count) if count else None, float(cost or 0)
    except ValueError:
        raise InputError(
            f"--fleet is {text!r}; write a capacity, and optionally a count and a fixed cost, as in 200:3:50"
        ) from None
    return Vehicle(*figures[:2], fixed_cost=figures[2])
