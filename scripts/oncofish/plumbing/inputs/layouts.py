"""From a sheet to a grid with a row for each nucleus or pattern, by the first layout that fits."""

from oncofish.plumbing.inputs.exports import as_export, refuse_sequencing
from oncofish.plumbing.inputs.fishtrees import fishtrees_grid
from oncofish.plumbing.inputs.footer import without_footer
from oncofish.plumbing.inputs.grid import Grid
from oncofish.plumbing.inputs.long import widened
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.signals import with_signals
from oncofish.plumbing.inputs.tables import Sheet
from oncofish.plumbing.inputs.transposed import transposed_grid


def grid_of(sheet: Sheet, options: ReadOptions) -> Grid:
    return with_signals(_laid_out(sheet, options), options)


def _laid_out(sheet: Sheet, options: ReadOptions) -> Grid:
    # Once the user has said what columns are, the table is taken to hold counts.
    if not any(options.role_of(text) for row in sheet.rows[:2] for text in row):
        refuse_sequencing(sheet.rows, sheet.where)
    if options.header_row is None:
        if fishtrees := fishtrees_grid(sheet):
            return fishtrees
        if transposed := transposed_grid(sheet, options):
            return without_footer(transposed)
    grid = without_footer(sheet.grid(options))
    return as_export(grid) or widened(grid, options) or grid
