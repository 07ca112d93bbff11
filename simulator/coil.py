"""How hard a room's fans must work to deliver a part of what its coils can."""

from simulator.scenario import FanKind

# Against fan speed, as in EnergyPlus's air chillers.
HEAT_EXPONENT, POWER_EXPONENT = 0.65, 2.5
LEAST_SPEED = 0.3  # below this, a variable-speed fan cycles


def part_load(kind: FanKind, net_kw: float, full_kw: float, fan_kw: float) -> tuple[float, float]:
    """The coils' heat and the fans' power whose difference is `net_kw`.

    `full_kw` and `fan_kw` are the two at full speed, and must differ by more than `net_kw`.
    """
    if kind == "variable_speed":
        slow_kw, slow_fan_kw = _at_speed(LEAST_SPEED, full_kw, fan_kw)
        if net_kw > slow_kw - slow_fan_kw:
            low, high = LEAST_SPEED, 1.0
            for _ in range(12):
                middle = (low + high) / 2
                heat_kw, power_kw = _at_speed(middle, full_kw, fan_kw)
                low, high = (middle, high) if heat_kw - power_kw < net_kw else (low, middle)
            return net_kw + power_kw, power_kw
        full_kw, fan_kw = slow_kw, slow_fan_kw
    duty = net_kw / (full_kw - fan_kw)
    return duty * full_kw, duty * fan_kw


def _at_speed(speed: float, full_kw: float, fan_kw: float) -> tuple[float, float]:
    return full_kw * speed**HEAT_EXPONENT, fan_kw * speed**POWER_EXPONENT
