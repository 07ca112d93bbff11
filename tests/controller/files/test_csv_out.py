import csv
import io

import numpy as np
import pytest

from controller.files.csv_out import csv_text


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1"])
def test_a_formula_stays_text(text):
    assert list(csv.reader(io.StringIO(csv_text([text], [[text]])))) == [[f"'{text}"]] * 2


def test_numbers_stay_numbers_and_unknown_stays_empty():
    row = [-1.5, np.float64(-2), "-18.0", None, np.nan, "a,b\r=1"]
    assert csv_text(["h"], [row]) == 'h\n-1.5,-2.0,-18.0,,,"a,b\n=1"\n'
