"""The estimate step: what this poll shows of the plant, and what is learnt from it."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.cycle.decision import Decision
from controller.cycle.state import GroupState
from controller.estimation.condenser import USUAL_LOADING
from controller.estimation.observer import Driving, Estimate, Observer
from controller.estimation.smoothing import Ratio
from controller.estimation.storage import Storage, as_written, followed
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
    site_kw: float
    other_kw: float
    coarse_k: float


class Estimator:
    def __init__(self, site: Site, model: PlantModel) -> None:
        self._model, self._group, self._control = model, model.group, site.control
        self._zone = ZoneInfo(site.site.timezone)
        self._observer, self._written = Observer(model), as_written(model.group)

    def present(
        self, state: GroupState, snapshot: Snapshot, inputs: Inputs, tariff: Tariff | None
    ) -> Present:
        values, elapsed_s = inputs.values, self._elapsed_s(state, snapshot)
        model = self._model
        storage, condensing_c = state.learning.storage or self._written, model.usual_condensing_c
        if "discharge_pressure" in values:
            condensing_c = model.fluid.saturation_c(values["discharge_pressure"])
        model = self._observer.learnt(model, state.belief, state.power, condensing_c)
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
        plant_kw = model.with_condenser_kw(power_kw, estimate.heat_kw) + estimate.fan_kw
        site_kw = values.get("site_power", plant_kw + snapshot.other_groups_kw)
        present = Present(
            model,
            storage,
            estimate,
            surge=guard.Surge(model, storage, self._control.poll_s),
            line_c=guard.line_c(model, degraded=state.authority.state is State.DEGRADED),
            local_s=local_s(snapshot.time_s, self._zone),
            condensing_c=condensing_c,
            power_kw=power_kw,
            site_kw=site_kw,
            other_kw=site_kw - plant_kw,
            coarse_k=inputs.coarse_k,
        )
        self._learn_power(state, inputs, present, elapsed_s)
        self._learn_storage(state, inputs, present, elapsed_s)
        if state.belief.coils.modelled:
            state.ua_wander.add(model.ua_kw_k, elapsed_s)
        if state.power.modelled:
            state.power_wander.add(model.power_scale, elapsed_s)
        if tariff:
            self._learn_site(state, present, elapsed_s)
            state.meter.add(tariff, snapshot.time_s, site_kw, elapsed_s)
        return present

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
        per_kw = self._model.full_load_kw_per_kw(estimate.suction_c, present.condensing_c)
        # Part load is judged at the heat that is flowing now, which a tag of arriving load lags.
        running_kw = self._model.compressor_kw(
            estimate.heat_kw, estimate.suction_c, present.condensing_c
        )
        modelled_kw = running_kw + per_kw * (heat_kw - estimate.heat_kw)
        state.power.add(values["compressor_power"], modelled_kw, elapsed_s, DAY_S)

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

    def _learn_site(self, state: GroupState, present: Present, elapsed_s: float) -> None:
        loading = present.estimate.heat_kw / self._group.capacity_kw
        state.condenser.add(state.now_s, loading, present.condensing_c)
        usual_c = present.condensing_c + state.condenser.rise_k * (USUAL_LOADING - loading)
        state.condensing.add(present.local_s, usual_c, elapsed_s)
        state.others.add(present.local_s, present.other_kw, elapsed_s)


def report(state: GroupState, present: Present, decision: Decision) -> None:
    model, storage, estimate = present.model, present.storage, present.estimate
    level_c = model.group.room_limit_c - (estimate.warmest_c - estimate.air_c)
    decision.buffer_kwh = buffer_kwh = storage.below_kwh(estimate.masses_c, level_c)
    decision.buffer_low_kwh = min(buffer_kwh, storage.trust * buffer_kwh)
    decision.load_kw, decision.heat_kw = estimate.load_kw + estimate.fan_kw, estimate.heat_kw
    decision.power_kw, decision.site_kw = present.power_kw, present.site_kw
    decision.condensing_c = present.condensing_c
    decision.storage_kwh_k = round(storage.shift_kwh_k, 1)
    decision.storage_doubt = round(storage.doubt, 3) if storage.days else None
    decision.ua_kw_k, decision.power_ratio = round(model.ua_kw_k, 1), round(model.power_scale, 3)
    decision.ua_doubt, decision.power_doubt = state.ua_wander.share, state.power_wander.share
