"""From what a switch's register holds to on or off."""

from controller.settings.tags import SwitchTag, Tags, kind_of
from drivers.addresses import describe


def is_enabled(name: str, tag: SwitchTag, value: float, first_on: dict[str, float]) -> bool:
    """Without `on_values`, only the first value other than 0 is on: a second may mean local."""
    if tag.on_values or not value:
        return tag.is_on(value)
    return first_on.setdefault(f"{name} {describe(tag.point)}", value) == value


class Switches:
    def __init__(self, tags: Tags) -> None:
        self._tags = {name: tag for name, tag in tags.named.items() if isinstance(tag, SwitchTag)}
        self._enables = tags.of_kind("enable")

    def settle(self, values: dict[str, float], first_on: dict[str, float]) -> str | None:
        """Makes each 0 or 1, and `enable` every panel's together. Returns what is unclear."""
        unclear = []
        for name, tag in self._tags.items():
            if (value := values.get(name)) is None:
                continue
            if kind_of(name) != "enable":
                values[name] = float(tag.is_on(value))
                continue
            values[name] = on = float(is_enabled(name, tag, value, first_on))
            if on != value and not tag.on_values:
                unclear.append(f"{name} reads {value:g}, taken as {'on' if on else 'off'}")
        found = [values.pop(name, None) for name in self._enables]
        if found and (0 in found or None not in found):
            values["enable"] = float(0 not in found)
        return "; ".join(unclear) or None
