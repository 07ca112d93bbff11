"""What the same load would have used without coldshift: the plant model against itself.

Both sides go through one model, so that its errors mostly cancel. The difference is then scaled
by recorded over modelled energy, which puts it in the meter's kilowatt-hours. Fans and
condenser are added as the site file gives them.
"""

from dataclasses import dataclass

from controller.history.sums import percent, total
from controller.plant_model import PlantModel
from controller.store.schema import Quarter

BASELINES = ("fixed", "floating")
LEAST_DIFFERENCE_K = 0.1  # from air to suction, so that coils which remove nothing count as idle


@dataclass(frozen=True)
class Saving:
    """Over a period. The field names are keys of `report --json`."""

    energy_kwh: float
    percent: float | None  # of the baseline's energy over the same time in control
    energy_cost: float | None
    fan_kwh: float  # the part of `energy_kwh` that is the coil fans', by the site file alone


@dataclass(frozen=True)
class Saved:
    """One quarter hour in control. Each dict is by baseline."""

    quarter: Quarter
    used_kw: float  # compressors, fans and condenser
    extra_kw: dict[str, float]  # the baseline's, less that
    stored_kwh: float  # the electricity behind the cold that went into the buffer
    stored_cost: float | None
    misfit_kwh: float  # how far the scaled model lies from the recorded energy
    extra_fan_kwh: dict[str, float]  # the part of that which is the fans'

    def energy_kwh(self, baseline: str) -> float:
        return self.extra_kw[baseline] * self.quarter.power_seen_s / 3600 + self.stored_kwh

    def energy_cost(self, baseline: str) -> float | None:
        if self.quarter.price is None or self.stored_cost is None:
            return None
        return (self.energy_kwh(baseline) - self.stored_kwh) * self.quarter.price + self.stored_cost


@dataclass(frozen=True)
class _Modelled:
    quarter: Quarter
    heat_kw: float
    stored_kw: float
    recorded_kw: float
    power_kw: float
    baselines_kw: dict[str, float]
    fan_kw: float
    extra_fan_kw: dict[str, float]
    extra_heat_kw: dict[str, float]


@dataclass(frozen=True)
class _Usual:
    """Over the whole period."""

    scale: float  # recorded over modelled compressor energy
    compressors_per_heat: float
    fans_per_heat: float  # none where they run whatever is removed
    price: float | None


def savings(model: PlantModel, quarters: list[Quarter]) -> list[Saved]:
    """Only quarter hours wholly in control count: shadow and standby save nothing."""
    modelled = [found for quarter in quarters if (found := _modelled(model, quarter))]
    usual = _usual(model, modelled)
    return [_saved(model, each, usual) for each in modelled] if usual else []


def summed(saved: list[Saved]) -> dict[str, Saving] | None:
    """By baseline."""
    if not saved:
        return None
    used_kwh = sum(s.used_kw * s.quarter.power_seen_s / 3600 - s.stored_kwh for s in saved)
    found = {}
    for baseline in BASELINES:
        energy_kwh = sum(each.energy_kwh(baseline) for each in saved)
        found[baseline] = Saving(
            energy_kwh,
            percent(energy_kwh, used_kwh + energy_kwh),
            total(each.energy_cost(baseline) for each in saved),
            sum(each.extra_fan_kwh[baseline] for each in saved),
        )
    return found


def _usual(model: PlantModel, modelled: list[_Modelled]) -> _Usual | None:
    modelled_kws = sum(each.power_kw * each.quarter.power_seen_s for each in modelled)
    if modelled_kws <= 0:
        return None
    recorded_kws = sum(each.recorded_kw * each.quarter.power_seen_s for each in modelled)
    heat_kws = sum(each.heat_kw * each.quarter.power_seen_s for each in modelled)
    fans_kws = 0.0
    if model.by_thermostat and model.group.fans and model.group.fans.kind != "constant":
        fans_kws = sum(each.fan_kw * each.quarter.power_seen_s for each in modelled)
    prices = [each.quarter.price for each in modelled if each.quarter.price is not None]
    return _Usual(
        scale=recorded_kws / modelled_kws,
        compressors_per_heat=recorded_kws / heat_kws,
        fans_per_heat=fans_kws / heat_kws,
        price=sum(prices) / len(prices) if prices else None,
    )


