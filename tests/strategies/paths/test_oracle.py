import itertools

import networkx as nx
import numpy as np
import pytest

import colgen
from colgen import ContractError, Deadline, InputError, PricingRequest
from colgen.testing import check_oracles, check_rule, check_separator
from strategies import (
    ArcSum,
    Network,
    PathBranching,
    PathOracle,
    RowPair,
    SubsetRow,
    SubsetRowCuts,
    solve_integer,
)
from strategies.paths import oracle as module

ROWS = 7


def random_graph(seed):
    """With negative cycles, waits, resets, rows on arcs and vertices, and up to three resources.

    A third are acyclic.
    """
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    limits = dict(list({"time": 30, "load": 12, "duty": 9}.items())[: rng.integers(4)])
    for node in ["s", *"abcdefg", "t"]:
        opens = rng.integers(12) * (node not in "st")
        graph.add_node(
            node,
            rows=rng.integers(ROWS, size=rng.choice([0, 1, 1, 2])).tolist(),
            time=(opens, opens + rng.integers(8, 30)),
        )
    for tail, head in (itertools.permutations if seed % 3 else itertools.combinations)(graph, 2):
        if rng.random() < 0.7:
            use = {
                "time": rng.integers(seed % 2, 7),
                "load": rng.integers(5),
                "duty": rng.choice([-9, 2, 3, 4]),
            }
            graph.add_edge(
                tail, head, cost=rng.normal(2, 3), rows=[rng.integers(ROWS)] * (rng.random() < 0.2), **use
            )
    return graph, limits


def every_path(graph, limits):
    found = []
    for path in nx.all_simple_paths(graph, "s", "t"):
        levels, cost, rows = dict.fromkeys(limits, 0), 0, list(graph.nodes["s"]["rows"])
        for tail, head in itertools.pairwise(path):
            edge, node = graph.edges[tail, head], graph.nodes[head]
            cost, rows = cost + edge["cost"], rows + edge["rows"] + node["rows"]
            levels = {
                name: max(level + edge[name], node.get(name, (0,))[0]) for name, level in levels.items()
            }
            if any(level > min(limits[name], node.get(name, (0, 99))[1]) for name, level in levels.items()):
                break
        else:
            found.append((tuple(path), cost, rows))
    return found


