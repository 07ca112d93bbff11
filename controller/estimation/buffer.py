"""Estimates the cold stored in the product, and the load arriving now.

An observer integrates the energy balance for the buffer x, and a thermometer corrects both x
and the load b that no tag explains:

    dx/dt = heat - tagged load - b
    air reading, as a buffer = x + product_lag * dx/dt

The second line is why cold air is not taken for cold product. The gains are fixed: a Kalman
filter would also read x from the slope of the air, and is thrown far by any error in the model.
"""

from dataclasses import dataclass, field

from controller.estimation.smoothing import Ratio, smoothed
from controller.plant_model import PlantModel
from controller.signals.inputs import Inputs
from controller.units import DAY_S

AIR_LAG_S = 150.0
DELIVERED_MEMORY_S = 1200.0
THERMOSTATS_CYCLE_K = 1.0  # this near the floor, thermostats may rightly stop coils
SENSOR_DOUBT_K = 0.03
FIRST_DOUBT_K = 0.3  # how far air may be from product, before anything is known
LAG_ERROR = 0.3  # the share by which product_lag may be wrong
MODEL_ERROR = 0.3  # the error in UA and thermal mass that is allowed for without a thermometer
# How quickly the unexplained load is revised: it is all of the load where there is no tag.
REVISE_TAGGED_S, REVISE_UNTAGGED_S = 480.0, 180.0


@dataclass
class Belief:
    started: bool = False
    buffer_kwh: float = 0.0
    unexplained_kw: float = 0.0
    doubt_kwh: float = 0.0
    age_s: float = 0.0  # since the buffer was last guessed from a single reading
    basis: tuple[bool, bool] = (False, False)  # whether heat removed and the load tag were known
    lagged_flow_kw: float = 0.0
    worst_kwh: float = 0.0  # the buffer of the worst plant that MODEL_ERROR allows
    air_c: float = 0.0
    spread_k: float = 0.0  # from the warmest sensor to the coldest
    usual_heat_kw: float = 0.0
    bias_kw: float = 0.0  # what the load tag has lately left out
    # Heat really removed over the UA model's, in the last half hour and the last day.
    delivered: Ratio = field(default_factory=Ratio)
    coils: Ratio = field(default_factory=Ratio)


@dataclass(slots=True)
class Estimate:
    buffer_kwh: float
    low_kwh: float  # what the guard counts on
    air_doubt_kwh: float  # how much warmer the air may be than is thought, as a buffer
    most_kwh: float  # the buffer at which the coldest room reaches the floor
    load_kw: float
    heat_kw: float
    coil_kw: float  # by the UA model
    air_c: float
    suction_c: float
    learnable_kw: float | None  # the arriving load, when it is sound enough to learn from
    ua_ratio: float = 1.0  # how much better than the site file says the coils prove to be
    heat_known: bool = True  # if not, cold air says less about the product


def widen(belief: Belief, model: PlantModel, unseen_s: float) -> None:
    """Assume the worst of a spell without readings: design load, and no cooling."""
    group = model.group
    lost_kwh = group.capacity_kw * unseen_s / 3600
    # The PLC has held the limit meanwhile, so no more than the store can have been lost.
    belief.doubt_kwh += min(lost_kwh, max(belief.buffer_kwh - belief.doubt_kwh, 0.0))
    belief.worst_kwh -= min(lost_kwh, max(belief.worst_kwh, 0.0))
    if unseen_s > group.product_lag_s / 4:
        belief.started = False  # the next reading knows more than the old estimate


