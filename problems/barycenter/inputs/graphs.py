"""Costs from a networkx graph."""

import numbers
import sys
import warnings
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Floats


def is_graph(value: Any) -> bool:
    """Nobody has a graph without having imported networkx."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def edges_of(graph: Any) -> Floats:
    """List the arcs as (from, to, length), with nodes numbered in the graph's own order."""
    import networkx as nx

    places = {node: place for place, node in enumerate(graph)}
    if set(places) == set(range(len(places))) and any(node != place for node, place in places.items()):
        warnings.warn(
            f"bins follow the graph's order of nodes, which begins {list(graph)[:5]}, and not their numbers; "
            "to go by number, add the nodes in order before the edges",
            stacklevel=4,
        )
    parts = (nx.strongly_connected_components if graph.is_directed() else nx.connected_components)(graph)
    if len(ends := [min(part, key=places.__getitem__) for part in parts]) > 1:
        raise InputError(f"the graph has no path from node {ends[0]!r} to {ends[1]!r}; it must be connected")
    arcs = []
    for tail, head, length in graph.edges(data="weight", default=1):
        if not isinstance(length, numbers.Real) or not 0 <= float(length) <= 1e60:
            raise InputError(
                f"edge {(tail, head)!r} has the weight {length!r}; lengths must be finite, and zero or more"
            )
        arcs.append((places[tail], places[head], length))
    edges = np.array(arcs, dtype=np.float64).reshape(-1, 3)
    return edges if graph.is_directed() else np.concatenate([edges, edges[:, [1, 0, 2]]])


def path_lengths(edges: Floats, count: int) -> Floats:
    """Find the length of a shortest path to each node (by row) from each node (by column)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    edges = edges.reshape(-1, 3)  # a single node has none
    edges = edges[edges[:, 2].argsort(kind="stable")]
    pairs, shortest = np.unique(edges[:, :2].astype(np.int32), axis=0, return_index=True)
    return dijkstra(csr_array((edges[shortest, 2], (pairs[:, 1], pairs[:, 0])), shape=(count, count)))
