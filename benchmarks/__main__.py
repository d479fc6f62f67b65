"""`python -m benchmarks [NAME...]`: run them, and write their tables into the manual.

The status is 1 if a figure breaks its limit. A goal that is missed is only reported.
"""

import importlib
import sys
import tempfile
from pathlib import Path

from benchmarks import NAMES
from benchmarks.data import NotPublic
from benchmarks.manual import write_table


def run(name: str) -> list[str]:
    """Returns the limits that are broken."""
    print(f"\n## {name}", flush=True)
    broken = []
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for table in importlib.import_module(f"benchmarks.{name}").run(Path(scratch)):
                print(f"\n{table.text()}", flush=True)
                write_table(table)
                broken += table.broken_limits()
        except NotPublic as reason:
            print(f"Not run: {reason}")
    return broken


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    broken = [limit for name in sys.argv[1:] or NAMES for limit in run(name)]
    sys.exit("\n".join(["", "Limits that are broken:", *broken]) if broken else 0)
