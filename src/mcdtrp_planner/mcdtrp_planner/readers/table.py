"""Named columns of text, out of a delimited file."""

import csv
import io
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mcdtrp_common.errors import InputError
from mcdtrp_planner.readers.text import read_text

DELIMITERS = ",;\t|"
HEADER_SEARCH_ROWS = 50

# Takes a row that may be the header. Returns the index of each role's column, or raises.
HeaderMatcher = Callable[[Sequence[str]], Mapping[str, int]]


class NotTheHeaderError(Exception):
    def __init__(self, matched: int, cause: str) -> None:
        super().__init__(cause)
        self.matched = matched


@dataclass
class Table:
    columns: dict[str, list[str]]  # by role
    lines: list[int]  # each row's line in the file
    overlong: list[int]  # lines with more cells than the header, which are left out
    delimiter: str


def read_table(path: Path, match_header: HeaderMatcher) -> Table:
    """Find the delimiter and the header, which may stand below a title, and read the rows."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    nearest_miss = (-1, -1, "")
    for delimiter in DELIMITERS:
        rows = _numbered_rows(path, text, delimiter)
        for _, row in itertools.islice(rows, HEADER_SEARCH_ROWS):
            try:
                indices = match_header(row)
            except NotTheHeaderError as miss:
                if (miss.matched, len(row)) > nearest_miss[:2]:
                    nearest_miss = (miss.matched, len(row), str(miss))
            else:
                return _collect(rows, row, indices, delimiter)
    raise InputError(f"{path}: {nearest_miss[2]}")


def _numbered_rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}. Is a quote left open?") from None


def _collect(
    rows: Iterator[tuple[int, list[str]]],
    header: list[str],
    indices: Mapping[str, int],
    delimiter: str,
) -> Table:
    table = Table({role: [] for role in indices}, [], [], delimiter)
    sinks = [(table.columns[role].append, index) for role, index in indices.items()]
    width = len(header)
    for line, row in rows:
        if not (row and row[0].strip()) and not "".join(row).strip():
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                table.overlong.append(line)
                continue
            row += [""] * (width - len(row))
        if row != header:  # files that were joined repeat it
            table.lines.append(line)
            for append, index in sinks:
                append(row[index].strip())
    return table
