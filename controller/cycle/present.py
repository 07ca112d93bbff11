"""The estimate step: what this poll shows of the plant, and what is learnt from it."""

import math
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.cycle.decision import Decision
from controller.cycle.stages import in_its_stage, spare_kw, take_out_boosters
from controller.cycle.state import GroupState
from controller.estimation.condenser import USUAL_LOADING
from controller.estimation.history import History
from controller.estimation.observer import Driving, Estimate, Observer
from controller.estimation.smoothing import Ratio
from controller.estimation.storage import Storage, as_written, followed
from controller.planning.situation import Situation
from controller.plant_model import PlantModel
from controller.safety import guard
from controller.safety.states import State
from controller.settings.site import Site
from controller.signals.inputs import Inputs
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff
from controller.units import DAY_S

TAKEOVER_S = 900.0  # the PLC may take this long to move the thermostats to the floor


def local_s(time_s: float, zone: ZoneInfo) -> float:
    offset = datetime.fromtimestamp(time_s, zone).utcoffset()
    return time_s + (offset.total_seconds() if offset else 0.0)


@dataclass(slots=True)
class Present:
    """The plant as this poll finds it."""

    model: PlantModel  # with what has been learnt
    storage: Storage
    estimate: Estimate
    surge: guard.Surge
    line_c: float
    local_s: float
    condensing_c: float
    power_kw: float  # the compressors', measured or else modelled
    lifting_kw: float  # more that they draw, for boosters' heat
    site_kw: float
    other_kw: float
    coarse_k: float

    def situation(self, band: guard.Band, now_s: float, time_s: float) -> Situation:
        return Situation(
            self.model,
            self.storage,
            self.estimate.masses_c,
            bottom_c=band.bottom_c,
            top_c=band.top_c,
            asked_s=now_s,
            time_s=time_s,
        )


