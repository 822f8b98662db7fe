"""Exact vehicle routing, with capacities, time windows and several types of vehicle."""

from problems.routing.dataset import Dataset, Vehicle
from problems.routing.plotting import plot
from problems.routing.reading import read
from problems.routing.result import Result
from problems.routing.saving import load, save
from problems.routing.solving import solve

__all__ = ["Dataset", "Result", "Vehicle", "load", "plot", "read", "save", "solve"]
