"""Whether coldshift is likely to pay at a site, as far as its site file can tell.

The estimates hold the room at its limit under a steady, usual load. They leave out what shifting
load saves, which takes a load file and `coldshift backtest`.
"""

from collections.abc import Iterator

import numpy as np

from controller.commissioning.findings import Finding, tag_key
from controller.estimation.observer import USUAL_LOAD
from controller.plant_model import PlantModel
from controller.settings.site import Site

BACKTEST = "compare with `coldshift backtest` before giving it control"


def tariff_advice(site: Site) -> Iterator[Finding]:
    if not site.tariff:
        yield Finding(
            "note",
            "tariff",
            "no_tariff",
            "without a tariff coldshift cannot avoid dear hours or demand charges, and a PLC "
            "that floats its own suction would probably do as well or better; add one, or "
            f"{BACKTEST}",
        )


def worth_advice(name: str, model: PlantModel) -> Iterator[Finding]:
    group, key = model.group, tag_key(name, "room_setpoint")
    if group.fans is None:
        yield Finding(
            "note",
            f"group.{name}.fans",
            "no_fans",
            "coil fans are taken to use nothing, though higher suction makes them run longer and "
            "they can cost more than it saves; give their power and kind",
        )
    if group.tags.room_setpoint and not model.by_thermostat:
        yield Finding(
            "warning",
            key,
            "room_setpoint_unused",
            "the thermostats cannot carry the plan, since no tag shows the heat that they let the "
            "coils remove; they are held at room_floor and every fan runs. Add a load or "
            "compressor_power tag",
        )
    if not (group.tags.rooms or group.tags.room_setpoint):
        yield Finding(
            "warning",
            f"group.{name}.tags",
            "steering_blind",
            "with neither room_temperature nor room_setpoint, coldshift must keep the room colder "
            "than it needs to be, and the PLC alone would probably cost less; add either tag, or "
            f"{BACKTEST}",
        )
    could_rest = group.fans and group.fans.power_kw and group.fans.kind != "constant"
    if could_rest and not model.by_thermostat:
        yield from _fans(name, model)


def _fans(name: str, model: PlantModel) -> Iterator[Finding]:
    """Suction alone keeps every fan at full speed, where thermostats would stop or slow them."""
    group, limit_c = model.group, model.group.room_limit_c
    load_kw = USUAL_LOAD * group.capacity_kw
    flat_out_k = (load_kw + model.full_fan_kw) / model.ua_kw_k
    widest_k = max(limit_c - model.lowest_suction_c, flat_out_k)
    by_suction_kw = _steady_kw(model, load_kw, flat_out_k)
    by_plc_kw = _steady_kw(model, load_kw, limit_c - model.fallback_c)
    best_kw = min(_steady_kw(model, load_kw, k) for k in np.linspace(flat_out_k, widest_k).tolist())
    usually = f"at {USUAL_LOAD:.0%} of capacity"
    if not group.tags.room_setpoint:
        saved_kw, also = by_suction_kw - best_kw, ""
        if saved_kw >= 1:
            also = f", and about {saved_kw:,.0f} kW of {by_suction_kw:,.0f} kW {usually}"
        yield Finding(
            "note",
            tag_key(name, "room_setpoint"),
            "no_room_setpoint",
            "without this tag every coil fan runs at full speed all the time; with it they stop "
            f"or slow, which saves their {model.full_fan_kw:,.0f} kW while the plant coasts{also}; "
            "add it if the PLC can take it",
        )
    if by_suction_kw > by_plc_kw + 0.5:
        yield Finding(
            "warning",
            f"group.{name}.fans",
            "fans_outweigh_suction",
            f"running every fan costs more than higher suction saves: {usually} the plant would "
            f"draw about {by_suction_kw:,.0f} kW, against {by_plc_kw:,.0f} kW under the PLC alone "
            "at suction.fallback. Unless the tariff repays that, it does better without "
            f"coldshift; let room_setpoint carry the plan, or {BACKTEST}",
        )


def _steady_kw(model: PlantModel, load_kw: float, difference_k: float) -> float:
    """The whole plant's power, with suction this far below the air."""
    heat_kw = load_kw + model.full_fan_kw
    for _ in range(4):  # the fans' own heat keeps them running a little longer
        heat_kw = load_kw + model.fan_kw(heat_kw, difference_k)
    return model.plant_kw(model.group.room_limit_c, heat_kw, difference_k, model.usual_condensing_c)
