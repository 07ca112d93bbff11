"""Compares the plant with what was asked of it, and names the causes of alarms."""

from controller.cycle.state import GroupState
from controller.display import shown
from controller.estimation.buffer import THERMOSTATS_CYCLE_K, Estimate
from controller.safety.validate import Inputs
from controller.thermo.plant import PlantModel
from controller.units import Dimension

FOLLOWS_WITHIN_K = 1.0
BELOW_FLOOR_K = 0.5
DRIFT = 0.25


def room_causes(model: PlantModel, inputs: Inputs) -> dict[str, str]:
    group, causes = model.group, {}
    if inputs.rooms_c and max(inputs.rooms_c) > group.room_limit_c:
        causes["room_warm"] = shown(max(inputs.rooms_c), group.units[Dimension.TEMPERATURE])
    if inputs.rooms_c and min(inputs.rooms_c) < group.room_floor_c - BELOW_FLOOR_K:
        causes["room_cold"] = shown(min(inputs.rooms_c), group.units[Dimension.TEMPERATURE])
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


def plant_causes(
    model: PlantModel, state: GroupState, inputs: Inputs, estimate: Estimate
) -> dict[str, str]:
    group, causes = model.group, {}
    doubt_kw = 0.02 * group.capacity_kw
    if not inputs.rooms_c and estimate.buffer_kwh < -group.room_margin_k * group.thermal_mass_kwh_k:
        causes["room_warm"] = "by estimate; there is no thermometer"
    for what, ratio in (
        ("compressor power", state.power.value(doubt_kw)),
        ("heat removed", state.belief.coils.value(doubt_kw)),
    ):
        if abs(ratio - 1) > DRIFT:
            causes["model_drift"] = f"{what} is {ratio:.0%} of the model's"
    if not state.authority.state.in_control or state.register.held_kpa is None:
        return causes

    if not _follows(model, estimate, state.register.held_kpa):
        unit = group.units[Dimension.PRESSURE]
        causes["suction_not_following"] = (
            f"{shown(inputs.values['suction_pressure'], unit)} "
            f"against {shown(state.register.held_kpa, unit)}"
        )

    if inputs.rooms_c and min(inputs.rooms_c) > group.room_floor_c + THERMOSTATS_CYCLE_K:
        if ("load" if group.tags.load else "compressor_power") in inputs.values:
            delivered = state.belief.delivered.value(doubt_kw / 4)
            defeated = delivered < 0.55 and estimate.coil_kw > 0.3 * group.capacity_kw
        else:
            # With no tag to tell, idle coils look like a load that takes all there is.
            stored_kw = abs(estimate.heat_kw - estimate.load_kw)
            defeated = estimate.coil_kw > 0.9 * group.capacity_kw and stored_kw < 5 * doubt_kw
        if defeated and max(inputs.rooms_c) < group.room_limit_c:
            causes["precooling_defeated"] = "the coils seem to be switched off"
    return causes
