"""Charts, described plainly and turned into plotly's JSON.

An axis takes numbers, words, or datetimes (shown as their own wall clock). NaN or None is a gap.
`colour` indexes the palette, to keep one thing one colour; it defaults to the series' position.
"""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = Sequence[Any] | NDArray[Any]

# Grey, then six of Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#6b7280", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


@dataclass(frozen=True)
class Line:
    name: str
    x: Values
    y: Values
    colour: int | None = None
    dashed: bool = False
    steps: bool = False  # each value holds until the next
    markers: bool = False
    labels: Sequence[str] = ()  # written beside the points


@dataclass(frozen=True)
class Band:
    name: str
    x: Values
    low: Values
    high: Values
    colour: int | None = None


@dataclass(frozen=True)
class Bars:
    name: str
    x: Values
    y: Values
    colour: int | None = None
    plus_minus: Values = ()


@dataclass(frozen=True)
class Violin:
    name: str
    values: Values
    colour: int | None = None


Series = Line | Band | Bars | Violin


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    caption: str = ""
    log_y: bool = False
    stacked: bool = False  # bars on top of each other, not side by side
    half_width: bool = False  # shares a row with a neighbour that is also half width


def plotly_figure(chart: Chart) -> dict[str, Any]:
    axis = {"gridcolor": "#e8eaed", "linecolor": "#9aa0a6", "zeroline": False, "automargin": True}
    axis |= {"exponentformat": "none", "separatethousands": True}
    x_axis = axis | {"title": {"text": _text(chart.x_title), "standoff": 8}}
    y_axis = axis | {"title": {"text": _text(chart.y_title), "standoff": 8}}
    if chart.log_y:
        y_axis |= {"type": "log", "dtick": "D2", "tickformat": ",~r"}
    if any(isinstance(each, Violin) or _words(each.x) for each in chart.series):
        x_axis |= {"type": "category", "showgrid": False}
    return {
        "data": [
            trace for place, series in enumerate(chart.series) for trace in _traces(series, place)
        ],
        "layout": {
            "xaxis": x_axis,
            "yaxis": y_axis,
            "barmode": "relative" if chart.stacked else "group",
            "showlegend": sum(not isinstance(each, Violin) for each in chart.series) > 1,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "margin": {"l": 56, "r": 12, "t": 28, "b": 40},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2933"},
            "hoverlabel": {"namelength": -1},
        },
    }


def _traces(series: Series, place: int) -> list[dict[str, Any]]:
    colour = PALETTE[(place if series.colour is None else series.colour) % len(PALETTE)]
    named: dict[str, Any] = {"name": _text(series.name), "legendgroup": str(place)}
    if isinstance(series, Violin):
        return [named | _violin(series, colour)]
    named["x"] = _values(series.x)
    if isinstance(series, Band):
        return [named | edge for edge in _edges(series, colour)]
    named["y"] = _values(series.y)
    return [named | (_bars(series, colour) if isinstance(series, Bars) else _line(series, colour))]


def _violin(violin: Violin, colour: str) -> dict[str, Any]:
    shape = {"spanmode": "hard", "points": False, "box": {"visible": True}, "hoverinfo": "y"}
    line = {"color": colour, "width": 1.5}
    return shape | {"type": "violin", "y": _values(violin.values), "line": line}


def _edges(band: Band, colour: str) -> list[dict[str, Any]]:
    edge = {"mode": "lines", "line": {"width": 0, "color": colour}}
    return [
        edge | {"y": _values(band.low), "showlegend": False},
        edge | {"y": _values(band.high), "fill": "tonexty", "fillcolor": colour + "30"},
    ]


def _bars(bars: Bars, colour: str) -> dict[str, Any]:
    error = {"array": _values(bars.plus_minus), "visible": len(bars.plus_minus) > 0}
    return {"type": "bar", "marker": {"color": colour}, "error_y": error}


def _line(line: Line, colour: str) -> dict[str, Any]:
    return {
        "text": _values(line.labels),
        "textposition": "bottom right",
        "mode": "lines" + "+markers" * line.markers + "+text" * bool(line.labels),
        "line": {
            "color": colour,
            "width": 1.8,
            "dash": "dash" if line.dashed else "solid",
            "shape": "hv" if line.steps else "linear",
        },
    }


def _text(text: str) -> str:
    """Plotly reads a subset of HTML in every label, links included."""
    return html.escape(text, quote=False)


def _words(values: Values) -> bool:
    return len(values) > 0 and isinstance(values[0], str)


def _values(values: Values) -> list[object]:
    if isinstance(values, np.ndarray):
        values = (values.astype("datetime64[s]") if values.dtype.kind == "M" else values).tolist()
    return [_value(value) for value in values]


def _value(value: Any) -> object:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds")
    if isinstance(value, date):
        return value.isoformat()
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None
