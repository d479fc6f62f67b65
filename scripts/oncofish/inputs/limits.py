"""Limits far above real use, so that a wrong or hostile file is refused before it fills memory."""

from oncofish.errors import InputError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 512 * 2**20  # of one archive
ARCHIVE_MEMBERS = 100_000
VALUES = 50_000_000  # rows times columns of one table
COLUMNS = 200_000
CELLS = 10_000_000  # rows of one table, and cells of one sample
SEQUENCED_VALUES = 150_000_000  # cells times bins
LINE_BYTES = 16 * 2**20
PROBES = 100
COPIES = 1000
AMPLIFIED_COPIES = 30_000  # of a probe that has hundreds in many nuclei


def at_most(amount: float, limit: int, where: str, what: str) -> None:
    if amount > limit:
        raise InputError(f"{where}: over the limit of {limit:,} {what}.")
