"""Rows of a workbook, as the text that a CSV export of it would hold."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from controller.files.cells import TableError, listed, quoted, read_head
from controller.files.layout import Kind, Row, find_layout
from controller.files.time_columns import find_times

MAX_UNPACKED_BYTES = 512 * 2**20
MAX_SHEET_CELLS = 20_000_000
_FILLED_CELL = re.compile(rb'[<:]c\s[^<>]{0,200}?\br=["\']([A-Z]+)(\d{1,9})[^<>]{0,200}(?<!/)>')
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError)
_TOO_BIG = "save the sheet as CSV, which may be far larger"


def read_sheet(data: bytes, name: str | None, notes: list[str]) -> CalamineSheet:
    """The named sheet, or the only one with a table in it."""
    try:
        book = CalamineWorkbook.from_filelike(
            _unpacked(data) if data[:2] == b"PK" else io.BytesIO(data)
        )
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets]
        if name is not None:
            return book.get_sheet_by_name(_named(names, name))
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        if len(visible) == 1:
            return book.get_sheet_by_name(visible[0])
        merits = {each: _merit(book.get_sheet_by_name(each)) for each in visible}
        best = [each for each in visible if merits[each] == max(merits.values())]
        if len(best) != 1:
            raise TableError(f"has the sheets {listed(best or names)}; choose one with --sheet")
        notes.append(f"read the sheet {quoted(best[0])}; --sheet overrides")
        return book.get_sheet_by_name(best[0])
    except PasswordError:
        raise TableError("is protected by a password; save a copy without one") from None
    except (CalamineError, *_DAMAGED):
        raise TableError(
            "is a damaged workbook, or an archive of something else; "
            "unpack it, or save it again as .xlsx or CSV"
        ) from None


def _named(names: list[str], name: str) -> str:
    for each in names:
        if each.strip().casefold() == name.strip().casefold():
            return each
    raise TableError(f"has no sheet {quoted(name)}; give --sheet one of {listed(names)}")


def _merit(sheet: CalamineSheet) -> tuple[bool, bool, bool]:
    try:
        layout = find_layout(read_head(sheet_rows(sheet)), in_workbook=True)
    except TableError:
        return False, False, False
    return Kind.NUMBER in layout.kinds, len(layout.sample) > 2, bool(find_times(layout, None))


def _unpacked(data: bytes) -> io.BytesIO:
    """The archive again, measured on the way.

    Copying also mends the headers that SharePoint leaves inconsistent, which calamine refuses.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        members = {member.filename: member for member in source.infolist()}
        if sum(member.file_size for member in members.values()) > MAX_UNPACKED_BYTES:
            raise TableError(f"unpacks to over {MAX_UNPACKED_BYTES // 2**20} MiB; {_TOO_BIG}")
        for name, member in members.items():
            with source.open(member) as part:
                content = part.read(member.file_size)  # never more than it declares
            _check_extent(content)
            target.writestr(name, content)
    copy.seek(0)
    return copy


def _check_extent(sheet_xml: bytes) -> None:
    """Calamine fills the whole rectangle, so one far-off cell could take all the memory."""
    letters: set[bytes] = set()
    height = 0
    for start in range(0, len(sheet_xml), 2**22):
        if found := _FILLED_CELL.findall(sheet_xml, start, start + 2**22 + 500):
            columns, rows = zip(*found, strict=True)
            letters.update(columns)
            height = max(height, *map(int, set(rows)))
    last = max(letters, key=lambda each: (len(each), each), default=b"")[:8]
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    if width * height > MAX_SHEET_CELLS:
        raise TableError(
            f"has a sheet that reaches {last.decode()}{height}, over the limit of "
            f"{MAX_SHEET_CELLS:,} cells; delete stray cells, or {_TOO_BIG}"
        )


def sheet_rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is not None:
        for row in sheet.iter_rows():
            yield [_text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell)
        # The exponent keeps 1.234 from being taken for a thousand and more.
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
    if isinstance(cell, datetime):
        # A day's fraction is inexact, so 13:00 may come back as 12:59:59.997.
        nudged = min(cell, datetime(9999, 1, 1)) + timedelta(milliseconds=20)
        return str(nudged.replace(microsecond=0) if nudged.microsecond <= 40_000 else cell)
    if isinstance(cell, date):
        return f"{cell} 00:00:00"
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
