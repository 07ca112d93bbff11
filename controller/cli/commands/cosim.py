"""coldshift cosim"""

from controller.cli import options

PANEL = options.TRY


def command(config: options.Config) -> None:
    """Run the daemon on your own plant model's clock, through stdin and stdout.

    Each line in is one poll, `{"time": EPOCH_SECONDS, "groups": {NAME: {TAG: VALUE}}}`, and is
    answered by one line with each group's writes, state, alarms and reason. It contacts no PLC.
    Logs go to stderr, and history to the site's `state_dir`, marked as simulated.
    """
    from controller.cosim.service import cosimulate
    from controller.settings.load import load_site

    cosimulate(load_site(config))
