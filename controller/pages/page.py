"""What a report page holds, and how it is written."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from controller.files.text import write_text
from controller.pages.charts import Chart, plotly_figure


@dataclass(frozen=True)
class KeyFigure:
    value: str
    label: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # the first `left` columns are words, the rest figures
    caption: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


Block = str | Bullets | Table | Chart  # a str is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    answer: str  # one sentence
    figures: Sequence[KeyFigure]
    sections: Sequence[Section]
    subtitle: str = ""  # what it was made from
    caveat: str = ""  # what must travel with the answer, such as "simulated"


def write_page(path: Path, page: Page) -> None:
    """Raises InputError if the file cannot be written."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["plotly_figure"] = plotly_figure
    environment.filters["kind"] = lambda block: type(block).__name__
    template = resources.files("controller.pages").joinpath("page.html").read_text("utf-8")
    charted = any(isinstance(block, Chart) for each in page.sections for block in each.blocks)
    text = environment.from_string(template).render(
        page=page,
        plotly_js=get_plotlyjs() if charted else "",
        version=metadata.version("coldshift"),
    )
    write_text(path, text)
