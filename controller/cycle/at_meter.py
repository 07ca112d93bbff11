"""What the site's meter asked of a decision, for people and for programs."""

from dataclasses import dataclass

from controller.cycle.decision import Decision
from controller.cycle.purpose import step_at
from controller.display import local_time
from controller.planning.curtail import LONGEST_H
from controller.signals.plan import Plan


@dataclass(frozen=True)
class AtMeter:
    """The field names are the keys of `meter` in `explain --json`. None does not apply."""

    plant_kw: float | None
    lifting_kw: float | None
    cap_kw: float | None
    curtail: str | None
    curtail_h: float | None
    trial_off: bool | None
    spare_kw: float | None
    together: tuple[str, ...] = ()
    price: float | None = None  # per kWh, at the tier that the month will reach
    ratchet_kw: float | None = None
    coincident_price: float | None = None  # per kWh, in the window that is running or comes next
    coincident_s: float | None = None  # when that starts
    weather_k: float | None = None

    @property
    def groups_planned(self) -> int:
        return 1 + len(self.together)

    @property
    def curtailed(self) -> bool:
        return self.curtail in ("holding", "spent", "unserved")


def at_meter(decision: Decision, plan: Plan | None, time_s: float) -> AtMeter:
    d = decision
    own = d.plant_kw, d.lifting_kw, d.cap_kw, d.curtail, d.curtail_h, d.trial_off, d.spare_kw
    if not (plan and plan.price):
        return AtMeter(*own)
    step = step_at(plan, time_s)
    window = next((n for n in range(step, len(plan.coincident)) if plan.coincident[n]), None)
    return AtMeter(
        *own,
        together=plan.together,
        price=plan.price[step],
        ratchet_kw=plan.ratchet_kw,
        coincident_price=None if window is None else plan.coincident[window],
        coincident_s=None if window is None else plan.time_s + (0.0, *plan.ends_s)[window],
        weather_k=plan.weather_k,
    )


def curtail_words(curtail: str | None, hours: float | None) -> str:
    if curtail is None:
        return "over"
    if curtail == "unserved":
        return "called, but coldshift is not steering"
    if curtail == "recovering":
        return "over, and no more power is drawn than before it"
    if hours is None:
        return "called"
    if not hours:
        return "called, but the room allows no more warming, so power may rise"
    if hours >= LONGEST_H:
        return f"called, and the room allows it for over {LONGEST_H:g} h"
    span = f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"
    return f"called, and the room allows about {span} more"


def meter_rows(found: AtMeter, time_s: float, timezone: str) -> list[tuple[str, str]]:
    """A label and its text for each thing that applies."""
    rows = []
    if found.curtail:
        rows.append(("curtailment", curtail_words(found.curtail, found.curtail_h)))
    if found.trial_off is not None:
        rows.append(("trial", "a day for the PLC" if found.trial_off else "a day for coldshift"))
    if found.together:
        rows.append(("planned with", ", ".join(found.together)))
    if found.price is not None:
        rows.append(("price of a further kWh", f"{found.price:.3f}"))
    for label, kw in (
        ("cap on the site's power", found.cap_kw),
        ("demand billed in any case", found.ratchet_kw),
        ("power for the boosters' heat", found.lifting_kw),
        ("capacity left for boosters", found.spare_kw),
    ):
        if kw is not None:
            rows.append((label, f"{kw:,.0f} kW"))
    if found.coincident_s is not None:
        start_s = round(found.coincident_s / 60) * 60
        when = "now" if start_s <= time_s + 60 else local_time(start_s, timezone, "%a %H:%M")
        rows.append(("possible grid peak", f"{when}, at {found.coincident_price:.2f} per kWh"))
    if found.weather_k is not None:
        rows.append(("weather forecast", f"{found.weather_k:+z.1f} K on the next day's condensing"))
    return rows
