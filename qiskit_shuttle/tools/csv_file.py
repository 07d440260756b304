"""A sweep's records as a CSV file."""

import csv
import io
from collections.abc import Sequence

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.textfile import StrPath, append_text, check_writable, is_special, write_text
from qiskit_shuttle.tools.cases import COLUMNS, Record

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")
# Without this byte-order mark, Excel reads a file in the computer's own code page.
_UTF8_MARK = "\ufeff"


def write_csv(path: StrPath, records: Sequence[Record]) -> None:
    """Write records whole. The file has a byte-order mark if any of its text needs one."""
    text = _csv_text(records)
    write_text(path, text if text.isascii() else _UTF8_MARK + text)


class GrowingCsv:
    """A file that gets each record once it is finished. No failure to write it ends the sweep.

    Attributes:
        failure: Why the file is not as it should be, or None.

    Raises:
        ShuttleError: If it is plain from the start that the file cannot be written.
    """

    def __init__(self, path: StrPath) -> None:
        check_writable(path)
        self.failure: ShuttleError | None = None
        self._path, self._is_pipe = path, is_special(path)
        self._records: list[Record] = []
        self._columns: list[str] = []
        self._is_ascii = True

    def add(self, record: Record) -> None:
        """Write one more record, unless an earlier one has failed."""
        self._records.append(record)
        if self.failure:
            return
        # A pipe cannot get its head again, so there a record's further columns go without names.
        has_new_columns = not record.keys() <= {*self._columns} and not self._is_pipe
        self._columns = _columns_of([dict.fromkeys(self._columns), record])
        row = _csv_text([dict.fromkeys(self._columns) | record], header=False)
        needs_mark = self._is_ascii and not row.isascii() and not self._is_pipe
        self._is_ascii &= row.isascii()
        try:
            if len(self._records) == 1 or needs_mark or has_new_columns:
                write_csv(self._path, self._records)
            else:
                append_text(self._path, row)
        except ShuttleError as error:
            self.failure = error

    def finish(self, records: Sequence[Record]) -> None:
        """Write all records anew in their order, which also mends an earlier failure."""
        if self._is_pipe:
            return
        try:
            write_csv(self._path, records)
            self.failure = None
        except ShuttleError as error:
            self.failure = error
        except KeyboardInterrupt:
            self.failure = ShuttleError(f"The sorting of {self._path} was interrupted.")


def _csv_text(records: Sequence[Record], *, header: bool = True) -> str:
    columns = _columns_of(records)
    writer = csv.writer(text := io.StringIO())
    if header:
        writer.writerow(map(_cell, columns))
    writer.writerows([_cell(record.get(key)) for key in columns] for record in records)
    return text.getvalue()


def _columns_of(records: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys([*COLUMNS, *(key for record in records for key in record)]))


def _cell(value: object) -> object:
    risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if risky else value