def _saved(model: PlantModel, each: _Modelled, usual: _Usual) -> Saved:
    # A booster's heat goes on to its high stage, at that one's usual condensing.
    onward_c, hours = (model.high or model).usual_condensing_c, each.quarter.power_seen_s / 3600
    extra_kw = {
        name: each.extra_fan_kw[name]
        + model.with_condenser_kw(
            (kw - each.power_kw) * usual.scale, each.extra_heat_kw[name], onward_c
        )
        for name, kw in each.baselines_kw.items()
    }
    stored_kwh = hours * model.with_condenser_kw(
        each.stored_kw * usual.compressors_per_heat, each.stored_kw, onward_c
    )
    stored_kwh += hours * each.stored_kw * usual.fans_per_heat
    return Saved(
        each.quarter,
        used_kw=model.with_condenser_kw(each.recorded_kw, each.heat_kw, onward_c) + each.fan_kw,
        extra_kw=extra_kw,
        stored_kwh=stored_kwh,
        stored_cost=None if usual.price is None else stored_kwh * usual.price,
        misfit_kwh=abs(each.power_kw * usual.scale - each.recorded_kw) * hours,
        extra_fan_kwh={name: kw * hours for name, kw in each.extra_fan_kw.items()},
    )


def _modelled(model: PlantModel, quarter: Quarter) -> _Modelled | None:
    group, fluid = model.group, model.fluid
    heat_kw, load_kw, condensing_c = quarter.heat_kw, quarter.load_kw, quarter.condensing_c
    if quarter.in_control_s < quarter.seconds or heat_kw is None or load_kw is None:
        return None
    if condensing_c is None or quarter.suction_kpa is None or quarter.power_kw is None:
        return None
    room_c, suction_c = (
        group.room_limit_c - group.room_margin_k,
        fluid.saturation_c(quarter.suction_kpa),
    )
    air_c = room_c if quarter.mean_room_c is None else quarter.mean_room_c
    # The recorded load includes the fans' heat, and the baselines' fans run for another time.
    fan_kw = model.full_fan_kw
    if model.by_thermostat:
        fan_kw = model.fan_kw(heat_kw, max(air_c - suction_c, LEAST_DIFFERENCE_K))
    arriving_kw = max(0.0, load_kw - fan_kw)
    floating_c = room_c - (arriving_kw + model.full_fan_kw) / group.ua_kw_k
    suctions_c = {
        "fixed": model.fallback_c,
        "floating": min(max(floating_c, model.lowest_suction_c), model.highest_suction_c),
    }
    fans_kw = {
        name: _fan_kw(model, arriving_kw, room_c - at_c) for name, at_c in suctions_c.items()
    }
    # What colder walls let in is lost, not stored. The baselines hold the room at its limit.
    wall_kw = group.wall_gain_kw_k * max(0.0, room_c - air_c)
    return _Modelled(
        quarter,
        heat_kw,
        stored_kw=heat_kw - load_kw - wall_kw,
        recorded_kw=quarter.power_kw - (quarter.lifting_kw or 0.0),
        power_kw=model.compressor_kw(heat_kw, suction_c, condensing_c),
        baselines_kw={
            name: model.compressor_kw(arriving_kw + fans_kw[name], at_c, condensing_c)
            for name, at_c in suctions_c.items()
        },
        fan_kw=fan_kw,
        extra_fan_kw={name: kw - fan_kw for name, kw in fans_kw.items()},
        extra_heat_kw={name: arriving_kw + kw - heat_kw for name, kw in fans_kw.items()},
    )


def _fan_kw(model: PlantModel, load_kw: float, difference_k: float) -> float:
    fan_kw = model.full_fan_kw
    for _ in range(3):  # the fans' own heat keeps them running a little longer
        fan_kw = model.fan_kw(load_kw + fan_kw, difference_k)
    return fan_kw