class Estimator:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._group = model, model.group
        self._kind = model.group.tags.load.kind if model.group.tags.load else None
        self._lag_h = model.group.product_lag_s / 3600

    def update(
        self, belief: Belief, inputs: Inputs, elapsed_s: float, in_control: bool
    ) -> Estimate:
        suction_c = self._model.fluid.saturation_c(inputs.values["suction_pressure"])
        tag_kw = inputs.values.get("load")
        if tag_kw is not None:
            tag_kw = max(tag_kw, 0.0)
        if inputs.rooms_c:
            return self._by_thermometer(belief, inputs, suction_c, tag_kw, elapsed_s, in_control)
        assert tag_kw is not None, "a poll with neither room nor load is not healthy"
        if self._kind == "removed":
            return self._by_coil(belief, suction_c, tag_kw, elapsed_s, in_control)
        return self._by_balance(belief, suction_c, tag_kw, elapsed_s, in_control)

    def _by_thermometer(
        self,
        belief: Belief,
        inputs: Inputs,
        suction_c: float,
        tag_kw: float | None,
        elapsed_s: float,
        in_control: bool,
    ) -> Estimate:
        group, rooms_c = self._group, inputs.rooms_c
        mean_c, warmest_c = sum(rooms_c) / len(rooms_c), max(rooms_c)
        if not belief.started:
            belief.air_c = mean_c
        belief.air_c = smoothed(belief.air_c, mean_c, elapsed_s, AIR_LAG_S)
        if inputs.blind:
            # The unseen room may be the warmest, by as much as the rooms were last apart.
            warmest_c = max(warmest_c, min(rooms_c) + belief.spread_k)
        else:
            belief.spread_k = smoothed(belief.spread_k, warmest_c - min(rooms_c), elapsed_s, 3600)

        # A tag of heat removed must agree with the setpoint at once; otherwise UA is learnt slowly.
        evidence = belief.delivered if self._kind == "removed" else belief.coils
        ua_ratio = min(max(evidence.value(0.02 * group.capacity_kw), 0.6), 1.5)
        coil_kw = max(0.0, group.ua_kw_k * (mean_c - suction_c))
        heat_kw = coil_kw * ua_ratio
        if self._kind == "removed" and tag_kw is not None:
            heat_kw = tag_kw
        arriving_kw = tag_kw if self._kind == "arriving" else None
        # Until control has moved the thermostats, they stop coils that UA takes to be running.
        heat_known = in_control or (self._kind == "removed" and tag_kw is not None)
        flow_kw = heat_kw - (arriving_kw or 0.0) if heat_known or arriving_kw is None else 0.0
        basis = heat_known, tag_kw is not None
        revise_s = REVISE_TAGGED_S if heat_known and arriving_kw is not None else REVISE_UNTAGGED_S
        reading_kwh = self._model.buffer_kwh(warmest_c)
        self._filter(belief, reading_kwh, flow_kw, basis, revise_s, elapsed_s)
        stored_kw = flow_kw - belief.unexplained_kw
        if arriving_kw is not None and not heat_known:
            heat_kw = max(0.0, arriving_kw + stored_kw)
        load_kw = max(0.0, heat_kw - stored_kw)

        # While the first guess at the buffer wears off, its error would pass for the model's.
        settled = belief.age_s > 1.5 * group.product_lag_s or arriving_kw is None
        if in_control and tag_kw is not None and settled:
            really_kw = tag_kw if arriving_kw is None else arriving_kw + stored_kw
            belief.delivered.add(really_kw, coil_kw, elapsed_s, DELIVERED_MEMORY_S)
            if min(rooms_c) > group.room_floor_c + THERMOSTATS_CYCLE_K:
                belief.coils.add(really_kw, coil_kw, elapsed_s, DAY_S)
            if arriving_kw is not None:
                belief.bias_kw = smoothed(belief.bias_kw, belief.unexplained_kw, elapsed_s, 14400)
        learnable_kw = load_kw if arriving_kw is None and heat_known else arriving_kw
        return Estimate(
            belief.buffer_kwh,
            belief.buffer_kwh - belief.doubt_kwh,
            0.0,
            self._model.full_buffer_kwh - group.thermal_mass_kwh_k * belief.spread_k,
            load_kw,
            heat_kw,
            coil_kw,
            belief.air_c,
            suction_c,
            learnable_kw,
            ua_ratio,
            heat_known,
        )

    def _by_coil(
        self, belief: Belief, suction_c: float, heat_kw: float, elapsed_s: float, in_control: bool
    ) -> Estimate:
        """Heat removed and suction together make the coil a thermometer, as good as UA is."""
        group, model = self._group, self._model
        air_c = suction_c + heat_kw / group.ua_kw_k
        if not in_control:  # a coil that its thermostat has stopped reads far too cold
            air_c = max(air_c, group.room_limit_c)
        air_c = max(air_c, group.room_floor_c)
        if not belief.started:
            belief.air_c, belief.usual_heat_kw = air_c, heat_kw
        belief.air_c = smoothed(belief.air_c, air_c, elapsed_s, 4 * AIR_LAG_S)
        rising = heat_kw > belief.usual_heat_kw
        memory_s = group.product_lag_s * (1 if rising else 3)
        belief.usual_heat_kw = smoothed(belief.usual_heat_kw, heat_kw, elapsed_s, memory_s)
        reading_kwh = model.buffer_kwh(belief.air_c)
        self._filter(belief, reading_kwh, heat_kw, (True, True), REVISE_UNTAGGED_S, elapsed_s)
        load_kw = max(0.0, belief.unexplained_kw)
        error_k = belief.usual_heat_kw / group.ua_kw_k * MODEL_ERROR / (1 - MODEL_ERROR)
        air_doubt_kwh = error_k * group.thermal_mass_kwh_k
        return Estimate(
            belief.buffer_kwh,
            belief.buffer_kwh - belief.doubt_kwh - air_doubt_kwh,
            air_doubt_kwh,
            model.full_buffer_kwh,
            load_kw,
            heat_kw,
            heat_kw,
            belief.air_c,
            suction_c,
            load_kw,
        )

    def _by_balance(
        self, belief: Belief, suction_c: float, load_kw: float, elapsed_s: float, in_control: bool
    ) -> Estimate:
        """Integrate the plant as configured, and the worst one beside it."""
        group, model = self._group, self._model
        if not belief.started:
            belief.started = True
            belief.buffer_kwh, belief.worst_kwh = (
                min(belief.buffer_kwh, 0.0),
                min(belief.worst_kwh, 0.0),
            )
        air_link_kw_k = group.thermal_mass_kwh_k / self._lag_h

        def advance(buffer_kwh: float, error: float) -> tuple[float, float]:
            ua_kw_k = group.ua_kw_k * (1 - error)
            drive_k = model.room_c(buffer_kwh) + load_kw / air_link_kw_k - suction_c
            heat_kw = max(0.0, drive_k / (1 / ua_kw_k + 1 / air_link_kw_k))
            thermostat_kwh = model.full_buffer_kwh if in_control else 0.0
            if buffer_kwh >= thermostat_kwh:
                heat_kw = min(heat_kw, load_kw) if in_control else 0.0
            mass = 1 + (error if heat_kw > load_kw else -error)
            return buffer_kwh + (heat_kw - load_kw) / mass * elapsed_s / 3600, heat_kw

        belief.buffer_kwh, heat_kw = advance(belief.buffer_kwh, 0.0)
        belief.worst_kwh = min(advance(belief.worst_kwh, MODEL_ERROR)[0], belief.buffer_kwh)
        air_c = model.room_c(belief.buffer_kwh) + (load_kw - heat_kw) / air_link_kw_k
        belief.air_c = air_c
        return Estimate(
            belief.buffer_kwh,
            belief.worst_kwh,
            belief.buffer_kwh - belief.worst_kwh,
            model.full_buffer_kwh,
            load_kw,
            heat_kw,
            heat_kw,
            air_c,
            suction_c,
            load_kw,
        )

    def _filter(
        self,
        belief: Belief,
        reading_kwh: float,
        flow_kw: float,
        basis: tuple[bool, bool],
        revise_s: float,
        elapsed_s: float,
    ) -> None:
        """One predict and correct. `flow_kw` is the part of dx/dt that is known."""
        mass, lag_h, lag_s = self._group.thermal_mass_kwh_k, self._lag_h, self._group.product_lag_s
        if basis != belief.basis:  # what is known has changed, and the plant has not
            belief.unexplained_kw += flow_kw - belief.lagged_flow_kw
            belief.lagged_flow_kw, belief.basis = flow_kw, basis
        if not belief.started:
            belief.started = True
            belief.buffer_kwh, belief.lagged_flow_kw = reading_kwh, flow_kw
            belief.unexplained_kw = flow_kw
            belief.doubt_kwh, belief.age_s = FIRST_DOUBT_K * mass, 0.0
        belief.age_s += elapsed_s

        belief.lagged_flow_kw = smoothed(belief.lagged_flow_kw, flow_kw, elapsed_s, AIR_LAG_S)
        net_kw = belief.lagged_flow_kw - belief.unexplained_kw
        belief.buffer_kwh += net_kw * min(elapsed_s, lag_s) / 3600
        surprise_kwh = reading_kwh - belief.buffer_kwh - lag_h * net_kw
        correction_kwh = smoothed(0.0, surprise_kwh, elapsed_s, 2 * lag_s)
        belief.buffer_kwh += correction_kwh
        belief.unexplained_kw -= (
            smoothed(0.0, surprise_kwh - correction_kwh, elapsed_s, revise_s) / lag_h
        )
        doubt_kwh = SENSOR_DOUBT_K * mass + LAG_ERROR * abs(reading_kwh - belief.buffer_kwh)
        belief.doubt_kwh = smoothed(belief.doubt_kwh, doubt_kwh, elapsed_s, lag_s)
