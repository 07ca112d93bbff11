"""Numbers as historians and spreadsheets write them, in any country."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from controller.arrays import Floats
from controller.files.cells import Cells, TableError, counted, quoted

_NO_DATA = re.compile(
    r"[-\u2013\u2014?*.#\s]*|#.*|[<\[(]?\s*(n/?[ae]|n\.a\.|nan|null|nil|none|-?inf(inity)?|missing"
    r"|no ?(good )?(data|value|sample).*|bad.*|error|invalid|offline|shutdown|i/o timeout"
    r"|comm fail.*|pt created|calc failed|scan off|(under|over) ?range)\s*[>\])]?",
    re.IGNORECASE,
)
_DRESSED = re.compile(
    r"""(?:'|=")?(?P<open>\()?(?P<sign>[-+]?)\s*[$€£]?\s*(?P<late_sign>-?)
    (?P<digits>\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)(?P<power>[eE][-+]?\d+)?
    (?P<minus>-?)\s*(?P<unit>(?:[^\W\d]|[%°$€£℃℉])[^\d"]{0,23}?)?(?(open)\))"?""",
    re.VERBOSE,
)
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
# Minus signs, padding, and the full-width forms that East Asian keyboards type.
_PLAIN = {0x2212: "-", 0x2013: "-", 0: "", **{0xFEE0 + code: chr(code) for code in range(33, 127)}}
_OTHER = {".": ",", ",": "."}
# "1,234" and "1.234": the only numbers that read differently from one country to the next.
_EITHER = re.compile(r"(?<![\d.,])(?<!\d[ \xa0\u202f'\u2019])[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")
_PROOF = {
    mark: re.compile(
        rf"[{mark}](?:(?:\d\d?|\d{{4,}})(?![\d.,eE])"
        rf"|(?:(?<=\d{{4}}.)|(?<=[ \xa0\u202f'{other}]\d{{3}}.)|(?<=\D0.))\d{{3}}(?![\d.,eE]))"
        rf"|[{other}]\d{{3}}[{other}]\d{{3}}"
    )
    for mark, other in _OTHER.items()
}
_FAULT_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32767, -32768)
_FULL_SCALE = (9999, 99999, 999999, 32767, 65535)


def is_no_data(cell: str) -> bool:
    return bool(_NO_DATA.fullmatch(cell))


def parse_number(cell: str, mark: str = ".") -> tuple[float, str] | None:
    """The number in a cell and any unit after it. `mark` decides only "1,234" and "1.234"."""
    match = _DRESSED.fullmatch(cell.translate(_PLAIN).strip())
    if not match:
        return None
    digits = match["digits"]
    if match["power"] or not _EITHER.fullmatch(digits):
        digits = re.sub(r"[\s'\u2019]", "", digits)
        mark = "," if digits.rfind(",") > digits.rfind(".") else "."
        if digits.count(mark) > 1:
            mark = _OTHER[mark]
    if _OTHER[mark] in digits and not _GROUPED[mark].fullmatch(digits):
        return None
    value = float(digits.replace(_OTHER[mark], "").replace(",", ".") + (match["power"] or ""))
    negative = match["open"] or "-" in (match["sign"], match["late_sign"], match["minus"])
    return -value if negative else value, match["unit"] or ""


def proven_marks(blocks: Sequence[str]) -> set[str]:
    """The decimal marks of the numbers that can be read in one way only."""
    return {mark for mark in _PROOF if any(_PROOF[mark].search(f"\n{each}") for each in blocks)}


def decimal_mark(cells: Cells, elsewhere: set[str], continental: bool) -> str:
    """What the column proves, else what the other columns do, else what its sizes suggest.

    `continental` says that the file's separator or dates go with a decimal comma.
    """
    own = proven_marks(cells.blocks)
    if len(own) == 1:
        return own.pop()
    doubtful = next(filter(None, map(_EITHER.search, cells.blocks)), None)
    if not doubtful:
        return "."
    seen = doubtful[1]
    if not own and len(elsewhere) == 1:
        return next(iter(elsewhere))
    if not own and _crosses_a_thousand(cells):
        return _OTHER[seen]
    if not own and seen == "." and not continental:
        return "."
    where = cells.first(cells.which(lambda cell: doubtful[0] in cell))
    name = {".": "point", ",": "comma"}
    raise TableError(
        f"the {name[seen]} of {where} could mark decimals or thousands; give "
        f"--decimal {name[seen]} for decimals, or --decimal {name[_OTHER[seen]]} for thousands"
    )


def _crosses_a_thousand(cells: Cells) -> bool:
    """Whether "987" stands among "1,012": a steady reading, or else one that leaps 1000-fold."""
    whole = [cell.strip() for cell in cells if cell.strip().isdecimal() and cell.strip("0 ")]
    marked = [match[0] for block in cells.blocks for match in _EITHER.finditer(block)]
    return any(len(cell) == 3 for cell in whole) and min(map(len, marked)) == len("1,012")


def read_numbers(cells: Cells, mark: str, notes: list[str]) -> tuple[Floats, set[str]]:
    """The values, and any units that are written after them, as in "7 psig"."""
    units: set[str] = set()
    words: set[str] = set()
    values = np.concatenate([_read_block(block, mark, units, words) for block in cells.blocks])
    values[~(np.abs(values) < 1e30)] = np.nan  # the largest 32-bit float stands for a fault
    if (empty := np.isnan(values)).any():
        notes.append(f"no data in {counted(empty.sum(), 'row')}, first {cells.first(empty)}")
    if words:
        notes.append(f"text that is not a number counts as no data, such as {quoted(min(words))}")
    faulty = np.isin(values, _FAULT_CODES)
    full_scale = np.isin(values, _FULL_SCALE)
    if (rest := np.abs(values[~(empty | faulty | full_scale)])).size:
        faulty |= full_scale & (values > 3 * rest.max())
    if faulty.any():
        values[faulty] = np.nan
        notes.append(
            f"a logger's fault code counts as no data in {counted(faulty.sum(), 'row')}, "
            f"first {cells.first(faulty)}"
        )
    return values, units - {""}


def _read_block(block: str, mark: str, units: set[str], words: set[str]) -> Floats:
    plain = _OTHER[mark] not in block and "_" not in block

    @cache
    def read(cell: str) -> float:
        if plain:
            with suppress(ValueError):
                return float(cell.replace(",", "."))
        if parsed := parse_number(cell, mark):
            units.add(parsed[1])
            return parsed[0]
        if len(words) < 100 and not is_no_data(cell.strip()):
            words.add(cell)
        return math.nan

    return np.array(list(map(read, block.split("\n"))))
