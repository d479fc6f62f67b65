"""`python -m benchmarks [NAME...]`: run them, and end with status 1 if a target is missed."""

import importlib
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MISSED
from tests.real_data import SHARED

NAMES = [
    "reading",
    "fit",
    "associations",
    "large_panels",
    "sampler",
    "lineage",
    "tree_settings",
    "paper_trees",
    "groups",
    "histories",
    "exam",
    "panels",
    "genomes",
    "nuclei",
    "slide_rates",
    "faulty_slides",
    "clones",
    "patients",
    "origins",
    "study_design",
    "recurrence",
    "planning",
    "scaling",
    "workflow",
    "plain_snakemake",
    "twenty_probes",
]

if not SHARED.is_dir():
    sys.exit(f"The benchmarks need the public data in {SHARED}; see docs/development.md.")
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        importlib.import_module(f"benchmarks.{name}").run(Path(scratch))
sys.exit(f"\nMissed: {'; '.join(MISSED)}" if MISSED else 0)
