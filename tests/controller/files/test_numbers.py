import numpy as np
import pytest

from controller.errors import InputError
from controller.files.columns import LOAD


def read(table, cells, separator=";", other="1", **options):
    rows = (f'2024-03-20 0{n}:00|"{cell}"|"{other}"' for n, cell in enumerate(cells))
    lines = (line.replace("|", separator) for line in ("Time|Load (kW)|Other", *rows))
    return table(*lines, **options).series(LOAD)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["987", "1,012"], [987, 1012]),
        (["987", "1.012"], [987, 1012]),
        (["1 234,5", "1\u202f234", "1'234.5"], [1234.5, 1234, 1234.5]),
        (["\u22125", "(5)", "5-", "+5", "'5"], [-5, -5, -5, 5, 5]),
        (["1,5E+3", "2,5e-1"], [1500, 0.25]),
        (["1,5", "2.5"], [1.5, 2.5]),
        (["\uff15\uff0e\uff15", " 6 "], [5.5, 6]),
    ],
)
def test_the_column_proves_its_decimal_mark(table, cells, values):
    assert read(table, cells).values.tolist() == values


@pytest.mark.parametrize(("other", "first"), [("7,5", 1234), ("7.5", 1.234)])
def test_another_column_proves_it(table, other, first):
    assert read(table, ["1.234", "1.250"], other=other).values[0] == first


@pytest.mark.parametrize(("separator", "cell"), [(";", "1.234"), (";", "1,234"), (",", "1,234")])
def test_without_proof_the_option_settles_it(table, separator, cell):
    with pytest.raises(InputError, match=f'"{cell}" in row 2 .*--decimal'):
        read(table, [cell] * 2, separator)
    both = {read(table, [cell] * 2, separator, decimal=d).values[0] for d in ("point", "Comma")}
    assert both == {1.234, 1234}


def test_a_point_in_a_comma_separated_file_marks_decimals(table):
    assert read(table, ["1.234", "1.250"], ",").values[0] == 1.234


@pytest.mark.parametrize(
    "cell",
    ["", "<No Data>", "#N/A", "-", "NaN", "inf", "I/O Timeout", "-9999", "32767", "3.4e38", "1_0"],
)
def test_no_data_is_never_a_number_and_is_counted(table, cell):
    load = read(table, ["10", cell, "30"])
    np.testing.assert_equal(load.values, [10, np.nan, 30])
    assert "in 1 row, first" in load.notes[0]


def test_a_reading_that_looks_like_full_scale_is_kept_among_its_like(table):
    assert read(table, ["9800", "9999"]).values[1] == 9999