class Estimator:
    def __init__(self, site: Site, model: PlantModel) -> None:
        self._model, self._group, self._control = model, model.group, site.control
        self._zone, self._jointly = ZoneInfo(site.site.timezone), site.plans_jointly
        on_meter = site.group.values() if self._jointly else [model.group]
        self._metered = any(each.tags.site_power for each in on_meter)
        self._observer, self._written = Observer(model), as_written(model.group)

    def present(
        self, state: GroupState, snapshot: Snapshot, inputs: Inputs, tariff: Tariff | None
    ) -> Present:
        elapsed_s, storage = (
            self._elapsed_s(state, snapshot),
            state.learning.storage or self._written,
        )
        written, condensing_c = in_its_stage(self._model, inputs.values, snapshot.around)
        model = self._observer.learnt(written, state.belief, state.power, condensing_c)
        lifting_kw = take_out_boosters(model, inputs, snapshot.around, condensing_c)
        values = inputs.values
        estimate = self._observer.update(
            state.belief,
            inputs,
            elapsed_s,
            model=model,
            storage=storage,
            driving=self._driving(state, inputs),
            condensing_c=condensing_c,
        )
        power_kw = values.get("compressor_power")
        if power_kw is None:
            power_kw = model.compressor_kw(estimate.heat_kw, estimate.suction_c, condensing_c)
        state.compressors_kw = power_kw
        plant_kw = model.with_condenser_kw(power_kw, estimate.heat_kw, condensing_c)
        plant_kw += estimate.fan_kw
        meter_kw = values.get("site_power", snapshot.around.meter_kw)
        site_kw = self._site_kw(state, meter_kw, plant_kw + snapshot.other_groups_kw)
        present = Present(
            model,
            storage,
            estimate,
            surge=guard.Surge(model, storage, self._control.poll_s),
            line_c=guard.line_c(model, degraded=state.authority.state is State.DEGRADED),
            local_s=local_s(snapshot.time_s, self._zone),
            condensing_c=condensing_c,
            power_kw=power_kw,
            lifting_kw=lifting_kw,
            site_kw=site_kw,
            other_kw=site_kw - plant_kw,
            coarse_k=inputs.coarse_k,
        )
        self._learn_power(state, inputs, present, elapsed_s)
        self._learn_storage(state, inputs, present, elapsed_s)
        self._learn_habits(state, present, elapsed_s)
        if tariff:
            self._learn_site(state, snapshot, present, elapsed_s)
            guessed = self._metered and meter_kw is None
            state.meter.add(tariff, snapshot.time_s, site_kw, elapsed_s, guessed=guessed)
        return present

    def meter_alone(
        self, state: GroupState, snapshot: Snapshot, inputs: Inputs, tariff: Tariff
    ) -> None:
        """The PLC may set a peak while the plant is out of sight. `present` covers a short gap."""
        meter_kw = inputs.values.get("site_power", snapshot.around.meter_kw)
        if meter_kw is not None and state.now_s - state.estimated_s > self._control.gap_s:
            elapsed_s = min(snapshot.elapsed_s, self._control.gap_s)
            state.meter.add(tariff, snapshot.time_s, meter_kw, elapsed_s)
            state.meter.hold_to(math.inf)

    def _site_kw(self, state: GroupState, meter_kw: float | None, plants_kw: float) -> float:
        """While the meter is lost, the rest of the site is taken to go on as it was."""
        if meter_kw is None:
            return plants_kw + (state.unmodelled.kw if self._metered else 0.0)
        stuck_s = self._control.frozen_after_s - self._control.gap_s
        state.unmodelled.add(meter_kw, plants_kw, state.now_s, stuck_s=stuck_s)
        return meter_kw

    def _elapsed_s(self, state: GroupState, snapshot: Snapshot) -> float:
        elapsed_s, state.estimated_s = state.now_s - state.estimated_s, state.now_s
        if elapsed_s <= self._control.gap_s:
            return max(elapsed_s, 1e-3)
        # While nobody looked, the PLC may have held the air right at the limit.
        belief, limit_c = state.belief, self._group.room_limit_c
        if belief.masses_c:
            belief.masses_c = followed(belief.masses_c, limit_c, elapsed_s / 3600)
        return min(max(snapshot.elapsed_s, 1e-3), self._control.gap_s)

    def _driving(self, state: GroupState, inputs: Inputs) -> Driving:
        aim_c = state.planning.aim_c
        if aim_c is None:
            return Driving(None, None)
        if self._group.tags.room_setpoint:
            return Driving(aim_c, inputs.values.get("room_setpoint"))
        moved = state.authority.ready_s > TAKEOVER_S
        return Driving(aim_c, self._group.room_floor_c if moved else None)

    def _learn_power(
        self, state: GroupState, inputs: Inputs, present: Present, elapsed_s: float
    ) -> None:
        """Only a load tag can show the compressors' efficiency, since it measures heat."""
        values, estimate, tag = inputs.values, present.estimate, self._group.tags.load
        if not (tag and "load" in values and "compressor_power" in values):
            return
        heat_kw = max(values["load"], 0.0)
        if tag.kind == "arriving":
            if not inputs.rooms_c:
                return
            heat_kw += estimate.fan_kw + estimate.uptake_kw
            if not state.power.modelled:
                # What the masses take up is a guess at first, and only averages out over days.
                usual_kw = USUAL_LOADING * self._group.capacity_kw
                usual_kw *= present.model.full_load_kw_per_kw(
                    estimate.suction_c, present.condensing_c
                )
                state.power = Ratio(usual_kw, usual_kw)
        model, at_c = present.model, (estimate.suction_c, present.condensing_c)
        # Part load is judged at the heat that is flowing now, which a tag of arriving load lags.
        modelled_kw = model.compressor_kw(estimate.heat_kw, *at_c) + present.lifting_kw
        modelled_kw += model.full_load_kw_per_kw(*at_c) * (heat_kw - estimate.heat_kw)
        measured_kw = present.power_kw + present.lifting_kw
        state.power.add(measured_kw, modelled_kw / model.power_scale, elapsed_s, DAY_S)

    def _learn_storage(
        self, state: GroupState, inputs: Inputs, present: Present, elapsed_s: float
    ) -> None:
        estimate, tag = present.estimate, self._group.tags.load
        tagged = tag is not None and tag.kind == "arriving"
        seen_c = estimate.air_c if inputs.rooms_c and not inputs.blind else None
        state.learning.add(present.local_s, seen_c, estimate.extra_kw, elapsed_s)
        load_kw = inputs.values.get("load") if tagged else None
        if not tagged and estimate.extra_kw is not None:
            load_kw = estimate.extra_kw - estimate.uptake_kw
        state.loads.add(present.local_s, load_kw, elapsed_s)
        loads_kw = state.learning.refit(self._group, state.now_s)
        if loads_kw is not None and not tagged:
            # Loads that were worked out with a poorer model still hold some of our precooling.
            slots = state.loads.slots
            for back, each in enumerate(loads_kw[::-1][: len(slots)].round(2).tolist(), 1):
                if np.isfinite(each):
                    slots[-back] = each

    def _learn_habits(self, state: GroupState, present: Present, elapsed_s: float) -> None:
        """How far the learnt coils and compressors wander, and how condensing follows the load."""
        if state.belief.coils.modelled:
            state.ua_wander.add(present.model.ua_kw_k, elapsed_s)
        if state.power.modelled:
            state.power_wander.add(present.model.power_scale, elapsed_s)
        state.condenser.add(state.now_s, _loading(present), present.condensing_c)

    def _learn_site(
        self, state: GroupState, snapshot: Snapshot, present: Present, elapsed_s: float
    ) -> None:
        state.condensing.add(present.local_s, _usual_condensing_c(state, present), elapsed_s)
        history, other_kw = other_load(state, snapshot, present, jointly=self._jointly)
        history.add(present.local_s, other_kw, elapsed_s)
        weather_c = snapshot.weather_c or {}
        for name in weather_c.keys() | state.weather.keys():
            history = state.weather.setdefault(name, History())
            history.add(present.local_s, weather_c.get(name), elapsed_s)


