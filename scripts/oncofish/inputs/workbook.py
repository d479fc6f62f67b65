"""The sheets of xls, xlsx and ods workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator

from oncofish.errors import InputError
from oncofish.inputs import limits
from oncofish.inputs.files import Source
from oncofish.inputs.grid import Rows, as_text

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')


def is_workbook(source: Source) -> bool:
    """By its content: exports are often text under the name .xls."""
    return source.data.startswith((_ZIP, _OLE))


def sheets(source: Source) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook

    try:
        if source.data.startswith(_ZIP):
            _check_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.at_most(last_row * last_column, limits.VALUES, source.label, "values")
            rows = sheet.to_python(skip_empty_area=False)
            yield name, [[as_text(value) for value in row] for row in rows]
    except (InputError, KeyboardInterrupt, GeneratorExit, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no Exception
        raise InputError(
            f"{source.label}: the workbook is damaged, cut off or locked ({error})."
        ) from None


def _check_size(source: Source) -> None:
    """calamine lays a sheet out in full, so one value in a far corner would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as pack:
        size = sum(member.file_size for member in pack.infolist())
        limits.at_most(size, limits.UNPACKED_BYTES, source.label, "bytes, once unpacked")
        for name in pack.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                height, letters = 0, set()
                for cell in _FILLED_CELL.finditer(pack.read(name)):
                    height = max(height, int(cell[2]))
                    letters.add(cell[1])
                width = max(map(_column_number, letters), default=0)
                limits.at_most(height * width, limits.VALUES, source.label, "values")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
