"""What a decision knew of its plant, beside what the site file says, for people to read."""

from dataclasses import dataclass

from controller.cycle.decision import Decision
from controller.estimation.storage import SHIFT_H, as_written
from controller.settings.group import Group

AS_WRITTEN = "as in the site file"


@dataclass(frozen=True)
class Learnt:
    """The field names are the keys of `learnt` in `status --json` and `explain --json`."""

    storage_kwh_k: float
    storage_doubt: float | None  # None until it has been fitted
    site_file_storage_kwh_k: float
    ua_kw_k: float
    site_file_ua_kw_k: float
    power_ratio: float
    probing: bool
    ua_doubt: float | None = None  # None until it has been measured for a day
    power_doubt: float | None = None


def learnt(group: Group, decision: Decision) -> Learnt | None:
    """None without a full set of readings, and for a record from a version that did not learn."""
    if decision.storage_kwh_k is None or decision.ua_kw_k is None or decision.power_ratio is None:
        return None
    return Learnt(
        storage_kwh_k=decision.storage_kwh_k,
        storage_doubt=decision.storage_doubt,
        site_file_storage_kwh_k=round(as_written(group).shift_kwh_k, 1),
        ua_kw_k=decision.ua_kw_k,
        site_file_ua_kw_k=round(group.ua_kw_k, 1),
        power_ratio=decision.power_ratio,
        probing=decision.probing,
        ua_doubt=decision.ua_doubt,
        power_doubt=decision.power_doubt,
    )


def learnt_rows(plant: Learnt) -> list[tuple[str, str]]:
    """Each is a label and its text."""
    storage, coils = f"{_figure(plant.storage_kwh_k)} kWh/K", f"{_figure(plant.ua_kw_k)} kW/K"
    if plant.storage_doubt is None:
        storage += ", not yet learnt"
    else:
        storage += f" ±{plant.storage_doubt:.0%}"
    storage += f" (site file: {_figure(plant.site_file_storage_kwh_k)})"
    if plant.ua_kw_k == plant.site_file_ua_kw_k:
        coils += f", {AS_WRITTEN}"
    else:
        coils += f" (site file: {_figure(plant.site_file_ua_kw_k)})"
    power = AS_WRITTEN if plant.power_ratio == 1 else f"{plant.power_ratio:.0%} of the site file's"
    return [
        (f"cold stored in {SHIFT_H:g} h", storage),
        ("coil UA", coils + _strayed(plant.ua_doubt)),
        ("power per unit of cooling", power + _strayed(plant.power_doubt)),
        ("probing", "yes, with small steps to colder air" if plant.probing else "no"),
    ]


def _strayed(doubt: float | None) -> str:
    return "" if doubt is None else f", steady to ±{doubt:.0%} this week"


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1}f}"
