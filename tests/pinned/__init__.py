"""A few small whole runs, and what is pinned of their outputs.

After a change that is meant to move a result, `python -m tests.pinned` stores them anew.
"""

import json
import re
from pathlib import Path

from tests.real_data import ROOT
from tests.running import config_file, succeed
from tests.sequenced import simulated_cells, written

FOLDER = Path(__file__).parent
_TUTORIAL = ROOT / "resources/tutorial"
RUNS = {
    "sample": ["--example"],
    "patient": [
        *("--samples", _TUTORIAL / "samples.csv", "--control", _TUTORIAL / "normal.xlsx"),
        *("--column", "Layer=ignore"),
    ],
    "two_slides_and_noisy": ["--samples", ROOT / "tests/stored/format-1-study/samples.csv"],
    "sequenced": ["ginkgo.tsv", "--genome", "hg19", "--genes", "MYC,TP53,RB1,EGFR"],
}
_EXACT = "samples/*/cells.tsv", "samples/*/quality.tsv", "tables/probes.tsv"


def run(name, folder, **settings):
    if name == "sequenced":
        written(simulated_cells(), folder)
    settings = {"simulate": {"simulations": 2}, "support": {"replicates": 100}} | settings
    config = config_file(folder, **settings)
    succeed("oncofish", "run", *RUNS[name], "-o", "out", "--configfile", config, cwd=folder)
    return folder / "out"


def pinned(out):
    """The last bits of a float differ between processors, so what is sampled is cut down."""
    files = sorted(path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    files = [name for name in files if not name.startswith((".work", "logs"))]
    exact = [path for pattern in _EXACT for path in sorted(out.glob(pattern))]
    texts = {path.relative_to(out).as_posix(): path.read_text() for path in exact}
    documents = {
        name: _gist(name, json.loads((out / name).read_text()))
        for name in files
        if name.endswith(".json")
    }
    return {"files": files} | texts | documents


def _gist(name, document):
    gist = {"keys": sorted(document)}
    if "answer" in document:
        gist["answer"] = [sorted(set(re.findall(r"[A-Za-z]\w+", s))) for s in document["answer"]]
        gist["warnings"] = [f["kind"] for f in document["findings_in_full"] if f["is_warning"]]
    if name.endswith("model.json"):
        gist["terms"] = [term["probes"] for term in document["terms"]]
        gist["weights"] = [t["weights"] for t in document["terms"] if len(t["probes"]) == 1]
    if name.endswith("clones.json"):
        gist["clones"] = [
            [node["id"], node["has"], node["share"]] for node in document["nodes"] if node["share"]
        ]
        firm = [pair for pair in document["order"] if pair["well_supported"]]
        gist["orders"] = sorted(
            [*pair["before"].values(), *pair["after"].values()] for pair in firm
        )
    if "/trees/" in name:
        gist["events"] = sorted(node["id"] for node in document["nodes"] if node.get("gene"))
    if "/lineage/" in name:
        gist["length"] = document["length"]
    return gist
