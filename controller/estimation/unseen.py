"""The air in a room with no thermometer: that of the worst plant that the site file allows."""

from controller.plant_model import PlantModel

UA_SHORT = 0.3  # the share by which the coils may fall short of the site file


def _coil_c(model: PlantModel, suction_kpa: float) -> float:
    return model.fluid.saturation_c(suction_kpa + model.group.line_loss_kpa)


def by_coil_c(
    model: PlantModel, suction_kpa: float, heat_kw: float, usual_kw: float
) -> tuple[float, float]:
    """Heat removed and suction make the coil a thermometer. Returns the air, likely and at worst.

    The allowance for poor coils rests on the usual heat, or it would feed back on each move.
    """
    allowance_kw = usual_kw * UA_SHORT / (1 - UA_SHORT)
    likely_c = model.fluid.saturation_c(suction_kpa) + heat_kw / model.group.ua_kw_k
    return likely_c, _coil_c(model, suction_kpa) + (heat_kw + allowance_kw) / model.group.ua_kw_k


def allowance_k(model: PlantModel, suction_kpa: float, heat_kw: float) -> float:
    """How much colder the air is than at worst, if the plant is as the site file says."""
    line_k = _coil_c(model, suction_kpa) - model.fluid.saturation_c(suction_kpa)
    return line_k + heat_kw * UA_SHORT / (1 - UA_SHORT) / model.group.ua_kw_k


def by_balance_c(
    model: PlantModel, suction_kpa: float, load_kw: float, uptake: tuple[float, float]
) -> float:
    """Where poor coils would balance the arriving load and what the masses give up."""
    ua_kw_k, (at_zero_kw, per_k) = model.group.ua_kw_k * (1 - UA_SHORT), uptake
    inflow_kw = load_kw + model.full_fan_kw + at_zero_kw
    return (inflow_kw + ua_kw_k * _coil_c(model, suction_kpa)) / (ua_kw_k + per_k)
