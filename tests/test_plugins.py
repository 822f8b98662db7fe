import json
import os
import subprocess
import sys
from pathlib import Path


def test_an_installed_plugin_adds_a_command_a_strategy_and_a_part(tmp_path):
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path]
    subprocess.run([sys.executable, "-m", "pip", *install, Path(__file__).parent / "plugin"], check=True)
    (tmp_path / "mine.toml").write_text('policy = "worst"')

    def colgen(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", "colgen", *words]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    listing = colgen("list")
    assert all(
        text in listing for text in ["Pay an amount", "timid", "improves least", "n-col", "cutting-stock"]
    )
    assert json.loads(colgen("coins", "12", "--strategy", "timid", "--json"))["objective"] == 3
    trials = json.loads(colgen("compare", "coins", "10", "--strategies", "auto,timid,mine.toml", "--json"))[
        "trials"
    ]
    assert [trial["objective"] for trial in trials] == [2, 2, 2]
    assert trials[0]["iterations"] < trials[1]["iterations"]
