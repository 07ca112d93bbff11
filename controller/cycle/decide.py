"""validate -> estimate -> forecast -> plan -> guard: a function of state and snapshot."""

from datetime import datetime
from zoneinfo import ZoneInfo

from controller.cycle.command import Commander
from controller.cycle.decision import Decision
from controller.cycle.order import settle_order
from controller.cycle.schedule import Present, Scheduler
from controller.cycle.state import GroupState
from controller.estimation.buffer import DELIVERED_MEMORY_S, Belief, Estimate, Estimator, widen
from controller.estimation.condenser import USUAL_LOADING
from controller.estimation.smoothing import Ratio
from controller.planning.economic.request import Request
from controller.plant_model import PlantModel
from controller.safety import watch
from controller.safety.states import State
from controller.safety.validate import Memory, Validator
from controller.settings.site import Site
from controller.signals.inputs import Inputs
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff

TAKEOVER_S = 900.0  # the PLC may take this long to move the thermostats to the floor
POWER_MEMORY_S = 6 * 3600.0


def local_s(time_s: float, zone: ZoneInfo) -> float:
    offset = datetime.fromtimestamp(time_s, zone).utcoffset()
    return time_s + (offset.total_seconds() if offset else 0.0)


class Decider:
    """One group's decision code. It holds settings and caches; all memory is in the state."""

    def __init__(self, site: Site, name: str) -> None:
        self.model = model = PlantModel(site.group[name])
        group = model.group
        # What a stored estimate is measured against.
        self._plant = (
            group.room_limit_c,
            group.thermal_mass_kwh_k,
            group.ua_kw_k,
            group.compressors.efficiency,
            len(group.tags.rooms),
        )
        self._zone = ZoneInfo(site.site.timezone)
        self._gap_s = site.control.gap_s
        self._validator = Validator(model, site.control)
        self._estimator = Estimator(model)
        self._scheduler = Scheduler(model, site.control, site.policy)
        self._commander = Commander(model.group, site.control, site.site.mode == "shadow")

    def resume(self, state: GroupState, down_s: float, *, rebooted: bool = False) -> None:
        """Make a stored state fit to go on from, after the daemon was down for so long.

        A box with no clock battery wakes from a power cut at the time that it went down.
        """
        state.now_s += down_s
        state.authority.state = State.STANDBY
        state.register.release()
        fallen = {name: track for name, track in state.memory.tracks.items() if track.fallen}
        state.memory = Memory(fallen)
        state.planning.plan, state.planning.waiting_since_s = None, None
        state.planning.due_s = 0.0
        if state.plant != self._plant:
            state.belief, state.power = Belief(), Ratio()
        elif rebooted:
            state.belief.started = False

    def step(
        self, state: GroupState, snapshot: Snapshot, tariff: Tariff | None
    ) -> tuple[Decision, Request | None]:
        """Advances `state` in place. A request is answered in a later snapshot."""
        state.now_s, state.plant = state.now_s + snapshot.elapsed_s, self._plant
        in_control = state.authority.state.in_control
        inputs = self._validator.check(state.memory, snapshot, state.now_s, in_control)
        causes = inputs.causes | watch.room_causes(self.model, inputs)
        decision = Decision(
            state.authority.state,
            {},
            [],
            suction_kpa=inputs.values.get("suction_pressure"),
            room_c=max(inputs.rooms_c, default=None),
            mean_room_c=sum(inputs.rooms_c) / len(inputs.rooms_c) if inputs.rooms_c else None,
            coldest_room_c=min(inputs.rooms_c, default=None),
        )
        last_plan, request = state.planning.plan, None
        self._scheduler.collect(state, snapshot, causes)
        if inputs.healthy:
            present = self._estimate(state, snapshot, inputs, tariff, decision)
            causes |= self._plant_causes(state, inputs, present.estimate)
            request = self._scheduler.replan(state, snapshot, present, tariff, causes)
            settle_order(self.model, state, snapshot, present, tariff, decision)
            if decision.shortfall_kwh:
                causes["capacity_short"] = f"short by up to {decision.shortfall_kwh:.0f} kWh"
        elif in_control and state.now_s - state.estimated_s > self._gap_s:
            # Faults that take turns may each be too brief to raise their own alarm.
            causes["reading_stale"] = "no poll has brought a full set"
        if state.planning.plan is not last_plan:
            decision.plan = state.planning.plan
        self._commander.command(state, snapshot, inputs, causes, decision)
        return decision, request

    def _plant_causes(
        self, state: GroupState, inputs: Inputs, estimate: Estimate
    ) -> dict[str, str]:
        model, held_kpa = self.model, state.register.held_kpa
        causes = watch.estimate_causes(model, inputs, estimate)
        causes |= watch.drift_causes(model, state.power, state.belief.coils)
        if state.authority.state.in_control and held_kpa is not None:
            causes |= watch.suction_causes(model, inputs, estimate, held_kpa)
            causes |= watch.coil_causes(model, inputs, estimate, state.belief.delivered)
        return causes

    def _estimate(
        self,
        state: GroupState,
        snapshot: Snapshot,
        inputs: Inputs,
        tariff: Tariff | None,
        decision: Decision,
    ) -> Present:
        model, values = self.model, inputs.values
        elapsed_s, state.estimated_s = state.now_s - state.estimated_s, state.now_s
        if elapsed_s > self._gap_s:
            widen(state.belief, model, elapsed_s)
            elapsed_s = min(snapshot.elapsed_s, self._gap_s)
        in_control = state.authority.state.in_control and state.authority.ready_s > TAKEOVER_S
        estimate = self._estimator.update(state.belief, inputs, elapsed_s, in_control)

        condensing_c = model.usual_condensing_c
        if "discharge_pressure" in values:
            condensing_c = model.fluid.saturation_c(values["discharge_pressure"])
        modelled_kw = model.compressor_kw(estimate.heat_kw, estimate.suction_c, condensing_c)
        doubt_kw = 0.002 * model.group.capacity_kw
        power_ratio = min(max(state.power.value(doubt_kw), 0.5), 2.0)
        power_kw = values.get("compressor_power", modelled_kw * power_ratio)
        if in_control and "compressor_power" in values:
            state.power.add(power_kw, modelled_kw, elapsed_s, POWER_MEMORY_S)
            if model.group.tags.load is None:  # then only power shows whether the coils run
                state.belief.delivered.add(power_kw, modelled_kw, elapsed_s, DELIVERED_MEMORY_S)
        site_kw = values.get("site_power", power_kw + snapshot.other_groups_kw)

        now_local_s = local_s(snapshot.time_s, self._zone)
        state.loads.add(now_local_s, estimate.learnable_kw, elapsed_s)
        if tariff:
            loading = estimate.heat_kw / model.group.capacity_kw
            state.condenser.add(state.now_s, loading, condensing_c)
            usual_c = condensing_c + state.condenser.rise_k * (USUAL_LOADING - loading)
            state.condensing.add(now_local_s, usual_c, elapsed_s)
            state.others.add(now_local_s, site_kw - power_kw, elapsed_s)
            state.meter.add(tariff, snapshot.time_s, site_kw, elapsed_s)

        decision.buffer_kwh, decision.buffer_low_kwh = estimate.buffer_kwh, estimate.low_kwh
        decision.load_kw, decision.heat_kw = estimate.load_kw, estimate.heat_kw
        decision.power_kw, decision.site_kw = power_kw, site_kw
        decision.condensing_c = condensing_c
        degraded = inputs.blind or state.authority.state is State.DEGRADED
        return Present(
            estimate,
            now_local_s,
            condensing_c,
            power_kw,
            site_kw - power_kw,
            power_ratio,
            degraded,
            inputs.probe_k,
        )
