"""Whether a site would do better with a `room_setpoint` tag, or with no coldshift at all."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

from controller.trials.compare import run_policy
from controller.trials.outcome import Outcome, Run, best_rival
from controller.trials.parallel import Job
from controller.trials.setting import Setting

WITH_TAG = "with room_setpoint"
WORTH_SAYING = 0.005  # a smaller gain is within what the end of a run may move
SAME_K_H = 0.01


def lead_of(policies: Collection[str]) -> str | None:
    """The policy of coldshift's that an answer is about."""
    return next((p for p in ("economic", "rhh", "lsh", "myopic") if p in policies), None)


def with_room_setpoint(setting: Setting) -> Setting:
    """The same site, once its PLC takes a thermostat target and its site file has the tag."""
    assert setting.user_site is not None
    site, plants = setting.user_site, setting.scenario.groups
    taking = tuple(replace(plant, takes_room_setpoint=True) for plant in plants)
    scenario, groups = replace(setting.scenario, groups=taking), {}
    simulated = replace(setting, scenario=scenario, user_site=None).site("rhh")
    for name, offered in simulated.group.items():
        tags = site.group[name].tags.model_copy(
            update={"room_setpoint": offered.tags.room_setpoint}
        )
        groups[name] = site.group[name].model_copy(update={"tags": tags})
    return replace(setting, scenario=scenario, user_site=site.model_copy(update={"group": groups}))


def jobs_for(setting: Setting, policies: Collection[str]) -> dict[str, Job[Run]]:
    """One more run where a site file lacks the tag. The rivals have no use for it."""
    lead = lead_of(policies)
    tagged = all(group.takes_room_setpoint for group in setting.scenario.groups)
    if tagged or not (lead and setting.user_site):
        return {}
    return {WITH_TAG: partial(run_policy, with_room_setpoint(setting), lead)}


def _gain(better: Outcome, worse: Outcome) -> float:
    """The share saved. Nothing counts that was saved by letting the room get warmer."""
    if better.kelvin_hours_above_limit > worse.kelvin_hours_above_limit + SAME_K_H:
        return 0.0
    return (worse.total - better.total) / abs(worse.total) if worse.total else 0.0


def advice(outcomes: dict[str, Outcome], tagged: Outcome | None, what: str) -> Iterator[str]:
    """`tagged` is the lead policy's outcome with the tag, and `what` is cost or energy."""
    if (lead := lead_of(outcomes)) is None:
        return
    rival = best_rival(outcomes)
    own, alone = outcomes[lead], outcomes[rival]
    if (gain := _gain(alone, own)) > 0:
        size = f"{gain:.1%}" if gain >= 0.001 else "a little"
        yield (
            f"{'As its tags stand, this' if tagged else 'This'} site would do better without "
            f"coldshift: the PLC alone, as {rival} with the tuned settings, takes {size} off the "
            f"{what} of {lead}."
        )
    if tagged is None:
        return
    if (gain := _gain(tagged, own)) < WORTH_SAYING:
        yield f"A room_setpoint tag was also tried, and would not help {lead} on this site."
        return
    side = "still above" if tagged.total > alone.total else "below"
    yield (
        "This site would do better with a room_setpoint tag, which lets coldshift move the "
        f"thermostats and so stop the fans: it takes {gain:.1%} off the {what} of {lead}, which "
        f"is then {side} that of {rival}, the best rival."
    )
