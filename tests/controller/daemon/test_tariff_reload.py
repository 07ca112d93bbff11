from unittest.mock import Mock

from controller.daemon.housekeeping import Housekeeper


def test_a_fault_in_a_reload_keeps_the_tariff_and_raises_the_alarm():
    daemon = Mock(links={"plc": Mock(driver=Mock(clock_skew_s=0))}, site=Mock(weather=None))
    daemon.alarms.update.return_value, before = [], daemon.tariff
    file, writer = Mock(refresh=Mock(side_effect=OverflowError)), Mock(problem=None, set_aside=[])
    Housekeeper(daemon, file, writer=writer, recorder=Mock(), log=Mock()).check_offline()
    assert daemon.tariff is before
    assert "OverflowError" in daemon.alarms.update.call_args.args[0]["tariff_unreadable"]
