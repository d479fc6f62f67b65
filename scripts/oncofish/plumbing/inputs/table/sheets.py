"""From a file to its sheets: one for a text file, and one for each of a workbook's."""

import csv
import io
import re
from dataclasses import dataclass
from typing import TextIO

from oncofish.errors import InputError
from oncofish.plumbing.inputs.file.encoding import decode
from oncofish.plumbing.inputs.file.sources import Source, open_text
from oncofish.plumbing.inputs.file.workbook import is_workbook, worksheets
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.table import text as delimited
from oncofish.plumbing.inputs.table.grid import GIVE_COUNTS, HEAD, Grid, NoCounts, Rows
from oncofish.plumbing.inputs.table.header import grid_under, header_of

_R_START, _R_NAME = re.compile(rb"RD[XAB][23]\n|X\n\0\0\0"), re.compile(r"(?i)\.(rda|rdata|rds)$")
# Their values may be whole programs, and need not split into rows.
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
        return delimited.split_rows(self.text, self.delimiter, self.where)

    def grid(self, options: ReadOptions) -> Grid:
        """The table under the sheet's header."""
        if self.text and len(self.rows) >= HEAD:
            header = header_of(self.rows, self.where, options.header_row)
            if grid := delimited.regular_grid(
                self.text, header, self.delimiter, self.where, options
            ):
                return grid
        rows = self.all_rows()
        return grid_under(rows, header_of(rows, self.where, options.header_row), self.where)


def text_of(source: Source, encoding: str | None) -> TextIO:
    """A workbook gives its first sheet."""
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
            Sheet(f"{where}, sheet {own.name}", own.name, own.rows, own.remarks, own.is_hidden)
            for own in worksheets(source)
        ]
    text, remarks = decode(source.data, where, encoding)
    if not text or text.isspace():
        raise InputError(f"{where}: the file is empty.")
    if _SETTINGS.match(text):
        raise NoCounts(where, "it holds a program's settings", GIVE_COUNTS)
    delimiter = delimited.delimiter_of(text)
    delimited.check_size(text, delimiter, where)
    if len(text) <= delimited.LARGE:
        return [Sheet(where, None, delimited.split_rows(text, delimiter, where), remarks)]
    head = delimited.split_rows(delimited.head_of(text), delimiter, where)
    return [Sheet(where, None, head, remarks, text=text, delimiter=delimiter)]
