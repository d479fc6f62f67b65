"""Whole runs give what they gave when they were stored."""

import json

import pytest

from tests.pinned import FOLDER, RUNS, pinned, run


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
