from dataclasses import replace

from controller.store.reader import reading
from tests.controller.history.recording import HOUR, START_S, commissioned


def test_a_short_period_keeps_no_more_plans_than_a_long_one(tmp_path):
    def edit(settings):
        settings["control"]["period"] = "2 min"

    made = commissioned(tmp_path, policy="economic", priced=True, edit=edit).run(0.5)
    with reading(made.state_dir) as reader:
        times_s = [time_s for (time_s,) in made.sql("SELECT time_s FROM plans")]
        policies = [reader.plan_at("freezer", time_s).plan.policy for time_s in times_s]
    assert policies == ["rhh", "economic", "economic"]


def test_checkpoints_mark_the_start_each_hour_and_a_new_tariff(tmp_path):
    def polled(daemon):
        if daemon.clock.wall_s() == START_S + 1.5 * HOUR:
            daemon.tariff = replace(daemon.tariff, demand_window_s=1800.0)

    made = commissioned(tmp_path, priced=True).run(2, polled)
    with reading(made.state_dir) as reader:
        first, hourly, changed = reader.checkpoints("freezer")
    assert (first.number, hourly.number, changed.number) == (0, 30, 46)
    assert first.basis == hourly.basis
    assert changed.basis.tariff != first.basis.tariff


def test_quarters_account_for_every_second(tmp_path):
    made = commissioned(tmp_path).run(0.6).run(0.4)
    with reading(made.state_dir) as reader:
        quarters = reader.quarters("freezer")
    assert [(each.time_s - START_S) / 900 for each in quarters] == [0, 1, 2, 2, 3]
    assert sum(each.seconds for each in quarters) == HOUR
    assert all(each.power_measured_s == each.power_seen_s > 0 for each in quarters)
