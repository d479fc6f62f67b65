"""Downloading a data set's files, and recipes for samples that a job has to read.

A download is kept only if its checksum is right.

A recipe says how to read what cannot be read while the run is planned: a data set that has yet to
be downloaded, or sequenced cells whose probes have yet to be chosen. It has the checksum of each of
its files, so it changes when one of them does.
"""

import hashlib
import http.client
import ssl
import time
import urllib.parse
import urllib.request
from collections.abc import Sequence
from pathlib import Path

import certifi

from oncofish.errors import InputError
from oncofish.formats.atomic import write
from oncofish.formats.documents import Document, json_text, read_json
from oncofish.pipeline.config import Config

ATTEMPTS = 3
TIMEOUT_SECONDS = 30
MAX_BYTES = 2**30


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def verify(path: Path, sha256: str) -> None:
    if checksum(path) != sha256:
        raise InputError(
            f"{path} has the wrong checksum (sha256 {sha256} expected). Replace it, or delete it"
            " to have it downloaded."
        )


def fetch(target: Path, sha256: str, addresses: Sequence[str], pause: float = 1.0) -> None:
    """Check the file if it is there already, or else get it from the first address that has it.

    An address is a URL or a local path: that of the file, or of the folder that holds it.
    """
    if target.exists():
        return verify(target, sha256)
    failures = {}
    for attempt in range(ATTEMPTS):
        time.sleep(pause * attempt)
        for folder in addresses:
            address = _address_of(target.name, folder)
            try:
                data = _read(address)
            except (OSError, http.client.HTTPException, ValueError) as error:
                failures[address] = str(getattr(error, "reason", error))
                continue
            if hashlib.sha256(data).hexdigest() == sha256:
                return write(target, data)
            failures[address] = "wrong checksum"
    tried = " or ".join(f"{address} ({cause})" for address, cause in failures.items())
    raise InputError(
        f"could not download {target.name}. Fetch it by hand from {tried or 'its source'},"
        f" put it at {target} and run again."
    )


def _address_of(name: str, address: str) -> str:
    if "://" not in address:
        return str(Path(address, name)) if Path(address).is_dir() else address
    name = urllib.parse.quote(name)
    return address if address.endswith(f"/{name}") else f"{address.rstrip('/')}/{name}"


def _read(address: str) -> bytes:
    if "://" not in address:
        return Path(address).read_bytes()
    # The system's certificates may include a hospital's own. Python on macOS has none of them.
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    with urllib.request.urlopen(address, timeout=TIMEOUT_SECONDS, context=context) as response:
        return response.read(MAX_BYTES)


def waits_for_probes(config: Config) -> bool:
    return bool(config["probes"]["number"] and not config["genes"])


def _path_and_checksum(table: str | None) -> tuple[str | None, str | None]:
    """A table's absolute path, as a job starts in another folder, and its checksum."""
    return (str(Path(table).absolute()), checksum(Path(table))) if table else (None, None)


def sample_recipe(name: str, config: Config) -> Document:
    """A sample's recipe, whose `files` the caller fills in."""
    table, sha256 = _path_and_checksum(config["read"]["cell_table"])
    by_file = {
        str(Path(path).absolute()): options for path, options in config["read"]["by_file"].items()
    }
    rules, rules_sha256 = _path_and_checksum(config["read"]["amplification_rules"])
    read = config["read"] | {"cell_table": table, "amplification_rules": rules, "by_file": by_file}
    settings = {"genes": config["genes"], "genome": config["genome"], "read": read}
    return {"name": name, "files": {}, "cell_table": sha256, "rules": rules_sha256} | settings


def pilot_recipe(files: dict[str, str], config: Config) -> str:
    if not config["genome"]:
        raise InputError("probes.number: probes are chosen from sequenced cells. Set their genome.")
    clones, sha256 = _path_and_checksum(config["probes"]["clones"])
    settings = {"genome": config["genome"], "read": sample_recipe("", config)["read"]}
    return json_text({"files": files, "clones": clones, "clones_sha256": sha256} | settings)


def verified_files(recipe: Document, receipt: Path | None) -> list[Path]:
    """The paths of a recipe's files, after checking their checksums.

    `receipt` names the folder of a download. Without one, the recipe has absolute paths.
    """
    folder = Path(read_json(receipt)["folder"]) if receipt else Path()
    for file, sha256 in recipe["files"].items():
        if receipt:
            verify(folder / file, sha256)
        elif checksum(Path(file)) != sha256:
            raise InputError(f"{file} changed during the run. Run again.")
    return [folder / file for file in recipe["files"]]
