"""Cells of text, packed so that a table takes about as much memory as its file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice, zip_longest

import numpy as np

from controller.arrays import Bools, Ints
from controller.display import one_line

MAX_ROWS = 10_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 250_000_000
HEAD_ROWS = 300


class TableError(ValueError):
    """What is wrong with a table, with the remedy. The caller adds the file's name."""


@dataclass(frozen=True)
class Cells:
    """One column. Each block is a run of cells joined by line feeds."""

    blocks: Sequence[str]
    rows: Ints  # each cell's row as a spreadsheet numbers it

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split("\n") for block in self.blocks)

    def where(self, keep: Bools) -> "Cells":
        blocks, start = [], 0
        for block in self.blocks:
            stop = start + block.count("\n") + 1
            if keep[start:stop].any():
                blocks.append("\n".join(compress(block.split("\n"), keep[start:stop].tolist())))
            start = stop
        return Cells(blocks, self.rows[keep])

    def each(self, change: Callable[[str], str]) -> "Cells":
        return Cells(["\n".join(map(change, each.split("\n"))) for each in self.blocks], self.rows)

    @staticmethod
    def joined(columns: Sequence["Cells"], glue: str) -> "Cells":
        if len(columns) == 1:
            return columns[0]
        rows = zip(*(map(str.strip, each) for each in columns), strict=True)
        return Cells(["\n".join(map(glue.join, rows))], columns[0].rows)

    def which(self, test: Callable[[str], object]) -> Bools:
        return np.fromiter(map(bool, map(test, self)), bool)

    def filled(self) -> Bools:
        return self.which(lambda cell: cell.strip("\x1a\0 \t"))

    def coded(self) -> tuple[list[str], Ints]:
        """The distinct texts, trimmed, and which of them each cell holds."""
        return coded(map(str.strip, self))

    def first(self, among: Bools) -> str:
        """The first of these cells, for a message: '"n/a" in row 7'."""
        index = int(among.argmax())
        return f"{quoted(next(islice(self, index, None)))} in row {self.rows[index]}"


def coded(texts: Iterable[str]) -> tuple[list[str], Ints]:
    seen: dict[str, int] = {}
    codes = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int64)
    return list(seen), codes


def read_head(rows: Iterator[Sequence[str]]) -> list[Sequence[str]]:
    """Enough of the first rows to judge the layout by: fewer when they are very wide."""
    head, cells = [], 0
    for row in islice(rows, HEAD_ROWS):
        if len(row) > MAX_COLUMNS:
            raise TableError(f"has over {MAX_COLUMNS:,} columns; export only the tags you need")
        head.append(row)
        cells += len(row)
        if cells > 100_000:
            break
    return head


def pack(rows: Iterator[Sequence[str]], width: int, first_row: int) -> list[Cells]:
    """The first `width` columns of `rows`."""
    columns: list[list[str]] = [[] for _ in range(width)]
    count = 0
    while batch := list(islice(rows, min(16_384, 500_000 // width))):
        count += len(batch)
        check_size(count, width)
        across = chain(zip_longest(*batch, fillvalue=""), [("",) * len(batch)] * width)
        for blocks, cells in zip(columns, across, strict=False):
            block = "\n".join(cells)
            if block.count("\n") >= len(batch):
                block = "\n".join(cell.replace("\n", " ") for cell in cells)
            blocks.append(block)
    numbers = np.arange(first_row, first_row + count, dtype=np.int64)
    return [Cells(blocks, numbers) for blocks in columns]


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise TableError(
            f"is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
            "export a shorter period, fewer tags or a longer interval"
        )


def tidy(text: str) -> str:
    """On one line, with no control characters, so that it is safe in a message or a log."""
    return " ".join(one_line(text.replace("\ufeff", "").replace("\u200b", "")).split())


def quoted(text: str) -> str:
    short = tidy(text[:200])
    return f'"{short}"' if len(short) <= 80 else f'"{short[:77]}..."'


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 40:,} more" if len(names) > 40 else ""
    return ", ".join(map(quoted, names[:40])) + more


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
