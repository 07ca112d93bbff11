"""The audit's report page."""

from datetime import UTC, date, datetime

import numpy as np

from controller.arrays import Floats
from controller.files.zones import parse_zone
from controller.pages import Bars, Bullets, Chart, KeyFigure, Line, Page, Section, Violin
from controller.paper import CITATION
from controller.paper import audit_report as report
from controller.paper.audit import Audit
from controller.units import DAY_S

_QUANTILES = np.linspace(0.005, 0.995, 1000)


def audit_page(audit: Audit) -> Page:
    windows = audit.windows
    method = (
        "A compressor does less work when it removes heat evenly. For each 24 h of the record, the "
        "audit finds the most even suction pressure that removes the same heat, never later than "
        "it was removed, and compares the work."
    )
    plant = [report.plant_answer(audit.plant)] if audit.plant else []
    charts = [_sample_day(audit), _distributions(audit), _savings(audit)]
    credit = f"The method is the case study of {CITATION}."
    sections = [
        Section("Before and after", [method, report.results_table(audit), *charts]),
        Section("What was audited", [report.coverage_table(audit)]),
        Section("What this assumes", [Bullets([*report.assumptions(audit), credit])]),
    ]
    if audit.record.notes:
        sections.append(Section("How the file was read", [Bullets(audit.record.notes)]))
    first, last = (_clock(audit, windows.time_s[end]) for end in (0, -1))
    return Page(
        "Suction pressure audit",
        " ".join([report.answer(audit), *plant]),
        _figures(audit),
        sections,
        subtitle=f"{audit.path.name}, {first:%Y-%m-%d} to {last:%Y-%m-%d}, {audit.fluid}",
        caveat=" ".join([report.CAVEAT, *audit.warnings]),
    )


def _figures(audit: Audit) -> list[KeyFigure]:
    windows = audit.windows
    before, after = (report.pressure_step(audit, kpa) for kpa in report.spread_kpa(audit).values())
    hours = f"{windows.seconds.sum() / 3600:,.0f} running hours"
    saving = report.percent(audit.hindsight.saving_percent)
    figures = [
        KeyFigure(saving, "Compressor work saved", "by the paper's model"),
        KeyFigure(after, "Spread of suction", f"from {before} as recorded"),
        KeyFigure(f"{len(windows.slices):,}", "Days audited", hours),
    ]
    if plant := audit.plant:
        label = "Energy saved" if plant.saving_kwh >= 0 else "Extra energy used"
        energy = KeyFigure(f"{abs(plant.saving_kwh):,.0f} kWh", label, "by the plant model")
        figures.insert(1, energy)
    return figures


def _sample_day(audit: Audit) -> Chart:
    """A typical day, not a flattering one: the median saving among the fuller half of them."""
    windows, savings = audit.windows, audit.hindsight.window_savings_percent
    running_s = np.array([windows.seconds[each].sum() for each in windows.slices])
    fuller = np.flatnonzero(running_s >= np.median(running_s))
    index = fuller[np.argsort(savings[fuller])[len(fuller) // 2]]
    window = windows.slices[index]
    time_s, seconds = windows.time_s[window], windows.seconds[window]
    # Each stretch of running gets a point at its end, and then a break in the line.
    ends = np.flatnonzero(np.diff(time_s, append=np.inf) > seconds + 1e-3)
    places = np.repeat(ends + 1, 2)
    time_s = np.insert(time_s, places, np.repeat((time_s + seconds)[ends], 2))
    times = [_clock(audit, each) for each in time_s]

    def line(name: str, kpa: Floats) -> Line:
        shown = audit.record.unit.from_inside(kpa[window])
        closing = np.column_stack([shown[ends], np.full(len(ends), np.nan)]).ravel()
        return Line(name, times, np.insert(shown, places, closing), steps=True)

    return Chart(
        f"A typical day: {_day(audit, windows.starts_s[index])}",
        "Time" if audit.record.suction.as_written else f"Time ({audit.how.table.timezone or UTC})",
        _suction_axis(audit),
        [line(name, kpa) for name, kpa in _both(audit)],
        caption=f"This day's saving, {report.percent(savings[index])}, is the median of the days "
        "with the most running. Cooling can only move earlier, so the evened pressure never falls.",
    )


def _distributions(audit: Audit) -> Chart:
    def violin(name: str, kpa: Floats) -> Violin:
        points = np.quantile(kpa, _QUANTILES, weights=audit.windows.seconds, method="inverted_cdf")
        return Violin(name, audit.record.unit.from_inside(points))

    return Chart(
        "Suction pressure over all days",
        "",
        _suction_axis(audit),
        [violin(name, kpa) for name, kpa in _both(audit)],
        caption="Wider means more hours. The box holds the middle half; the most extreme 1% of "
        "hours are not drawn.",
    )


def _savings(audit: Audit) -> Chart:
    days = [_day(audit, start_s) for start_s in audit.windows.starts_s]
    # A time axis as short as a week would be ticked in hours.
    axis: list[date] | list[str] = days if len(days) > 7 else list(map(str, days))
    bars = Bars("Saving", axis, audit.hindsight.window_savings_percent, colour=1)
    return Chart("Saving by day, by the paper's model", "", "Compressor work saved (%)", [bars])


def _both(audit: Audit) -> list[tuple[str, Floats]]:
    return [
        ("As recorded", audit.windows.suction_kpa),
        ("Evened out", audit.hindsight.optimized_kpa),
    ]


def _suction_axis(audit: Audit) -> str:
    return f"Suction pressure, {audit.record.unit.name}"


def _day(audit: Audit, start_s: float) -> date:
    """The date on which most of a window falls."""
    return _clock(audit, start_s + DAY_S / 2 - 1).date()


def _clock(audit: Audit, time_s: float) -> datetime:
    zone = audit.how.table.timezone
    return datetime.fromtimestamp(time_s, parse_zone(zone) if zone else UTC)
