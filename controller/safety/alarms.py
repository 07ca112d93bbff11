"""Turns causes, which come and go with each poll, into alarms that stand."""

from dataclasses import dataclass, field

from controller.signals.alarms import ALARMS, AlarmChange, Consequence


@dataclass
class Alarms:
    """The alarms in force, each with its detail, and the timers that debounce them."""

    active: dict[str, str] = field(default_factory=dict)
    since_s: dict[str, float] = field(default_factory=dict)  # when cause and alarm came to differ

    def update(self, causes: dict[str, str], now_s: float) -> list[AlarmChange]:
        if not (causes or self.active or self.since_s):
            return []
        changes = []
        for code, alarm in ALARMS.items():
            present = code in causes
            if present == (code in self.active):
                self.since_s.pop(code, None)
                if present:
                    self.active[code] = causes[code]
            elif now_s - self.since_s.setdefault(code, now_s) >= (
                alarm.delay_s if present else alarm.clear_s
            ):
                del self.since_s[code]
                if present:
                    self.active[code] = causes[code]
                detail = causes[code] if present else self.active.pop(code)
                changes.append(AlarmChange(code, present, detail))
        return changes

    def clear_soon(self, code: str) -> None:
        """Do not wait out the clearing time, once the cause is gone."""
        if code in self.active:
            self.since_s[code] = -ALARMS[code].clear_s

    def cause(self, consequence: Consequence) -> str | None:
        """The first active alarm that has this consequence."""
        return next((c for c in self.active if ALARMS[c].consequence == consequence), None)
