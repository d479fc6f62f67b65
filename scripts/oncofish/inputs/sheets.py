"""From a file to its sheets: decoding and splitting text, and opening workbooks."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TextIO
from xml.etree import ElementTree

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.files import Source, open_text
from oncofish.inputs.grid import (
    FORMULA,
    GIVE_COUNTS,
    HEAD,
    Column,
    Grid,
    NoCounts,
    Rows,
    as_text,
    is_number,
)
from oncofish.inputs.header import Header, grid_under, header_of
from oncofish.inputs.options import PATIENT, SAMPLE, TIME, ReadOptions
from oncofish.words import counted

# --- Decoding text

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GUESSES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "utf-8": "UTF-8 with stray bytes"}
_USUAL_CHARACTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßµ°²\xa0")


def decode(data: bytes, where: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text with one kind of line end, and a remark if its encoding had to be guessed."""
    remarks: tuple[str, ...] = ()
    detected = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if not detected and start.count(0) > len(start) / 3:
        detected = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(detected or encoding or "utf-8")
    except LookupError:
        raise InputError(f'read.encoding: "{encoding}" is not a known encoding.') from None
    except UnicodeDecodeError as error:
        if detected or encoding:
            raise InputError(
                f"{where}: not valid {error.encoding} at byte {error.start:,}; the file is damaged"
                " or cut off."
            ) from None
        codec = max(_GUESSES, key=lambda codec: _plausibility(data.decode(codec, "replace")))
        text = data.decode(codec, "replace")
        remarks = (
            f"The text is not valid UTF-8, and was read as {_GUESSES[codec]}. If names look wrong,"
            " set read.encoding.",
        )
    if "\0" in text:
        raise InputError(f"{where}: neither text nor a workbook. Save it as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), remarks


def _plausibility(text: str) -> int:
    """Score decoded text. A wrong code page gives runs of odd characters, and capitals mid-word."""
    score = 0
    for match in re.finditer(r"[^\0-\x7f]", text[:100_000]):
        character, before = match[0], text[match.start() - 1 : match.start()]
        if (character.isupper() and before.islower()) or not before.isascii():
            score -= 1
        else:
            score += (
                2
                if character in _USUAL_CHARACTERS
                else 1
                if character.lower() in _USUAL_CHARACTERS | set("–—“”")
                else -1
            )
    return score


# --- Workbooks: xls, xlsx and ods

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
    """Whether the content is a workbook's. Exports are often text under the name .xls."""
    return source.data.startswith((_ZIP, _OLE))


def worksheets(source: Source) -> list[Worksheet]:
    try:
        return list(
            _zipped_worksheets(source) if source.data.startswith(_ZIP) else _xls_worksheets(source)
        )
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are no Exception
        raise InputError(
            f"{source.label}: the workbook is damaged, cut off or locked ({error})."
        ) from None


def _worksheet(
    name: str, values: Iterable[Iterable[Any]], merged: Iterable[tuple[int, int, int]], hidden: int
) -> Worksheet:
    """Build a sheet. `merged` has each merged range's first row, last row and first column."""
    rows = [[as_text(value) for value in row] for row in values]
    for first, last, column in merged:
        for row in rows[first + 1 : last + 1] if column < len(rows[0] if rows else ()) else ():
            row[column] = rows[first][column]
    remark = (
        f"Sheet {name} has {counted(hidden, 'hidden row', 'hidden rows')}, read like the others."
        " Delete any that should not count."
    )
    return Worksheet(name, rows, (remark,) if hidden else (), False)


def _xls_worksheets(source: Source) -> Iterator[Worksheet]:
    """Read xls with xlrd: calamine reads error values as empty, and does not report hidden rows."""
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


def _zipped_worksheets(source: Source) -> Iterator[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(source.data)) as pack:
        size = sum(member.file_size for member in pack.infolist())
        limits.at_most(size, limits.UNPACKED_BYTES, source.label, "bytes, once unpacked")
        members = {name: pack.read(name) for name in pack.namelist()}
    book = CalamineWorkbook.from_filelike(_with_faults_as_text(members, source.label))
    hidden = [len(_HIDDEN_ROW.findall(markup)) for markup in _sheet_xml(members)]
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


def _sheet_xml(members: dict[str, bytes]) -> list[bytes]:
    """The XML of each sheet, in the workbook's order. An xlsb file has none."""
    if "xl/workbook.xml" not in members:
        return members.get("content.xml", b"").split(b"<table:table ")[1:]
    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    paths = {link.attrib["Id"]: link.attrib["Target"].split("xl/")[-1] for link in links}
    sheets = ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet")
    ids = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
    return [members.get(f"xl/{paths.get(link)}", b"") for link in ids]


def _check_size(markup: bytes, label: str) -> None:
    """Refuse a huge sheet. calamine lays it out in full, so one far value would fill the memory."""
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


# --- Splitting text into rows and columns

# Under this many characters, the csv module is done before pandas has been imported.
LARGE = 400_000
# The delimiter splits over the first share of the lines, or over the second if none splits more.
_MAJORITY, _PLURALITY = 0.5, 0.3


def head_of(text: str) -> str:
    """The lines in which the delimiter and the header are looked for."""
    return "\n".join(text[:LARGE].split("\n", HEAD)[:HEAD]) + "\n"


def delimiter_of(text: str) -> str:
    """The character that splits most lines. A comma may be a decimal one, so it is tried late."""
    lines = [line for line in head_of(text).split("\n") if line.strip()]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines if not line.startswith("#")]
    if _is_one_column(lines):
        return "\t"
    if _has_even_commas(lines):
        return ","  # any other sign is then within a value
    if sign := _commonest_delimiter(lines):
        return sign
    spaced = sum(bool(re.search(r"\S +\d+ *$", line)) for line in lines)
    return " " if spaced >= len(lines) / 2 else "\t"


