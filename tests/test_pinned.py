"""Whole runs give what they gave when they were stored."""

import json

import pytest

from tests.pinned import FOLDER, RUNS, pinned, run
from tests.real_data import ROOT


def roughly(value):
    if isinstance(value, dict):
        return {key: roughly(item) for key, item in value.items()}
    if isinstance(value, list):
        return [roughly(item) for item in value]
    return pytest.approx(value, abs=0.03) if isinstance(value, float) else value


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_run_gives_its_stored_outputs(name, tmp_path):
    stored = json.loads((FOLDER / f"{name}.json").read_text())
    assert pinned(run(name, tmp_path)) == roughly(stored)


@pytest.mark.parametrize("name", RUNS)
def test_the_manual_names_each_key_of_the_documented_files(name):
    stored = json.loads((FOLDER / f"{name}.json").read_text())
    manual = (ROOT / "docs/outputs.md").read_text()
    documented = "summary.json", "clones.json", "model.json", "space.json", "analysis.json"
    keys = {key for path in stored if path.endswith(documented) for key in stored[path]["keys"]}
    assert {key for key in keys - {"format"} if f"`{key}`" not in manual} == set()
