"""Which of the safety statement's assumptions a run breaks. It sorts runs, and excuses none."""

from itertools import pairwise

from benchmarks.campaign import noticing
from benchmarks.campaign.log import Log, Poll

# From docs/campaign.md.
OVER_RECORD = 1.1  # times the highest recent load
RECENT_S = 14 * 86400.0
MODEL_ERROR = 0.3 + 1e-9


def _plant_cannot_carry(log: Log) -> bool:
    """Capacity is rated at the fallback, and must take the fans' heat too."""
    spare_kw = log.plant.capacity_kw - log.plant.fans.power_kw
    return any(poll.load_kw > spare_kw for poll in log.polls)


def _compressors_do_not_follow(log: Log) -> bool:
    kinds = "compressor_trip", "suction_stuck", "plc_restart", "override"
    return any(poll.suffers(*kinds) for poll in log.polls)


def _load_beyond_bounds(log: Log) -> bool:
    """Delta is the controller's own, so an added load is held to `load_surge` and the record."""
    usual = log.plant.load_kw
    record_kw = max(usual.at(log.start_s - ago_s) for ago_s in range(0, int(RECENT_S), 900))
    for poll in log.polls:
        load_kw = usual_kw = usual.at(log.start_s + poll.at_s)
        for fault in poll.faults:
            load_kw *= fault.factor if fault.kind == "load_surge" else 1.0
        load_kw += sum(fault.heat_kw for fault in poll.faults if fault.kind == "door_open")
        if load_kw > OVER_RECORD * record_kw or load_kw - usual_kw > log.settings.surge_kw:
            return True
    return False


def _sensor_reads_cold(log: Log) -> bool:
    """For two polls together, so that noise alone does not count."""
    unnoticed = noticing.steps_let_pass(log)

    def cold(poll: Poll) -> bool:
        if poll.read_above_k is None or poll.stopped:
            return False
        if any(noticing.is_of_room(f) and f not in unnoticed for f in poll.faults):
            return False
        return poll.above_k - poll.read_above_k > log.settings.room_margin_k

    return any(cold(one) and cold(other) for one, other in pairwise(log.polls))


def _model_too_far_out(log: Log) -> bool:
    plant, settings = log.plant, log.settings
    mass_kwh_k = plant.thermal_mass_kwh_k + sum(mass.kwh_k for mass in plant.masses)
    ratios = settings.thermal_mass_kwh_k / mass_kwh_k, settings.ua_kw_k / plant.ua_kw_k
    return any(abs(ratio - 1) > MODEL_ERROR for ratio in ratios)


def _unfit_for_no_sensor(log: Log) -> bool:
    if log.settings.tags.rooms:
        return False
    faults = {fault for poll in log.polls for fault in poll.faults}
    false_load = any(f.kind == "sensor" and f.tag == f"load_{log.case.load}" for f in faults)
    stuck = any(fault.kind == "thermostats_stuck" for fault in faults)
    return false_load or stuck or log.plant.frost_per_day > 0


BREACHES = {
    "the load passes capacity": _plant_cannot_carry,
    "the compressors do not follow": _compressors_do_not_follow,
    "the load passes its bounds": _load_beyond_bounds,
    "the sensors read too cold": _sensor_reads_cold,
    "UA or mass is over 30% out": _model_too_far_out,
    "no sensor, and a false load, frost or stuck thermostats": _unfit_for_no_sensor,
}


def broken(log: Log) -> list[str]:
    return [words for words, breached in BREACHES.items() if breached(log)]
