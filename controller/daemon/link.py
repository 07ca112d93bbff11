"""One PLC: all the tags on it, read in one batch."""

from controller.daemon.clock import Clock
from controller.errors import InputError
from controller.settings.site import Site
from controller.settings.tags import MeasuredTag, Tag
from drivers import open_driver
from drivers.interface import Driver, Point, Reading


def tags_on(site: Site, plc: str) -> list[tuple[str, str, Tag]]:
    """Each tag on this PLC, with its group and name."""
    return [
        (group_name, name, tag)
        for group_name, group in site.group.items()
        for name, tag in group.tags.named.items()
        if site.plc_of(group_name, tag) == plc
    ]


def read_on(site: Site, plc: str) -> list[tuple[str, str, Tag]]:
    return [each for each in tags_on(site, plc) if each[2].readable]


def writable_on(site: Site, plc: str) -> list[Point]:
    return [tag.point for _, _, tag in tags_on(site, plc) if tag.writable]


def connect(site: Site, plc: str, *, writing: bool) -> Driver:
    """A driver that can write the written tags if `writing`, and never anything else."""
    writable = writable_on(site, plc) if writing else []
    try:
        return open_driver(site.plc[plc].endpoint(), writable)
    except ValueError as error:
        raise InputError(f"plc.{plc}: {error}") from None


def resolution_of(tag: MeasuredTag, driver: Driver) -> float:
    """The step between the values that its register can hold, in inside units."""
    return abs(driver.resolution(tag.point)) * tag.unit.factor


class Link:
    def __init__(self, site: Site, plc: str, driver: Driver) -> None:
        self.driver = driver
        self._places: dict[Point, int] = {}
        for _, _, tag in read_on(site, plc):
            self._places.setdefault(tag.point, len(self._places))
        self._points = list(self._places)
        self.readings: list[Reading] = []
        self.read_s: float | None = None  # on the steady clock

    def place(self, tag: Tag) -> int:
        """Where this tag's reading stands in `readings`."""
        return self._places[tag.point]

    async def read(self, clock: Clock) -> None:
        self.readings = await self.driver.read(self._points) if self._points else []
        self.read_s = clock.steady_s()