def other_load(
    state: GroupState, snapshot: Snapshot, present: Present, *, jointly: bool
) -> tuple[History, float]:
    """The site's power that this group's plan takes as given: its past, and its value now."""
    if jointly:
        return state.rest, present.other_kw - snapshot.other_groups_kw
    return state.others, present.other_kw


def _loading(present: Present) -> float:
    model = present.model
    return (present.estimate.heat_kw + model.booster_kw) / model.group.compressors_kw


def _usual_condensing_c(state: GroupState, present: Present) -> float:
    return present.condensing_c + state.condenser.rise_k * (USUAL_LOADING - _loading(present))


def report(state: GroupState, present: Present, decision: Decision) -> None:
    model, storage, estimate = present.model, present.storage, present.estimate
    level_c = model.group.room_limit_c - (estimate.warmest_c - estimate.air_c)
    decision.buffer_kwh = buffer_kwh = storage.below_kwh(estimate.masses_c, level_c)
    decision.buffer_low_kwh = min(buffer_kwh, storage.trust * buffer_kwh)
    decision.load_kw, decision.heat_kw = estimate.load_kw + estimate.fan_kw, estimate.heat_kw
    decision.power_kw, decision.site_kw = present.power_kw + present.lifting_kw, present.site_kw
    decision.plant_kw = round(present.site_kw - present.other_kw, 2)
    decision.condensing_c = model.discharge_c(present.condensing_c)
    decision.usual_condensing_c = round(_usual_condensing_c(state, present), 2)
    if model.group.compressors.capacity_kw:
        setpoint_kpa = state.register.held or model.group.suction.fallback_kpa
        decision.lifting_kw = present.lifting_kw
        decision.spare_kw = spare_kw(model, estimate, setpoint_kpa)
    decision.storage_kwh_k = round(storage.shift_kwh_k, 1)
    decision.storage_doubt = round(storage.doubt, 3) if storage.days else None
    decision.ua_kw_k, decision.power_ratio = round(model.ua_kw_k, 1), round(model.power_scale, 3)
    decision.ua_doubt, decision.power_doubt = state.ua_wander.share, state.power_wander.share