def _is_one_column(lines: list[str]) -> bool:
    """Whether the lines are a title over whole numbers, which may have a decimal comma."""
    if len(lines) < 2 or "," in lines[0]:
        return False
    return all(re.fullmatch(r"\d+(,0+)?", line) for line in lines[1:])


def _has_even_commas(lines: list[str]) -> bool:
    """Whether all lines have as many commas as the first, which has some and no other delimiter."""
    is_even = len({line.count(",") for line in lines}) == 1
    return is_even and bool(re.fullmatch(r"[^\t;|]*,[^\t;|]*", lines[0]))


def _commonest_delimiter(lines: list[str]) -> str | None:
    """The commonest delimiter in lines with a number beside one. Titles and notes may hold any."""
    numeric = [line for line in lines if re.search(r"\d\s*[\t;,| ]|[\t;,| ]\s*\d", line)] or lines
    shares = {s: sum(s in line for line in numeric) / max(len(numeric), 1) for s in "\t;|,"}
    for sign, share in shares.items():
        is_best = share == max(shares.values())
        if share > _MAJORITY or (is_best and share > _PLURALITY):
            return sign
    return None


def split_rows(text: str, delimiter: str, where: str) -> Rows:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            # An open quote would swallow the rows below it without a word.
            if reader.line_num > len(rows) + 1 or (row and row[-1].endswith("\n")):
                if any(re.search(rf"\n\d+{re.escape(delimiter)}|\d\n$", value) for value in row):
                    raise csv.Error("a quote is opened and never closed")
                rows.extend([] for _ in range(reader.line_num - len(rows) - 1))
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{where}, row {len(rows) + 1}: {error}.") from None
    shorter = len(rows) > 2 and len(rows[-1]) < len(rows[-2]) == len(rows[-3])
    if shorter and not text.endswith("\n") and any(is_number(v.strip()) for v in rows[-1]):
        raise InputError(f"{where}, row {len(rows)}: the file is cut off in this row.")
    return rows


def check_size(text: str, delimiter: str, where: str) -> None:
    lines = text.count("\n")
    limits.at_most(lines, limits.CELLS, where, "rows")
    signs = text.count(delimiter) if delimiter != " " else text.count(" ") // 4
    limits.at_most(signs + lines, limits.VALUES, where, "values")
    in_first_line = text.count(delimiter, 0, text.find("\n")) if delimiter != " " else 0
    limits.at_most(max(signs / (lines + 1), in_first_line + 1), limits.COLUMNS, where, "columns")


