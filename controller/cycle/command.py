"""The end of a cycle: alarms, then who is in control, then what to write."""

from typing import cast

from controller.cycle.decision import Decision, Limit
from controller.cycle.state import GroupState
from controller.display import shown
from controller.safety.setpoint import nearest_allowed, next_setpoint
from controller.safety.states import State
from controller.settings.group import Group
from controller.settings.site import Control
from controller.signals.inputs import Inputs
from controller.signals.snapshot import Snapshot
from controller.units import Dimension

HANDSHAKE_S = 1.5  # for the PLC to see the first heartbeat and let go of the register
STEP_KPA = 1.0
AT_REST_KPA = 7.0  # a PLC's own setpoint lies about this near the fallback
ROUNDING_KPA = 0.4  # a register's value may lie this far outside a limit that it stands for


class Commander:
    def __init__(self, group: Group, control: Control, shadow: bool) -> None:
        self._group, self._limits, self._control = group, group.suction, control
        self._shadow = shadow

    def command(
        self,
        state: GroupState,
        snapshot: Snapshot,
        inputs: Inputs,
        causes: dict[str, str],
        decision: Decision,
    ) -> None:
        seen_kpa = decision.previous_kpa = inputs.values.get("setpoint")
        enable = inputs.values.get("enable") if self._group.tags.enable else 1.0
        decision.enabled = None if enable is None else bool(enable)
        if not self._shadow:
            self._watch_register(state, snapshot, inputs, causes, decision.enabled)
        decision.changes = state.alarms.update(causes, state.now_s)
        decision.alarms = dict(state.alarms.active)

        if self._shadow:
            decision.state = state.authority.state = State.SHADOW
            if decision.wanted_kpa is not None:
                decision.setpoint_kpa = self._clamped(decision.wanted_kpa)
            return
        state.authority.advance(
            min(snapshot.elapsed_s, 2 * self._control.poll_s),
            self._control.resume_after_s,
            enabled=decision.enabled is not False,
            blocked=state.alarms.cause("hand back") is not None,
            healthy=inputs.healthy and "setpoint_out_of_range" not in causes,
            degraded=state.alarms.cause("degrade") is not None,
            released=state.register.held_kpa is None,
        )
        decision.state = state.authority.state
        if not decision.state.in_control:
            decision.limit = "handback" if decision.state is State.HANDBACK else "waiting"
            if seen_kpa is not None and "plc_stopped" not in causes:
                self._hand_back(state, snapshot, decision)
        elif inputs.healthy:
            self._steer(state, snapshot, inputs, decision)
        if decision.write_kpa is not None:
            state.register.sent(decision.write_kpa, state.now_s)
        decision.setpoint_kpa = seen_kpa if decision.write_kpa is None else decision.write_kpa

    def _clamped(self, pressure_kpa: float) -> float:
        return min(max(pressure_kpa, self._limits.min_kpa), self._limits.max_kpa)

    def _in_range(self, pressure_kpa: float | None) -> bool:
        return (
            pressure_kpa is None or abs(pressure_kpa - self._clamped(pressure_kpa)) < ROUNDING_KPA
        )

    def _watch_register(
        self,
        state: GroupState,
        snapshot: Snapshot,
        inputs: Inputs,
        causes: dict[str, str],
        enabled: bool | None,
    ) -> None:
        register, now_s = state.register, state.now_s
        seen_kpa, unit = inputs.values.get("setpoint"), self._group.units[Dimension.PRESSURE]
        in_control = state.authority.state.in_control
        if seen_kpa is not None:
            if self._overridden(state, snapshot, seen_kpa) and enabled is not False:
                state.override_until_s = now_s + self._control.override_hold_s
                causes["operator_override"] = f"to {shown(seen_kpa, unit)}"
            register.seen_kpa = seen_kpa
        if register.failing:
            code = "write_refused" if register.refusal else "write_reverted"
            causes[code] = register.refusal or "three writes did not stay"
            register.release()
        if enabled is False:  # the operator has seen to it, and may switch on again at once
            state.override_until_s, state.authority.handbacks = 0.0, 0
            state.alarms.clear_soon("precooling_defeated")
        if now_s < state.override_until_s:
            causes.setdefault("operator_override", state.alarms.active.get("operator_override", ""))
        suction_kpa = inputs.values.get("suction_pressure")
        astray = not (self._in_range(seen_kpa) or self._in_range(suction_kpa))
        if enabled and astray and register.held_kpa is None and seen_kpa is not None:
            causes["setpoint_out_of_range"] = f"its setpoint is {shown(seen_kpa, unit)}"
        if in_control and register.writes_today(now_s) >= self._limits.daily_writes:
            causes["write_budget_spent"] = f"{self._limits.daily_writes} in a day"

    def _overridden(self, state: GroupState, snapshot: Snapshot, seen_kpa: float) -> bool:
        """Follows the register, and tells an operator's change from one that the PLC made."""
        register, now_s, limits = state.register, state.now_s, self._limits
        if register.held_kpa is None:
            # During a hold, the PLC ramps; only a person steps.
            ramp_kpa = 2 * max(limits.max_fall_kpa_s, limits.max_rise_kpa_s) * snapshot.elapsed_s
            stepped = abs(seen_kpa - (register.seen_kpa or seen_kpa)) > ramp_kpa + STEP_KPA
            return stepped and now_s < state.override_until_s
        pending = register.sent_kpa is not None
        if register.observe(seen_kpa, snapshot, now_s):
            return False
        register.release()
        # The register is the PLC's to move until it has seen a heartbeat, after it has missed
        # some, and when it restarts.
        gap_s = self._control.lapse_s
        fresh = state.authority.ready_s < HANDSHAKE_S and not pending
        lapsed = max(snapshot.elapsed_s, now_s - state.estimated_s) > gap_s
        fell_s = state.memory.counter_fell_s
        at_rest = abs(seen_kpa - limits.fallback_kpa) < AT_REST_KPA or not self._in_range(seen_kpa)
        restarted = at_rest and fell_s is not None and now_s - fell_s <= gap_s
        return state.authority.state.in_control and not (fresh or lapsed or restarted)

    def _steer(
        self, state: GroupState, snapshot: Snapshot, inputs: Inputs, decision: Decision
    ) -> None:
        register, seen_kpa = state.register, inputs.values["setpoint"]
        assert decision.wanted_kpa is not None
        if register.held_kpa is None or (
            state.authority.ready_s < HANDSHAKE_S and register.sent_kpa is None
        ):
            if self._in_range(seen_kpa):
                register.adopt(seen_kpa, state.now_s)
                decision.heartbeat = True
            elif self._in_range(suction_kpa := inputs.values["suction_pressure"]):
                # A register that was never written holds nonsense. The PLC must not act on it,
                # so the heartbeat waits until it reads back as the present suction.
                register.adopt(seen_kpa, state.now_s)
                decision.write_kpa = nearest_allowed(
                    self._limits, seen_kpa, suction_kpa, snapshot.resolution_kpa
                )
            return
        if not self._in_range(register.held_kpa):
            if register.sent_kpa is None:
                suction_kpa = inputs.values["suction_pressure"]
                decision.write_kpa = nearest_allowed(
                    self._limits, seen_kpa, suction_kpa, snapshot.resolution_kpa
                )
            return
        falling = decision.wanted_kpa < register.held_kpa
        guarded = decision.limit in ("reserve", "room_limit", "capacity")
        short = (decision.heat_kw or 0.0) < (decision.least_kw or 0.0)
        for_safety = guarded or short if falling else "room_cold" in decision.alarms
        decision.write_kpa, held_by = next_setpoint(
            register,
            self._limits,
            decision.wanted_kpa,
            snapshot,
            state.now_s,
            self._control.poll_s,
            for_safety=for_safety,
        )
        if held_by and decision.limit not in ("capacity", "room_limit"):
            decision.limit = cast(Limit, held_by)
        decision.heartbeat = True

    def _hand_back(self, state: GroupState, snapshot: Snapshot, decision: Decision) -> None:
        """Walk the setpoint to the fallback, for as long as the register is still ours."""
        register, fallback_kpa = state.register, self._limits.fallback_kpa
        if register.held_kpa is None:
            return
        if not self._in_range(register.held_kpa):
            register.release()
        elif decision.enabled is False:
            # The operator has taken over, so this is the last write.
            if self._limits.step_on_exit:
                last_kpa = nearest_allowed(
                    self._limits, register.held_kpa, fallback_kpa, snapshot.resolution_kpa
                )
                decision.write_kpa = last_kpa if last_kpa != register.held_kpa else None
            register.release()
        else:
            decision.write_kpa, held_by = next_setpoint(
                register,
                self._limits,
                fallback_kpa,
                snapshot,
                state.now_s,
                self._control.poll_s,
                for_safety=True,
            )
            if decision.write_kpa is None and held_by is None and register.sent_kpa is None:
                register.release()
