"""Whether a last write stayed. No later poll will show it."""

import asyncio

from controller.cycle.levers import Lever
from controller.daemon.link import resolution_of
from controller.display import shown
from controller.safety.register import SETTLE_S
from drivers.interface import Driver, WriteResult, WriteStatus


async def confirmed(driver: Driver, lever: Lever, value: float, result: WriteResult) -> WriteResult:
    """A write that read back otherwise is given time to show."""
    if result.status is not WriteStatus.DIFFERS:
        return result
    await asyncio.sleep(SETTLE_S)
    tag = lever.setting
    (reading,) = await driver.read([tag.point])
    if reading.value is None:
        return WriteResult(WriteStatus.UNKNOWN, reading.detail)
    seen = tag.unit.to_inside(reading.value)
    if abs(seen - value) <= lever.tolerance(resolution_of(tag, driver)):
        return WriteResult(WriteStatus.CONFIRMED)
    return WriteResult(WriteStatus.DIFFERS, f"It still holds {shown(seen, lever.unit)}.")