def counted(decision, path, rows):
    if isinstance(decision, ArcSum):
        tails = decision.tails or set(path) - decision.heads
        arcs = itertools.pairwise(path)
        return sum(
            (a in tails and b in decision.heads)
            or (decision.both_ways and b in tails and a in decision.heads)
            for a, b in arcs
        )
    runs = itertools.groupby(
        rows, lambda row: decision.memory is None or row in decision.memory + decision.rows
    )
    return sum(sum(row in decision.rows for row in run) // 2 for _, run in runs)


def random_request(rng, maximise):
    def some(things, count):
        return rng.permutation(list(things))[:count].tolist()

    cuts = [
        SubsetRow(tuple(some(range(ROWS), 3)), [None, tuple(some(range(ROWS), 2))][k % 2])
        for k in range(rng.choice([0, 4, 70]))
    ]
    sums = [
        ArcSum(None, frozenset(some("abcdefg", 3)), lower=1),
        ArcSum(frozenset("a"), frozenset("bc"), lower=1, both_ways=True),
        ArcSum(frozenset("d"), frozenset("et"), upper=0),
    ]
    duals, sign = (
        np.array([*-rng.exponential(4 / max(len(cuts), 1), len(cuts)), *rng.uniform(0, 3, 2), 0]),
        -1 if maximise else 1,
    )
    return PricingRequest(
        duals=sign * rng.normal(1, 2, ROWS),
        decisions=(*cuts, *sums),
        decision_duals=sign * duals,
        maximise=maximise,
        wanted=1,
        phase=rng.choice([1, 2, 2]),
    )


def reduced_costs(request, paths):
    return {
        path: (-1 if request.maximise else 1)
        * (
            request.cost_weight * cost
            - request.duals[rows].sum()
            - request.decision_duals @ [counted(one, path, rows) for one in request.decisions]
        )
        for path, cost, rows in paths
        if not counted(request.decisions[-1], path, rows)
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_oracle_equals_brute_force(seed, monkeypatch):
    monkeypatch.setattr(module, "_NEIGHBOURS", seed % 4)
    monkeypatch.setattr(module, "_WORTH_BOUNDS", [0, 10**9][seed % 5 < 2])
    (graph, limits), rng = random_graph(seed), np.random.default_rng(seed)
    oracle, paths = (
        PathOracle(Network.from_graph(graph, "s", "t", resources=limits)),
        every_path(graph, limits),
    )
    for trial in range(3):
        request = random_request(rng, maximise=trial == 2)
        truth, sign = reduced_costs(request, paths), -1 if request.maximise else 1
        least = min([0, *truth.values()])
        for exact in (False, True):
            with monkeypatch.context() as patch:
                if exact:
                    patch.setattr(PathOracle, "_quick_stages", lambda *_: ())
                priced = oracle.price(request)
            found = [truth[key] for key in priced.columns.keys]
            assert sign * request.reduced_costs(priced.columns) == pytest.approx(found)
            assert bool(found) == (least < -1e-8)
            assert priced.bound is None or sign * priced.bound <= least + 1e-8
        assert priced.bound is not None
        for _ in range(30):  # the bound rises to the truth as cycles are ruled out
            if sign * priced.bound < least - 1e-7:
                with monkeypatch.context() as patch:
                    patch.setattr(PathOracle, "_quick_stages", lambda *_: ())
                    priced = oracle.price(request)
        assert sign * priced.bound == pytest.approx(least, abs=1e-7)
        closed = oracle._needless_arcs(request, margin := max(least + 3, 0.5))
        assert all(
            closed.arcs.isdisjoint(itertools.pairwise(path)) for path, cost in truth.items() if cost < margin
        )


class Covered(colgen.Problem):
    """Partition some points into paths of at most three."""

    def __init__(self, seed, count=7):
        places, self.count = np.random.default_rng(seed).random((count + 2, 2)), count
        tails, heads = np.nonzero(~np.eye(count + 2, dtype=bool))
        costs = np.linalg.norm(places[tails] - places[heads], axis=1)
        rows = [*([row] for row in range(count)), [], []]
        self.network = Network(
            tails,
            heads,
            costs,
            source=count,
            sink=count + 1,
            use=np.ones(len(tails)),
            upper=4,
            vertex_rows=rows,
        )
        self.oracle = PathOracle(self.network)

    def rows(self):
        return colgen.Rows(lower=np.ones(self.count), upper=1)

    def oracles(self):
        return [self.oracle]

    def every(self):
        inner = (one for size in range(4) for one in itertools.permutations(range(self.count), size))
        return self.network.columns((self.count, *one, self.count + 1) for one in inner)


def test_the_librarys_own_checks_pass():
    problem = Covered(1)
    check_oracles(problem, every := problem.every())
    check_rule(problem, PathBranching(), every, trials=2)
    check_separator(problem, SubsetRowCuts(limited_memory=True), every, trials=4)


def test_closing_arcs_keeps_the_optimum_and_closes_some():
    problem, closed = Covered(2, 14), []
    price = problem.oracle.price
    problem.oracle.price = lambda request: (
        closed.extend(getattr(one, "arcs", ()) for one in request.decisions) or price(request)
    )
    result = solve_integer(problem, branching=PathBranching([problem.oracle]))
    assert result.objective == pytest.approx(
        solve_integer(Covered(2, 14), branching=PathBranching()).objective
    )
    assert max(map(len, closed)) > 20


@pytest.mark.parametrize("limit", [{"memory": 0}, {"deadline": Deadline(0)}])
def test_a_search_cut_short_claims_no_bound(limit, monkeypatch):
    monkeypatch.setattr(PathOracle, "_quick_stages", lambda *_: ())
    rng, (tails, heads) = np.random.default_rng(0), np.nonzero(~np.eye(60, dtype=bool))
    network = Network(
        tails,
        heads,
        rng.normal(0, 1, len(tails)),
        source=0,
        sink=59,
        use=rng.uniform(1, 2, len(tails)),
        upper=20,
    )
    request = PricingRequest(duals=np.zeros(1), deadline=limit.get("deadline", Deadline()))
    assert PathOracle(network, memory=limit.get("memory", 1e9)).price(request).bound is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Network([0, 0], [1, 1], 1, source=0, sink=1), "no two arcs with the same ends"),
        (lambda: Network([0], [1], [np.inf], source=0, sink=1), "must be finite"),
        (lambda: Network([0], [1, 2], 1, source=0, sink=1), "tails and heads"),
        (lambda: Network.from_graph(nx.path_graph(3), 0, 2), "DiGraph"),
        (
            lambda: Network.from_graph(nx.path_graph(3, nx.DiGraph), 0, 2, resources={"tim": 3}),
            "no edge has the attribute 'tim'",
        ),
        (lambda: Covered(0).network.columns([(7, 0, 1, 2, 3, 8)]), "no feasible path"),
        (lambda: Covered(0).oracle.price(PricingRequest(duals=np.zeros(3))), "names row 6"),
        (
            lambda: Covered(0).oracle.price(
                PricingRequest(
                    duals=np.zeros(7), decisions=(RowPair((0, 1), True),), decision_duals=np.zeros(1)
                )
            ),
            "can't obey a RowPair",
        ),
    ],
)
def test_faults_are_named(call, message):
    with pytest.raises((InputError, ContractError), match=message):
        call()


def test_a_graphs_costs_are_never_dropped():
    graph = nx.DiGraph([("s", "a", {"weight": 1}), ("a", "t", {"weight": 2})])
    with pytest.raises(InputError, match='no "cost"'):
        Network.from_graph(graph, "s", "t")
    graph.add_edge("s", "a", cost=1)
    nx.set_node_attributes(graph, {"s": 10, "a": 100, "t": 1000}, "cost")
    assert Network.from_graph(graph, "s", "t").columns([("s", "a", "t")]).costs.tolist() == [1111]
