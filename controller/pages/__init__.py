"""Reports as one HTML file that opens offline. Every string given here is shown as text."""

from controller.pages.charts import Band, Bars, Chart, Line, Violin
from controller.pages.page import (
    Bullets,
    KeyFigure,
    Page,
    Section,
    Table,
    check_destination,
    write_page,
)

__all__ = [
    "Band",
    "Bars",
    "Bullets",
    "Chart",
    "KeyFigure",
    "Line",
    "Page",
    "Section",
    "Table",
    "Violin",
    "check_destination",
    "write_page",
]
