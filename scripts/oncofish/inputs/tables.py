"""From a file to its tables: one for a text file, and one for each sheet of a workbook."""

from dataclasses import dataclass, field

from oncofish.errors import InputError
from oncofish.inputs import text as delimited
from oncofish.inputs.encoding import decode
from oncofish.inputs.files import Source
from oncofish.inputs.fishtrees import FishtreesHeader, fishtrees_grid, fishtrees_start
from oncofish.inputs.grid import HEAD, Grid, Rows, find_header, grid_under
from oncofish.inputs.turned import turned_grid
from oncofish.inputs.workbook import is_workbook, sheets


@dataclass(eq=False)
class Sheet:
    """The rows of a sheet, or the first rows of a large `text`."""

    where: str
    name: str | None
    rows: Rows
    remarks: list[str] = field(default_factory=list)
    text: str = ""
    delimiter: str = ""

    def all_rows(self) -> Rows:
        return (
            delimited.split_rows(self.text, self.delimiter, self.where) if self.text else self.rows
        )

    def grid(self) -> tuple[Grid, FishtreesHeader | None]:
        regular = self.text and len(self.rows) >= HEAD and fishtrees_start(self.rows) is None
        if regular and (
            found := delimited.regular_grid(self.text, self.rows, self.delimiter, self.where)
        ):
            self._note_title(found[1])
            return found[0], None
        rows = self.all_rows()
        if (start := fishtrees_start(rows)) is not None:
            return fishtrees_grid(rows, start, self.where)
        if turned := turned_grid(rows, self.where):
            self.remarks.append("Read with probes in rows and cells in columns.")
            return turned, None
        header = find_header(rows, self.where)
        self._note_title(header)
        return grid_under(rows, header, self.where), None

    def _note_title(self, header: int) -> None:
        if any("".join(row).strip() for row in self.rows[:header]):
            self.remarks.append(
                f"Took row {header + 1} for the header, and passed over those above."
            )


def sheets_of(source: Source, encoding: str | None = None) -> list[Sheet]:
    if is_workbook(source):
        return [Sheet(f"{source.label}, sheet {name}", name, rows) for name, rows in sheets(source)]
    remarks: list[str] = []
    text, where = decode(source.data, source.label, encoding, remarks), source.label
    if not text or text.isspace():
        raise InputError(f"{where}: the file is empty.")
    delimiter = delimited.delimiter_of(text)
    delimited.check_size(text, delimiter, where)
    if len(text) <= delimited.LARGE:
        return [Sheet(where, None, delimited.split_rows(text, delimiter, where), remarks)]
    head = delimited.split_rows(delimited.head_of(text), delimiter, where)
    return [Sheet(where, None, head, remarks, text, delimiter)]
