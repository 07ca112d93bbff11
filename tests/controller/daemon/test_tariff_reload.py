"""What the daemon says about a reload of the tariff."""

from unittest.mock import Mock

from controller.daemon.housekeeping import Housekeeper


def reloaded(file):
    daemon = Mock(links={"plc": Mock(driver=Mock(clock_skew_s=0))}, site=Mock(weather=None))
    daemon.alarms.update.return_value, daemon.tariff = [], None
    writer, log = Mock(problem=None, set_aside=[]), Mock()
    Housekeeper(daemon, file, writer=writer, recorder=Mock(), log=log).check_offline()
    return daemon, log


def test_a_fault_in_a_reload_keeps_the_tariff_and_raises_the_alarm():
    daemon, _ = reloaded(Mock(refresh=Mock(side_effect=OverflowError)))
    assert daemon.tariff is None
    assert "OverflowError" in daemon.alarms.update.call_args.args[0]["tariff_unreadable"]


def test_doubtful_prices_are_used_with_a_warning():
    file = Mock(doubt="a typical new price is 9", tariff=Mock(notes=()))
    daemon, log = reloaded(file)
    assert daemon.tariff is file.tariff
    assert log.warning.call_args.args == ("prices_doubted",)
