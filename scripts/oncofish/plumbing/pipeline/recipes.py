"""How a job is to read what cannot be read as the run is planned.

That is a data set, which has yet to be downloaded; or sequenced cells, whose probes have yet to be
chosen. A recipe has the checksum of each of its files, so it changes when one of them does.
"""

from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.formats.documents import Document, json_text, read_json
from oncofish.plumbing.pipeline.config import Config
from oncofish.plumbing.pipeline.download import checksum, verify


def waits_for_probes(config: Config) -> bool:
    return bool(config["probes"]["number"] and not config["genes"])


def _located(table: str | None) -> tuple[str | None, str | None]:
    """Its path for a job, which starts in another folder; and its checksum."""
    return (str(Path(table).absolute()), checksum(Path(table))) if table else (None, None)


def sample_recipe(name: str, config: Config) -> Document:
    """Its `files` are still to be filled in."""
    table, sha256 = _located(config["read"]["cell_table"])
    by_file = {str(Path(path).absolute()): own for path, own in config["read"]["by_file"].items()}
    rules, rules_sha256 = _located(config["read"]["amplification_rules"])
    read = config["read"] | {"cell_table": table, "amplification_rules": rules, "by_file": by_file}
    settings = {"genes": config["genes"], "genome": config["genome"], "read": read}
    return {"name": name, "files": {}, "cell_table": sha256, "rules": rules_sha256} | settings


def pilot_recipe(files: dict[str, str], config: Config) -> str:
    if not config["genome"]:
        raise InputError("probes.number: probes are chosen from sequenced cells. Set their genome.")
    clones, sha256 = _located(config["probes"]["clones"])
    settings = {"genome": config["genome"], "read": sample_recipe("", config)["read"]}
    return json_text({"files": files, "clones": clones, "clones_sha256": sha256} | settings)


def verified_files(recipe: Document, receipt: Path | None) -> list[Path]:
    """`receipt` is that of a download. Without one, the recipe has whole paths."""
    folder = Path(read_json(receipt)["folder"]) if receipt else Path()
    for file, sha256 in recipe["files"].items():
        if receipt:
            verify(folder / file, sha256)
        elif checksum(Path(file)) != sha256:
            raise InputError(f"{file} changed during the run. Run again.")
    return [folder / file for file in recipe["files"]]
