"""The sheets of xls, xlsx and ods workbooks, with error values and formulas kept as text."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from oncofish.errors import InputError
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.file.sources import Source
from oncofish.plumbing.inputs.table.values import FORMULA, as_text
from oncofish.words import counted

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_HIDDEN_ROW = re.compile(
    rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"[^>/]*>|<table:table-row [^>]*"(?:collapse|filter)"'
)
# A formula that gave an empty text has t="str". One that was never calculated has no value, or
# the 0 that some libraries write while asking the spreadsheet to calculate it on opening.
_FORMULA = (
    rb'<c (r="\w+")(?:(?!t="str")[^>/])*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v>%s</v>)?</c>'
)
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^>]*value-type="error")')


class Worksheet(NamedTuple):
    name: str
    rows: list[list[str]]
    remarks: tuple[str, ...]
    is_hidden: bool


def is_workbook(source: Source) -> bool:
    """By its content: exports are often text under the name .xls."""
    return source.data.startswith((_ZIP, _OLE))


def worksheets(source: Source) -> list[Worksheet]:
    try:
        return list(_zipped(source) if source.data.startswith(_ZIP) else _old_excel(source))
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no Exception
        raise InputError(
            f"{source.label}: the workbook is damaged, cut off or locked ({error})."
        ) from None


def _worksheet(
    name: str, values: Iterable[Iterable[Any]], merged: Iterable[tuple[int, int, int]], hidden: int
) -> Worksheet:
    """`merged` has the first and last row, and the first column, of each merged range."""
    rows = [[as_text(value) for value in row] for row in values]
    for first, last, column in merged:
        for row in rows[first + 1 : last + 1] if column < len(rows[0] if rows else ()) else ():
            row[column] = rows[first][column]
    remark = (
        f"Sheet {name} has {counted(hidden, 'hidden row', 'hidden rows')}, read like the others."
        " Delete any that should not count."
    )
    return Worksheet(name, rows, (remark,) if hidden else (), False)


def _old_excel(source: Source) -> Iterator[Worksheet]:
    """calamine would read an error value as empty, and does not tell which rows are hidden."""
    import xlrd

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode).date()
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    book = xlrd.open_workbook(
        file_contents=source.data, formatting_info=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        values = (map(value_of, row) for row in sheet.get_rows())
        merged = [(first, end - 1, column) for first, end, column, _ in sheet.merged_cells]
        hidden = sum(row.hidden for index, row in sheet.rowinfo_map.items() if index < sheet.nrows)
        yield _worksheet(sheet.name, values, merged, hidden)._replace(
            is_hidden=sheet.visibility > 0
        )


def _zipped(source: Source) -> Iterator[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(source.data)) as pack:
        size = sum(member.file_size for member in pack.infolist())
        limits.at_most(size, limits.UNPACKED_BYTES, source.label, "bytes, once unpacked")
        members = {name: pack.read(name) for name in pack.namelist()}
    book = CalamineWorkbook.from_filelike(_with_faults_as_text(members, source.label))
    hidden = [len(_HIDDEN_ROW.findall(markup)) for markup in _markups(members)]
    for index, metadata in enumerate(book.sheets_metadata):
        if metadata.visible != SheetVisibleEnum.Visible:
            yield Worksheet(metadata.name, [], (), True)
        elif metadata.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_index(index)
            last_row, last_column = sheet.end or (0, 0)
            limits.at_most(last_row * last_column, limits.VALUES, source.label, "values")
            merged = [(start[0], end[0], start[1]) for start, end in sheet.merged_cell_ranges or ()]
            values = sheet.to_python(skip_empty_area=False)
            yield _worksheet(metadata.name, values, merged, hidden[index] if hidden else 0)


def _with_faults_as_text(members: dict[str, bytes], label: str) -> io.BytesIO:
    """The workbook with its error values and uncalculated formulas made text.

    calamine reads both as empty, and their nuclei would be left out as if they had no count.
    """
    is_uncalculated = b'fullCalcOnLoad="1"' in members.get("xl/workbook.xml", b"")
    formula = re.compile(_FORMULA % (b"0?" if is_uncalculated else b""))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as pack:
        for name, markup in members.items():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_size(markup, label)
                markup = formula.sub(rb'<c \1 t="str"><v>%s</v></c>' % FORMULA.encode(), markup)
                markup = markup.replace(b' t="e"', b' t="str"')
            pack.writestr(name, _ODS_ERROR.sub(b"", markup) if name == "content.xml" else markup)
    stream.seek(0)
    return stream


def _markups(members: dict[str, bytes]) -> list[bytes]:
    """The XML of each sheet, in the workbook's order. An xlsb file has none."""
    if "xl/workbook.xml" not in members:
        return members.get("content.xml", b"").split(b"<table:table ")[1:]
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    paths = {link.attrib["Id"]: link.attrib["Target"].split("xl/")[-1] for link in links}
    sheets = ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet")
    ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
    return [members.get(f"xl/{paths.get(link)}", b"") for link in ids]


def _check_size(markup: bytes, label: str) -> None:
    """calamine lays a sheet out in full, so one value in a far corner would fill the memory."""
    height, letters = 0, set()
    for cell in _FILLED_CELL.finditer(markup):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    width = max(map(_column_number, letters), default=0)
    limits.at_most(height * width, limits.VALUES, label, "values")


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
