"""Fetching a data set's files, of which only one with the right checksum is ever kept."""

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
from oncofish.plumbing.formats.atomic import write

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
