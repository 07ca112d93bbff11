"""A comparison of policies: as JSON, for the terminal, and as a page."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller import pages
from controller.arrays import Floats
from controller.display import local_time
from controller.trials.cautions import cautions
from controller.trials.compare import BASELINES
from controller.trials.outcome import Outcome, Run, outcome
from controller.trials.setting import Setting
from controller.units import DAY_S
from simulator.plant import METER_STEP_S

MEANINGS = {
    "fixed": "the PLC alone, at one suction setpoint, with thermostats cycling",
    "floating": "the PLC alone, trimming suction to hold the warmest room",
    "myopic": "coldshift, removing only what the coming period needs",
    "lsh": "coldshift, following one load-shifting plan a day",
    "rhh": "coldshift, smoothing the load and planning again each period",
    "economic": "coldshift, planning for prices and demand charges",
    "hindsight": "a bound, not a policy: the least possible with the whole future known",
}
METHOD = (
    "Both PLC baselines have their room setpoint tuned with hindsight, as warm as never passes "
    "the limit; coldshift keeps a reserve for surprises instead. Each run is charged for any "
    "cold that it took from the store."
)
SAMPLE_DAYS = 7


def _change(value: float, baseline: float) -> str:
    return f"{(value - baseline) / abs(baseline):+z.1%}" if baseline else "-"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _than(value: float, baseline: float, unit: str) -> str:
    """A share of the baseline, or an amount where a share would make no sense."""
    change = abs(value - baseline)
    amount = f"{_figure(change)} {unit}".strip()
    size = f"{change / baseline:.1%}" if baseline > 0 and value >= 0 else amount
    return f"{size} {'more' if value > baseline else 'less'}"


@dataclass(frozen=True)
class Comparison:
    setting: Setting
    runs: dict[str, Run]
    outcomes: dict[str, Outcome]
    cautions: list[str]

    @property
    def lead(self) -> str:
        """The policy that the answer is about."""
        return next((p for p in ("economic", "rhh", "lsh", "myopic") if p in self.runs), "floating")

    @property
    def currency(self) -> str:
        return self.setting.tariff.currency if self.setting.tariff else ""

    def span(self) -> str:
        start = local_time(self.setting.scenario.start_s, self.setting.timezone, "%Y-%m-%d")
        days = _figure(self.setting.duration_s / DAY_S)
        return f"{days} simulated day{'' if days == '1' else 's'} from {start}"

    def answer(self) -> str:
        own, rivals = self.outcomes[self.lead], [b for b in BASELINES if b != self.lead]
        what, unit = ("cost", self.currency) if self.setting.tariff else ("energy", "kWh")
        total = {name: sum(self.monthly(name)) for name in self.outcomes}
        changes = " and ".join(
            f"{_than(total[self.lead], total[b], unit)} than with {b}" for b in rivals
        )
        who = f"coldshift's {self.lead} policy" if len(rivals) > 1 else "floating suction"
        above = own.kelvin_hours_above_limit
        return (
            f"In {self.span()}, the {what} with {who} was {changes} suction, with "
            f"{f'{_figure(above)} K·h' if above else 'no time'} above the room limit."
        )

    def totals(self) -> pages.Table:
        priced = self.setting.tariff is not None
        header = ["policy", "energy kWh", "vs fixed", "vs floating"]
        header += [f"cost {self.currency}".strip(), "vs fixed", "vs floating"] * priced
        rows = []
        for name, own in self.outcomes.items():
            row = [name, f"{own.energy_kwh:,.0f}"]
            row += [_change(own.energy_kwh, self.outcomes[b].energy_kwh) for b in BASELINES]
            if own.cost is not None:
                row += [f"{own.cost:,.0f}"]
                row += [_change(own.cost, self.outcomes[b].cost or 0) for b in BASELINES]
            row += [f"{own.peak_kw:,.0f}", _figure(own.kelvin_hours_above_limit)]
            rows.append([*row, _figure(own.kelvin_hours_below_floor), f"{own.setpoint_writes:,}"])
        return pages.Table([*header, "peak kW", "K·h above", "K·h below", "writes"], rows)

    def monthly(self, name: str) -> list[float]:
        return [m.energy_kwh if m.cost is None else m.cost for m in self.outcomes[name].months]

    def months(self) -> pages.Table:
        columns = {name: self.monthly(name) for name in self.outcomes}
        rows = [
            [month.month]
            + [f"{column[index]:,.0f}" for column in columns.values()]
            + [_change(columns[self.lead][index], columns["floating"][index])]
            for index, month in enumerate(self.outcomes["fixed"].months)
        ]
        what = f"cost {self.currency}".strip() if self.setting.tariff else "energy kWh"
        return pages.Table([what, *columns, f"{self.lead} vs floating"], rows)


def compare(setting: Setting, runs: dict[str, Run]) -> Comparison:
    outcomes = {name: outcome(run, setting.tariff, setting.timezone) for name, run in runs.items()}
    return Comparison(setting, runs, outcomes, cautions(setting, runs, outcomes))


def _sample(comparison: Comparison) -> list[pages.Chart]:
    """Quarter-hour means of the run's first week."""
    zone = ZoneInfo(comparison.setting.timezone)
    names = list(dict.fromkeys(("floating", comparison.lead)))
    count = min(len(comparison.runs["fixed"].site_kw), round(SAMPLE_DAYS * DAY_S / METER_STEP_S))
    times_s = comparison.runs["fixed"].times_s[: count // 3 * 3 : 3].tolist()
    times = [datetime.fromtimestamp(time_s, zone).replace(tzinfo=None) for time_s in times_s]

    def line(name: str, values: Floats, colour: int) -> pages.Line:
        return pages.Line(name, times, values[: count // 3 * 3].reshape(-1, 3).mean(axis=1), colour)

    runs = [(name, comparison.runs[name], colour) for colour, name in enumerate(names)]
    limit = pages.Line("limit", times, np.zeros(len(times)), colour=2, dashed=True)
    return [
        pages.Chart("Power at the meter", "", "kW", [line(n, r.site_kw, c) for n, r, c in runs]),
        pages.Chart(
            "The warmest room against its limit",
            "",
            "K",
            [*(line(n, r.warmest_k, c) for n, r, c in runs), limit],
        ),
    ]


def page(comparison: Comparison) -> pages.Page:
    setting, own = comparison.setting, comparison.outcomes[comparison.lead]
    what = "cost" if setting.tariff else "energy"
    total = {name: sum(comparison.monthly(name)) for name in comparison.outcomes}
    figures = [
        pages.KeyFigure(_change(total[comparison.lead], total[b]), f"{what} against {b} suction")
        for b in BASELINES
    ]
    floating_kw = comparison.outcomes["floating"].peak_kw
    figures += [
        pages.KeyFigure(
            f"{own.peak_kw:,.0f} kW", "highest demand", f"floating: {floating_kw:,.0f}"
        ),
        pages.KeyFigure(f"{_figure(own.kelvin_hours_above_limit)} K·h", "above the room limit"),
    ]
    meanings = pages.Bullets([f"{name}: {MEANINGS[name]}." for name in comparison.outcomes])
    totals = comparison.totals()  # less the count of writes, which would not fit the page
    totals = pages.Table(totals.header[:-1], [row[:-1] for row in totals.rows])
    sections = [pages.Section("The policies compared", [totals, meanings])]
    if comparison.cautions:
        sections.insert(0, pages.Section("Bear in mind", [pages.Bullets(comparison.cautions)]))
    months = comparison.months()
    if len(months.rows) > 1:
        names = [datetime.strptime(row[0], "%Y-%m").strftime("%b %Y") for row in months.rows]
        bars = [pages.Bars(name, names, comparison.monthly(name)) for name in comparison.outcomes]
        chart = pages.Chart(f"Each month's {what}", "", months.header[0], bars)
        sections.append(pages.Section("By month", [chart, months]))
    assumed = [f"Simulated on {setting.about}.", METHOD, *setting.notes]
    sections += [
        pages.Section("The first days", _sample(comparison)),
        pages.Section("What this assumes", [pages.Bullets(assumed)]),
    ]
    return pages.Page(
        "What coldshift would do",
        comparison.answer(),
        figures,
        sections,
        subtitle=" · ".join(
            [setting.scenario.name, *([setting.tariff.name] if setting.tariff else [])]
        ),
        caveat="These figures are simulated. coldshift has not yet run on a physical plant.",
    )
