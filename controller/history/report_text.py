"""A report in words, tables, JSON and CSV."""

import math
from dataclasses import asdict
from typing import Any

from controller.files.csv_out import csv_text
from controller.history import figures, trial_text
from controller.history.asking import iso, stamp
from controller.history.present import SIMULATED
from controller.history.report import Report, Totals
from controller.history.saving import BASELINES
from controller.settings.site import Site
from controller.units import Dimension

Rows = tuple[list[str], list[list[str]]]  # a header, and the rows under it
NO_SAVING = "No saving is claimed: coldshift was never in control for a whole quarter hour."
ONE_METER = (
    "joint_plan is false. If the groups are on different meters, the meter's figures and any "
    "trial's are not the site's: give each meter a site file of its own."
)
SITE_ROW = "(site meter)"
CSV_COLUMNS = [
    "coverage_percent",
    "energy_kwh",
    "measured_percent",
    "energy_cost",
    "peak_kw",
    "in_control_percent",
    "room_coverage_percent",
    "within_limit_percent",
    "minutes_above_limit",
    "warmest_c",
    "kelvin_hours_above_limit",
    "kelvin_hours_below_floor",
    "setpoint_writes",
]


def period(site: Site, report: Report) -> str:
    start, end = (stamp(s, site.site.timezone, "minutes") for s in (report.start_s, report.end_s))
    return f"{start} to {end}, {site.site.timezone}{', simulated' * report.simulated}"


def money(report: Report, value: float | None) -> str:
    return figures.amount(value, report.currency or "")


def share(percent: float | None) -> str:
    """Rounded down, so that 100% means all of it."""
    return figures.UNKNOWN if percent is None else f"{math.floor(percent * 10 + 1e-6) / 10:g}%"


def answer(report: Report) -> str:
    if report.energy_kwh is None:
        return "No energy is recorded: the plant's readings were never complete."
    used = f"The compressors used {figures.amount(report.energy_kwh, 'kWh')}."
    if report.trial:
        return f"{used} {trial_text.answer(report.trial, report.currency or '')}"
    if report.whole.saving is None:
        return f"{used} {NO_SAVING}"
    against = []
    for baseline, saving in report.whole.saving.items():
        way = "less" if saving.energy_kwh >= 0 else "more"
        against.append(f"{abs(saving.percent or 0.0):.1f}% {way} than at {baseline} suction")
    lead = f"While in control, the plant with its fans used {' and '.join(against)}."
    return f"{used} {lead} That is modelled, not measured; a trial can measure it."


def group_table(site: Site, report: Report) -> Rows:
    columns = []
    for name, totals in report.whole.groups.items():
        group = site.group[name]
        unit = group.units[Dimension.TEMPERATURE]
        above, below = (
            figures.UNKNOWN if value is None else f"{value / unit.factor:.2f} {unit.name}·h"
            for value in (totals.kelvin_hours_above_limit, totals.kelvin_hours_below_floor)
        )
        minutes = totals.minutes_above_limit
        columns.append(
            {
                "Period with data": share(totals.coverage_percent),
                "Period in control": share(totals.in_control_percent),
                "Compressor energy": figures.amount(totals.energy_kwh, "kWh"),
                "Power measured, not modelled": share(totals.measured_percent),
                "Cost of that energy": money(report, totals.energy_cost),
                "Period with a room reading": share(totals.room_coverage_percent),
                "Readings within the limit": share(totals.within_limit_percent),
                "Time above the limit": figures.amount(minutes and math.ceil(minutes), "min"),
                "Warmest reading": figures.temperature(group, totals.warmest_c),
                "Room limit": figures.temperature(group, group.room_limit_c),
                "Above the limit": above,
                "Below the floor": below,
                "Setpoint writes": figures.amount(totals.setpoint_writes),
            }
        )
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return ["Suction group", *report.whole.groups], rows


def meter_table(report: Report) -> Rows:
    meter = report.whole.meter
    title = "Site meter" if meter.measured_percent else "Refrigeration (no site meter)"
    return [title, ""], [
        ["Energy", figures.amount(meter.energy_kwh, "kWh")],
        ["Highest quarter hour", figures.amount(meter.peak_kw, "kW")],
        ["Energy cost", money(report, meter.energy_cost)],
        ["Demand charges, pro rata", money(report, report.demand_cost)],
        *[["Grid peaks, as expected", money(report, report.coincident_cost)]]
        * bool(report.coincident_cost),
        ["Cost", money(report, report.cost)],
    ]


def saving_table(report: Report) -> Rows:
    rows = [
        [
            f"{baseline} suction",
            figures.amount(saving.energy_kwh, "kWh"),
            figures.UNKNOWN if saving.percent is None else f"{saving.percent:z.1f}%",
            money(report, saving.energy_cost),
            money(report, report.demand_saving[baseline]),
        ]
        for baseline, saving in (report.whole.saving or {}).items()
    ]
    return ["Modelled saving against", "Energy", "Share", "Energy cost", "Demand charges"], rows


