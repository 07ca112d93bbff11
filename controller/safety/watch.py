"""Compares the plant with what was asked of it, and names the causes of alarms."""

from controller.display import shown
from controller.estimation.observer import LEAST_DELIVERED, Estimate
from controller.estimation.smoothing import Ratio
from controller.estimation.storage import Storage, as_written
from controller.plant_model import PlantModel
from controller.signals.inputs import Inputs
from controller.units import Dimension

FOLLOWS_WITHIN_K = 1.0
BELOW_FLOOR_K = 0.5
DRIFT = 0.25
STORAGE_DRIFT = 0.5  # stock comes and goes, so only a large change is news
MOST_GUARDED = 0.75
DOUBT = 0.02  # of capacity: less evidence than this says little about a ratio


def room_causes(model: PlantModel, inputs: Inputs) -> dict[str, str]:
    group, causes = model.group, {}
    if inputs.rooms_c and max(inputs.rooms_c) > group.room_limit_c:
        causes["room_warm"] = shown(max(inputs.rooms_c), group.units[Dimension.TEMPERATURE])
    if inputs.rooms_c and min(inputs.rooms_c) < group.room_floor_c - BELOW_FLOOR_K:
        causes["room_cold"] = shown(min(inputs.rooms_c), group.units[Dimension.TEMPERATURE])
    if inputs.blind and inputs.rooms_c and not model.by_thermostat:
        causes["room_unseen"] = "suction alone cannot hold a room that it does not see"
    return causes


def _follows(model: PlantModel, estimate: Estimate, setpoint_kpa: float) -> bool:
    """Suction cannot rise above the room's own saturation pressure, nor fall past capacity."""
    setpoint_c, suction_c = model.fluid.saturation_c(setpoint_kpa), estimate.suction_c
    if suction_c < setpoint_c - FOLLOWS_WITHIN_K:
        return suction_c > estimate.air_c - FOLLOWS_WITHIN_K
    if suction_c > setpoint_c + FOLLOWS_WITHIN_K:
        flat_out_c = estimate.air_c - model.most_heat_kw(estimate.air_c) / model.group.ua_kw_k
        idle = setpoint_c > estimate.air_c - FOLLOWS_WITHIN_K
        return idle or suction_c < flat_out_c + FOLLOWS_WITHIN_K
    return True


def drift_causes(model: PlantModel, storage: Storage) -> dict[str, str]:
    group, causes = model.group, {}
    for what, ratio in (
        ("compressor power", model.power_scale),
        ("heat removed", model.ua_kw_k / group.ua_kw_k),
    ):
        if abs(ratio - 1) > DRIFT:
            causes["model_drift"] = f"{what} is {ratio:.0%} of the model's"
    if storage.days:
        ratio = storage.shift_kwh_k / as_written(group).shift_kwh_k
        if (
            ratio * (1 + storage.doubt) < STORAGE_DRIFT
            or ratio * (1 - storage.doubt) > 1 / STORAGE_DRIFT
        ):
            causes["model_drift"] = f"the rooms store {ratio:.0%} of the site file's cold"
    return causes


def guard_causes(guarded: float) -> dict[str, str]:
    if guarded > MOST_GUARDED:
        return {"guard_in_charge": f"for {guarded:.0%} of the last hours"}
    return {}


def suction_causes(
    model: PlantModel, inputs: Inputs, estimate: Estimate, setpoint_kpa: float
) -> dict[str, str]:
    if _follows(model, estimate, setpoint_kpa):
        return {}
    unit = model.group.units[Dimension.PRESSURE]
    measured = shown(inputs.values["suction_pressure"], unit)
    return {"suction_not_following": f"{measured} against {shown(setpoint_kpa, unit)}"}


def coil_causes(
    model: PlantModel, inputs: Inputs, estimate: Estimate, delivered: Ratio
) -> dict[str, str]:
    group, doubt_kw = model.group, DOUBT * model.group.capacity_kw
    if not (inputs.rooms_c and estimate.flat_out):
        return {}
    if "load" in inputs.values or "compressor_power" in inputs.values:
        share = delivered.value(doubt_kw / 4)
        defeated = share < LEAST_DELIVERED and estimate.coil_kw > 0.3 * group.capacity_kw
    else:
        # With no tag to tell, idle coils look like a load that takes all there is.
        stored_kw = abs(estimate.uptake_kw)
        defeated = estimate.coil_kw > 0.9 * group.capacity_kw and stored_kw < 5 * doubt_kw
    if defeated and max(inputs.rooms_c) < group.room_limit_c:
        return {"precooling_defeated": "the coils seem to be switched off"}
    return {}
