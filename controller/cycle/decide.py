"""validate -> estimate -> forecast -> plan -> guard: a function of state and snapshot."""

from controller.cycle.caps import report_curtailment, report_unserved, settle_cap
from controller.cycle.command import Commander
from controller.cycle.decision import Decision
from controller.cycle.levers import Turn
from controller.cycle.order import settle_order
from controller.cycle.present import Estimator, Present, report
from controller.cycle.probes import Probes
from controller.cycle.schedule import Scheduler
from controller.cycle.state import GroupState
from controller.estimation.observer import Belief
from controller.estimation.smoothing import Ratio, Wander
from controller.planning.economic.request import Request
from controller.plant_model import PlantModel
from controller.safety import watch
from controller.safety.states import State
from controller.safety.validate import Validator
from controller.settings.site import Site
from controller.signals.inputs import Inputs
from controller.signals.snapshot import Snapshot
from controller.tariffs import Tariff


def _note_readings(inputs: Inputs, decision: Decision) -> None:
    decision.suction_kpa = inputs.values.get("suction_pressure")
    decision.meter_kw = inputs.values.get("site_power")
    if rooms_c := inputs.rooms_c:
        decision.room_c, decision.coldest_room_c = max(rooms_c), min(rooms_c)
        decision.mean_room_c = sum(rooms_c) / len(rooms_c)


def _as_written_c(aim_c: float | None, present: Present, decision: Decision) -> float | None:
    """An aim that was never written to the PLC moves no air, and so tests no sensor."""
    if present.model.by_thermostat:
        return decision.room_setpoint_c
    return present.estimate.air_c if decision.limit == "write_budget" else aim_c


class Decider:
    """One group's decision code. It holds settings and caches; all memory is in the state."""

    def __init__(self, site: Site, name: str) -> None:
        self.model = model = PlantModel.of(site, name)
        group = model.group
        # What a stored estimate is measured against.
        self._plant = (
            group.room_limit_c,
            group.thermal_mass_kwh_k,
            group.ua_kw_k,
            group.compressors.efficiency,
            len(group.tags.rooms),
        )
        self._gap_s, self._curtail_to_kw = site.control.gap_s, site.site.curtail_to_kw
        self._validator = Validator(model, site.control)
        self._estimator = Estimator(site, model)
        self._scheduler = Scheduler(model, site)
        self._commander = Commander(model.group, site.control, site.site.mode == "shadow")

    def resume(self, state: GroupState, down_s: float, *, rebooted: bool = False) -> None:
        """Make a stored state fit to go on from, after the daemon was down for so long.

        A box with no clock battery wakes from a power cut at the time that it went down.
        """
        if state.now_s < state.override_until_s:  # only the wall clock says how long it was down
            state.override_until_s += down_s
        state.now_s += down_s
        state.curtailment.resume(down_s)
        state.authority.state = State.STANDBY
        for register in state.register, state.room_register, *state.panel_registers.values():
            register.release()
            register.still_s = 0.0
        state.memory = state.memory.resumed(
            accept_drift=not self.model.group.tags.of_kind("enable")
        )
        state.planning.plan, state.planning.waiting_since_s = None, None
        state.planning.due_s, state.planning.aim_c = 0.0, None
        if state.plant != self._plant:
            state.belief, state.power, state.learning.storage = Belief(), Ratio(), None
            state.ua_wander, state.power_wander, state.learning.due_s = Wander(), Wander(), 0.0
        elif rebooted:
            state.belief.masses_c = ()

    def step(
        self, state: GroupState, snapshot: Snapshot, tariff: Tariff | None
    ) -> tuple[Decision, Request | None]:
        """Advances `state` in place. A request is answered in a later snapshot."""
        state.now_s, state.plant = state.now_s + snapshot.elapsed_s, self._plant
        in_control, planning = state.authority.state.in_control, state.planning
        aim_c = None if planning.aim_c is None else planning.sure_c
        inputs = self._validator.check(
            state.memory,
            snapshot,
            state.now_s,
            in_control,
            aim_c=aim_c,
            rest_kw=state.unmodelled.kw + snapshot.other_groups_kw,
            compressors_kw=state.compressors_kw,
        )
        causes, decision = dict(inputs.causes), Decision(state.authority.state, {}, [])
        last_plan, request = planning.plan, None
        self._follow_orders(state, snapshot, inputs, decision)
        self._scheduler.collect(state, snapshot, causes)
        present = None
        if inputs.healthy:
            present = self._estimator.present(state, snapshot, inputs, tariff)
            report(state, present, decision)
        elif tariff:
            self._estimator.meter_alone(state, snapshot, inputs, tariff)
        causes |= watch.room_causes(self.model, inputs)
        _note_readings(inputs, decision)
        if present:
            causes |= self._plant_causes(state, inputs, present)
            request = self._scheduler.replan(state, snapshot, present, tariff, causes=causes)
            probes = Probes(self._probe_k(state, snapshot, inputs), inputs.probe)
            cap = settle_cap(state, snapshot, present, tariff, curtail_to_kw=self._curtail_to_kw)
            settle_order(state, snapshot, present, decision, cap=cap, probes=probes)
            if (level_kw := self._curtail_to_kw) is not None:
                report_curtailment(state, snapshot, present, decision, curtail_to_kw=level_kw)
            if decision.shortfall_kwh:
                causes["capacity_short"] = f"short by up to {decision.shortfall_kwh:.0f} kWh"
        elif in_control and state.now_s - state.estimated_s > self._gap_s:
            # Faults that take turns may each be too brief to raise their own alarm.
            causes["reading_stale"] = "no poll has brought a full set"
        if state.planning.plan is not last_plan:
            decision.plan = state.planning.plan
        self._commander.command(Turn(state, snapshot, inputs, decision), causes)
        report_unserved(state, decision)
        planning.aim_c = decision.aim_c if decision.state.in_control else None
        if present:
            planning.sure_c = _as_written_c(planning.sure_c, present, decision)
        return decision, request

    def _follow_orders(
        self, state: GroupState, snapshot: Snapshot, inputs: Inputs, decision: Decision
    ) -> None:
        """A contact outranks a trial's day off."""
        curtailment = state.curtailment
        held = curtailment.contact and self.model.group.tags.curtail is not None
        curtailment.contact = bool(inputs.values.get("curtail", held))
        curtailment.follow(curtailment.contact or bool(snapshot.around.curtail), state.now_s)
        called = curtailment.on or curtailment.recovering(state.now_s)
        decision.trial_off = snapshot.trial_off and not called

    def _plant_causes(self, state: GroupState, inputs: Inputs, present: Present) -> dict[str, str]:
        model, estimate, held_kpa = present.model, present.estimate, state.register.held
        causes = watch.drift_causes(model, present.storage)
        if state.authority.state.in_control and held_kpa is not None:
            causes |= watch.suction_causes(model, inputs, estimate, held_kpa)
            causes |= watch.coil_causes(model, inputs, estimate, state.belief.delivered)
            causes |= watch.guard_causes(state.planning.guarded)
        return causes

    def _probe_k(self, state: GroupState, snapshot: Snapshot, inputs: Inputs) -> float:
        steering = state.authority.state is State.CONTROL and bool(inputs.rooms_c)
        if not steering:
            state.learning.probing = False
            return 0.0
        elapsed_s = min(snapshot.elapsed_s, self._gap_s)
        return state.learning.probe_k(self.model.group, state.now_s, elapsed_s)
