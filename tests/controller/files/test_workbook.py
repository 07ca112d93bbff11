import zipfile
from datetime import UTC, datetime, time, timedelta

import openpyxl
import pytest

from controller.errors import InputError
from controller.files import workbook
from controller.files.columns import LOAD
from controller.files.table import TableOptions, read_table

HEADER = ["Time", "Load (kW)"]
MOMENTS = [datetime(2024, 3, 10) + timedelta(hours=8 * n) for n in range(15)]
TIME_S = [moment.replace(tzinfo=UTC).timestamp() for moment in MOMENTS]
ROWS = [HEADER, *([moment, 1.125] for moment in MOMENTS)]


@pytest.fixture
def book(tmp_path):
    def save(stray=None, **sheets):
        made = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
            if stray:
                sheet[stray] = 1
        made.save(tmp_path / "export.xlsx")
        return tmp_path / "export.xlsx"

    return save


def test_the_only_table_is_found_under_its_title(book):
    path = book(About=[["Exported by", "the night shift"]], Data=[[], [None, "Plant A"], *ROWS])
    load = read_table(path).series(LOAD)
    assert (load.time_s.tolist(), set(load.values)) == (TIME_S, {1.125})
    assert 'sheet "Data"' in load.notes[0]


def test_two_tables_take_the_option(book):
    path = book(East=ROWS, West=ROWS[:5])
    with pytest.raises(InputError, match=r'"East", "West".*--sheet'):
        read_table(path)
    with pytest.raises(InputError, match='no sheet "North"'):
        read_table(path, TableOptions(sheet="North"))
    assert len(read_table(path, TableOptions(sheet="west")).values(LOAD)) == 4


def test_date_cells_beside_time_cells_and_numbers_typed_as_text(book):
    rows = [[m.date(), time(m.hour), "1,5" if m.hour else 1.125] for m in MOMENTS]
    load = read_table(book(Data=[["Date", *HEADER], *rows])).series(LOAD)
    assert (load.time_s.tolist(), set(load.values)) == (TIME_S, {1.125, 1.5})


@pytest.mark.parametrize("count", [15, 9])
def test_dates_that_excel_swapped_are_swapped_back(book, count):
    def damaged(m):
        return m.replace(month=m.day, day=m.month) if m.day <= 12 else f"{m:%m/%d/%Y %I:%M %p}"

    load = read_table(book(Data=[HEADER, *([damaged(m), 1] for m in MOMENTS[:count])])).series(LOAD)
    assert load.time_s.tolist() == TIME_S[:count]
    assert "swapped in 9 rows" in load.notes[-1]


def test_one_far_off_cell_is_refused_before_it_takes_the_memory(book):
    with pytest.raises(InputError, match="reaches ZZ99999"):
        read_table(book(stray="ZZ99999", Data=ROWS))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(book, monkeypatch):
    path = book(Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over 1 MiB"):
        read_table(path)


def test_a_workbook_cut_short_is_refused(book):
    path = book(Data=ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged workbook"):
        read_table(path)


def test_notes_give_the_row_that_the_spreadsheet_shows(book):
    rows = [[], [], *([None, *row] for row in ROWS), [None, datetime(2024, 3, 15), "<No Data>"]]
    assert "in row 19" in read_table(book(Data=rows)).series(LOAD).notes[-1]
