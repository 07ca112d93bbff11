"""Rows of a CSV, TSV or similar file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from controller.files.cells import HEAD_ROWS, TableError, check_size
from controller.files.layout import Kind, Layout, Row, kind_of

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_CHARACTERS = 2**19
_WORTH = {Kind.STAMP: 5, Kind.CLOCK: 1, Kind.NUMBER: 1}


def _lines(data: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")


def find_separator(data: bytes, encoding: str) -> str:
    """The separator that turns the first rows into the most times and numbers."""
    check_size(max(data.count(b"\n"), data.count(b"\r")) - HEAD_ROWS, 1)
    sample = _lines(data, encoding).read(_SAMPLE_CHARACTERS).lstrip("\ufeff")
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', sample, re.IGNORECASE):
        return declared[1]
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|[{\[]\s*[\"{\[])", sample, re.IGNORECASE):
        raise TableError("is HTML, XML or JSON, not a table; export it as CSV or .xlsx")
    lines = [line[:2000] for line in sample.split("\n")[:HEAD_ROWS] if line.strip()]
    whole = [kind_of(line.strip('"')) for line in lines]
    if (
        whole[:1] == [Kind.TEXT]
        and all(
            kind is not Kind.TEXT or (not re.search(r"[,;\t|]", line) and not line[0].isdigit())
            for kind, line in zip(whole, lines, strict=True)
        )
        and Kind.NUMBER in whole
    ):
        return "\t"  # one column, whose commas belong to its numbers

    def worth(separator: str) -> float:
        rows = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines
        )
        total = sum(
            _WORTH.get(kind_of(cell), 0) for row in rows for cell in row[:12] if len(row) > 1
        )
        return total / 100 if separator == " " else total

    best = max((each for each in _SEPARATORS if each in sample), key=worth, default=",")
    return best if worth(best) and not (best == " " and Kind.TEXT not in whole[1:]) else ","


def delimited_rows(data: bytes, encoding: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(data, encoding), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf'\n[^\n]*\d"?{re.escape(separator)}')
    line = 1
    try:
        for row in reader:
            if reader.line_num != line and any(map(swallowed.search, row)):
                raise csv.Error
            line = reader.line_num + 1
            yield row
    except csv.Error:
        raise TableError(
            f'line {line} opens a quote (") that it does not close, or holds a huge cell; mend it'
        ) from None


def aligned(rows: Iterator[Row], layout: Layout, separator: str) -> Iterator[Row]:
    """The rows of data, refusing one whose numbers have slipped into the wrong columns."""
    width = len(layout.header) or len(layout.names)
    # Between spaces an empty cell leaves no trace, so a short row has slipped too.
    shortest = len([cell for cell in layout.header if cell]) if separator == " " else 0
    named = width - (not layout.header[-1]) if layout.header else width  # less a closing separator
    for number, row in enumerate(islice(rows, layout.start, None), layout.start + 1):
        if not shortest <= len(row) <= width and any(
            kind_of(cell) is Kind.NUMBER for cell in (row[named:] or row)
        ):
            raise TableError(
                f"row {number} has {len(row)} cells but the header has {width}; name every "
                "column, and put quotes round a number or time that holds the separator"
            )
        yield row
