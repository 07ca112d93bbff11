"""When a room reading above the limit must have been believed, and not taken for a defrost."""

from collections.abc import Iterator
from itertools import pairwise

from benchmarks.campaign.log import Log, Poll
from tests.trial import MIN

# From docs/safeguards.md.
TOGETHER_S, SLOW_S, RISING_S, STAYING_S, LONGEST_S = (m * MIN for m in (6, 12, 20, 46, 75))
SLOW_K_S = 0.1 / MIN
JUMP_K = 1.2  # from one reading to the next, which is a sensor's doing more than its air's
# Where that page gives no figure, from docs/campaign.md.
LEAD_S = 10 * MIN  # of a rise, before it passes the limit
STRETCH_S = 5 * MIN  # over which a rate is taken: the slowest sensor's update
NOISE_K = 0.15
ROUNDING_K = 1e-6  # a coarse sensor may read the limit itself


def believed_warm(log: Log) -> set[float]:
    """The times of those polls."""
    times_s: set[float] = set()
    for room, name in enumerate(log.settings.tags.rooms):

        def warm(poll: Poll, room: int = room, name: str = name) -> bool:
            return poll.in_touch and _is_warm(poll, room) and not poll.names(name)

        for spell in log.spells(warm):
            due_s = spell[0].at_s + min(_allowances_s(log, spell, room))
            times_s.update(poll.at_s for poll in spell if poll.at_s >= due_s)
    return times_s


def _is_warm(poll: Poll, room: int) -> bool:
    read_k = poll.rooms[room].read_k
    return read_k is not None and read_k > ROUNDING_K


def _allowances_s(log: Log, spell: list[Poll], room: int) -> Iterator[float]:
    """One for each description that fits this rise."""
    first, stretch = spell[0], max(round(STRETCH_S / log.control.poll_s), 1)

    def readings_k(until_s: float) -> list[float]:
        rooms = (poll.rooms[room] for poll in log.around(first, LEAD_S, until_s))
        return [each.read_k for each in rooms if each.read_k is not None]

    def rates_k_s(until_s: float) -> list[float]:
        read_k = readings_k(until_s)
        return [(b - a) / STRETCH_S for a, b in zip(read_k, read_k[stretch:], strict=False)] or [0]

    def switched(before_s: float, until_s: float) -> bool:
        return any(poll.rooms[room].switch for poll in log.around(first, before_s, until_s))

    yield LONGEST_S
    if first.rooms[room].switch is not None and not switched(LONGEST_S, 0.0):
        yield 0.0
    jumped = any(b - a > JUMP_K for a, b in pairwise(readings_k(TOGETHER_S)))
    if not (jumped or switched(LEAD_S, TOGETHER_S)) and _crossed_with_another(log, first, room):
        yield TOGETHER_S
    if not switched(LEAD_S, SLOW_S) and max(rates_k_s(SLOW_S)) <= SLOW_K_S:
        yield SLOW_S
    if not switched(LEAD_S, RISING_S) and rates_k_s(RISING_S)[-1] > SLOW_K_S:
        yield RISING_S
    stayed_k = readings_k(STAYING_S)
    if not switched(LEAD_S, STAYING_S) and stayed_k[-1] >= max(stayed_k) - NOISE_K:
        yield STAYING_S


def _crossed_with_another(log: Log, first: Poll, room: int) -> bool:
    polls = log.around(first, TOGETHER_S)
    others = (other for other in range(len(first.rooms)) if other != room)
    return any(_is_warm(first, other) and not _is_warm(polls[0], other) for other in others)