def regular_grid(
    text: str, header: Header, delimiter: str, where: str, options: ReadOptions
) -> Grid | None:
    """Read a large table with pandas. Returns None if any row needs a closer look."""
    import pandas as pd

    titles, data, start = header.titles, text.encode(), 0
    for _ in header.passed:
        start = data.index(b"\n", start) + 1
    tail = data[-LARGE:]
    body = np.frombuffer(data, np.uint8)[start : len(data) - len(tail) + len(tail.rstrip(b"\n"))]
    lines, signs = (np.count_nonzero(body == ord(sign)) for sign in ("\n", delimiter))
    lines += 1
    # pandas fills a short row without a word and refuses a long one, so count the delimiters.
    if delimiter == " " or data.find(b"#", start) >= 0 or signs != lines * (len(titles) - 1):
        return None
    stream = io.BytesIO(data)
    stream.seek(start)
    labels = [
        index
        for index, title in enumerate(titles)
        if names.is_named(title, "sample", "patient", "probe_column", "time")
        or options.role_of(title) in (SAMPLE, PATIENT, TIME)
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                stream,
                nrows=lines,
                sep=delimiter,
                header=None,
                dtype=dict.fromkeys(labels, object),
                keep_default_na=False,
                na_values={p: ["", "NA"] for p in range(len(titles)) if p not in labels},
                skipinitialspace=True,
                skip_blank_lines=False,
            )
    except ValueError:
        return None
    if frame.shape != (lines, len(titles)):
        return None
    columns = [
        Column(title, values.to_numpy(None if values.dtype.kind in "if" else object))
        for title, (_, values) in zip(titles, frame.items())
    ]
    grid = Grid(where, columns, np.arange(lines) + len(header.passed) + 1, header.passed)
    # A row of NA is a nucleus and an empty one is not, but pandas has read them alike.
    if columns[0].missing.any() and np.all([column.missing for column in columns], axis=0).any():
        return None
    return grid


# --- The sheets of a file; a text file has one

_R_START, _R_NAME = re.compile(rb"RD[XAB][23]\n|X\n\0\0\0"), re.compile(r"(?i)\.(rda|rdata|rds)$")
# The header of a program's settings. Their values may be whole scripts, which split into no rows.
_SETTINGS = re.compile(r'(?i)"?(key|setting|parameter|property|option)s?"?[,;\t]"?values?"?\n')


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a sheet, or the first rows of a large `text`."""

    where: str
    name: str | None
    rows: Rows
    remarks: tuple[str, ...] = ()
    is_hidden: bool = False
    text: str = ""
    delimiter: str = ""

    def all_rows(self) -> Rows:
        if not self.text:
            return self.rows
        return split_rows(self.text, self.delimiter, self.where)

    def grid(self, options: ReadOptions) -> Grid:
        """The table under the sheet's header."""
        if self.text and len(self.rows) >= HEAD:
            header = header_of(self.rows, self.where, options.header_row)
            if grid := regular_grid(self.text, header, self.delimiter, self.where, options):
                return grid
        rows = self.all_rows()
        return grid_under(rows, header_of(rows, self.where, options.header_row), self.where)


def text_of(source: Source, encoding: str | None) -> TextIO:
    """The source as a stream of text. A workbook gives its first sheet."""
    if source.path:
        return open_text(source.path)
    if is_workbook(source):
        text = io.StringIO()
        for sheet in worksheets(source)[:1]:
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(sheet.rows)
        return io.StringIO(text.getvalue())
    data = decode(source.data, source.label, encoding)[0].encode()
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")


def sheets_of(source: Source, encoding: str | None = None) -> list[Sheet]:
    where = source.label
    if _R_START.match(source.data) or _R_NAME.search(source.name):
        raise NoCounts(where, "it is an R data file", "Save the table as CSV, with write.csv in R.")
    if is_workbook(source):
        return [
            Sheet(
                f"{where}, sheet {sheet.name}",
                sheet.name,
                sheet.rows,
                sheet.remarks,
                sheet.is_hidden,
            )
            for sheet in worksheets(source)
        ]
    text, remarks = decode(source.data, where, encoding)
    if not text or text.isspace():
        raise InputError(f"{where}: the file is empty.")
    if _SETTINGS.match(text):
        raise NoCounts(where, "it holds a program's settings", GIVE_COUNTS)
    delimiter = delimiter_of(text)
    check_size(text, delimiter, where)
    if len(text) <= LARGE:
        return [Sheet(where, None, split_rows(text, delimiter, where), remarks)]
    head = split_rows(head_of(text), delimiter, where)
    return [Sheet(where, None, head, remarks, text=text, delimiter=delimiter)]
