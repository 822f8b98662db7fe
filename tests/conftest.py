import pytest
from hypothesis import HealthCheck, settings

from benchmarks import instances

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def data():
    """The public instances."""
    if not (instances.DATA / "expected.json").exists():
        pytest.skip(instances.ABSENT)
    return instances


@pytest.fixture
def simplex_at_any_size(monkeypatch):
    """Make `DenseMaster` pivot by itself on small LPs too, where it would leave the work to HiGHS."""
    monkeypatch.setattr("colgen.masters.dense_master._ROWS", range(1, 5001))


@pytest.fixture
def cli(capsys):
    """Run the command in this process; return its exit code, standard output and standard error."""
    from colgen.cli.main import main

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run
