"""A trial's result in words and a table."""

from controller.history import figures
from controller.history.measured import CONFIDENCE, LEAST_ROUNDS, Measured
from controller.history.trial_record import TrialResult

INTERVAL = f"{CONFIDENCE:.0%} interval"


def answer(trial: TrialResult, currency: str) -> str:
    """About the cost of energy, or where there is no tariff its amount."""
    found, what, unit = trial.energy_cost, "on the cost of energy", currency
    if found is None:
        found, what, unit = trial.energy_kwh, "of energy", "kWh"
    days = f"{trial.days_on} days on and {trial.days_off} off"
    left = f"it has {trial.days_left} left" if trial.days_left else "it has ended, so add rounds"
    if found is None:
        return (
            f"The trial cannot tell yet: it needs at least {LEAST_ROUNDS} whole rounds, with the "
            f"days off in varied places, and has {days}; of its days {left}."
        )
    span = f"{_amount(found.low)} to {_amount(found.high, unit)} a day"
    if found.more_days is None:
        kind, sign = ("saving", 1) if found.saving > 0 else ("loss", -1)
        low, high = sorted((sign * found.low, sign * found.high))
        return (
            f"Measured at the meter over {days}: a {kind} of {_amount(abs(found.saving), unit)} a "
            f"day {what} ({INTERVAL} {_amount(low)} to {_amount(high)}). Demand is not in that."
        )
    if not found.more_days:
        return (
            f"Measured at the meter over {days}: any saving or loss {what} is too small to be "
            f"worth waiting for ({INTERVAL} {span})."
        )
    return (
        f"The trial cannot tell yet whether there is a saving {what}: after {days}, the "
        f"{INTERVAL} is {span}. It may need about {found.more_days} more days; {left}."
    )


def _amount(value: float, unit: str = "") -> str:
    return f"{value:z,.{0 if abs(value) >= 10 else 2}f} {unit}".strip()


def _row(label: str, found: Measured, unit: str) -> list[str]:
    shares = found.percent
    return [
        label,
        _amount(found.saving, unit),
        f"{_amount(found.low)} to {_amount(found.high)}",
        "{:z.1f}% ({:z.1f} to {:z.1f})".format(*shares) if shares else figures.UNKNOWN,
    ]


def table(trial: TrialResult, currency: str) -> tuple[list[str], list[list[str]]]:
    parts = ("Energy", trial.energy_kwh, "kWh"), ("Energy cost", trial.energy_cost, currency)
    rows = [_row(label, found, unit) for label, found, unit in parts if found]
    return ["Measured saving", "Per day", INTERVAL, "Share of the meter"], rows


def notes(trial: TrialResult) -> list[str]:
    weather = f"the weather (by {trial.weather}), " if trial.weather else ""
    found = [
        "The measured saving covers the whole trial up to the period's end, whatever its start. "
        f"It compares whole days at the site's meter, allowing for {weather}the weekday, prices, "
        "and the cold carried across a switch. Judge it at the planned end: stopping at the first "
        "good result flatters it."
    ]
    if trial.peak_on_kw is not None and trial.peak_off_kw is not None:
        found.append(
            f"The highest quarter hour was {trial.peak_on_kw:,.0f} kW on coldshift's days and "
            f"{trial.peak_off_kw:,.0f} kW on the PLC's. Two peaks are no sample, so the saving on "
            "demand charges is only modelled."
        )
    if trial.days_unmetered:
        found.append(
            f"{trial.days_unmetered} of the trial's days are left out, for gaps in the meter."
        )
    if (share := trial.in_control_percent) is not None and share < 95:
        found.append(f"coldshift was in control for only {share:.0f}% of its own days.")
    if (share := trial.off_control_percent) is not None and share > 5:
        found.append(
            f"coldshift was in control for {share:.0f}% of the PLC's days. If [trial] was changed "
            "after it began, the measured saving means nothing."
        )
    return found
