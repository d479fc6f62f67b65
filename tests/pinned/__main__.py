import json
import tempfile
from pathlib import Path

from tests.pinned import FOLDER, RUNS, pinned, run

for name in RUNS:
    with tempfile.TemporaryDirectory() as scratch:
        outputs = pinned(run(name, Path(scratch)))
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in outputs.items()]
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