def _fan_notes(site: Site, whole: Totals) -> list[str]:
    found = ["The modelled saving counts compressors, coil fans and condenser, but not defrost."]
    for name, totals in whole.groups.items():
        if site.group[name].fans is None:
            found.append(
                f"{name}: the site file gives no fans, so they are left out, and may turn "
                "this saving into a loss."
            )
        elif totals.saving and any(saving.fan_kwh for saving in totals.saving.values()):
            against = " and ".join(
                f"{abs(saving.fan_kwh):,.0f} kWh {'less' if saving.fan_kwh >= 0 else 'more'} "
                f"than at {baseline} suction"
                for baseline, saving in totals.saving.items()
            )
            found.append(f"{name}: of that, by the site file, the coil fans used {against}.")
    return found


def notes(site: Site, report: Report) -> list[str]:
    whole = report.whole
    return [
        *[SIMULATED] * report.simulated,
        *_coverage_notes(whole),
        *[ONE_METER] * (len(site.group) > 1 and not site.plans_jointly),
        *_cost_notes(whole.meter.priced_percent),
        *(trial_text.notes(report.trial) if report.trial else ()),
        *(_saving_notes(site, whole) if whole.saving else ()),
    ]


def _coverage_notes(whole: Totals) -> list[str]:
    meter, found = whole.meter, []
    if (least := min(group.coverage_percent for group in whole.groups.values())) < 99.5:
        found.append(
            f"Data covers as little as {share(least)} of the period. Every figure is for the "
            "recorded time only; gaps are not filled in."
        )
    for name, group in whole.groups.items():
        if group.measured_percent is not None and group.measured_percent < 99.5:
            found.append(
                f"{name}: power was modelled, not measured, for "
                f"{100 - group.measured_percent:.0f}% of the recorded time."
            )
    if meter.measured_percent is not None and meter.measured_percent < 99.5:
        found.append(
            f"For {100 - meter.measured_percent:.0f}% of the recorded time no site meter was read, "
            "so cost and demand count only the compressors, and fans and condenser as modelled."
        )
    return found


def _cost_notes(priced_percent: float | None) -> list[str]:
    if not priced_percent:
        return ["No tariff was in force, so there are no costs."]
    found = []
    if priced_percent < 99.5:
        found.append(f"Costs cover the {share(priced_percent)} of it that had a tariff.")
    found.append(
        "Costs are at the prices in force at the time, and are not a bill. Each demand charge "
        "is taken on this period's highest quarter hour, for the share of its billing month "
        "that is recorded, or on a ratchet's floor. Tiered rates count at the tier that the "
        "month was heading for; fixed charges are left out."
    )
    return found


def _saving_notes(site: Site, whole: Totals) -> list[str]:
    fallbacks = ", ".join(
        f"{name} {figures.pressure(group, group.suction.fallback_kpa)}"
        for name, group in site.group.items()
    )
    found = [
        "The baselines are modelled, not measured. Each removes the same arriving load as it "
        "arrives, at the same condensing pressure, with the room at its limit. Fixed suction "
        f"is the fallback ({fallbacks}); floating is the highest that carries the load.",
        "The plant model of today's site file gives both sides, so that its errors mostly "
        "cancel. The result is scaled to the recorded power and corrected for the change in "
        "buffer. Only quarter hours wholly in control count; a negative saving is a loss.",
        "The saving on demand charges rests on single quarter hours, and is the least certain.",
        *_fan_notes(site, whole),
    ]
    found += [
        f"{name}: the model misses the measured power by {group.model_error_percent:.1f}% in "
        "the average quarter hour. Do not rely on a saving or loss smaller than that."
        for name, group in whole.groups.items()
        if group.model_error_percent is not None
    ]
    return found


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    return round(value, 3) if isinstance(value, float) else value


def report_json(site: Site, report: Report) -> dict[str, Any]:
    whole = asdict(report.whole)
    whole["meter"] |= {"demand_cost": report.demand_cost, "cost": report.cost}
    whole["meter"]["coincident_cost"] = report.coincident_cost
    for baseline, saving in (whole["saving"] or {}).items():
        saving["demand_cost"] = report.demand_saving[baseline]
    return {
        "site": site.site.name,
        "simulated": report.simulated,
        "start": iso(report.start_s, site.site.timezone),
        "end": iso(report.end_s, site.site.timezone),
        "currency": report.currency,
        **_rounded(whole),
        "saving_is": "modelled",
        "trial": report.trial and _rounded(asdict(report.trial)),
        "days": {str(day): _rounded(asdict(totals)) for day, totals in report.days.items()},
        "notes": notes(site, report),
    }


def _csv_rows(totals: Totals) -> list[list[object]]:
    """The site's row has no saving, so that summing that column counts each group's once."""
    rows: list[list[object]] = []
    parts = _rounded(asdict(totals))
    for name, values in (parts["groups"] | {SITE_ROW: parts["meter"]}).items():
        saving = values.get("saving") or {}
        saved = [saving.get(b, {}).get(k) for b in BASELINES for k in ("energy_kwh", "energy_cost")]
        rows.append([name, *map(values.get, CSV_COLUMNS), *saved])
    return rows


def report_csv(report: Report) -> str:
    """A row for each local day and group, and one for the site's meter."""
    saved = [f"saving_{baseline}_{unit}" for baseline in BASELINES for unit in ("kwh", "cost")]
    last = {"currency": report.currency} | ({"simulated": "true"} if report.simulated else {})
    rows = [
        [day, *row, *last.values()] for day, each in report.days.items() for row in _csv_rows(each)
    ]
    return csv_text(["date", "group", *CSV_COLUMNS, *saved, *last], rows)
