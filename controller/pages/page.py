"""What a report page holds, and how it is written."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata, resources
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from controller.errors import InputError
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


def check_destination(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any slow work, a page that has no folder or would replace an input."""
    if path is None:
        return
    # Unlike Path's methods, these answer False for a name that the system refuses.
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{path}: its folder does not exist; create it first")
    if os.path.realpath(path) in (os.path.realpath(each) for each in inputs if each):
        raise InputError(f"{path}: the report would replace this input; name an .html file")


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
