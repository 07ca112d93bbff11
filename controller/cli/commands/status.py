"""coldshift status"""

import typer

from controller.cli import options

PANEL = options.OPERATE


def command(config: options.Config, as_json: options.Json = False) -> None:
    """Show each group's state, room margin, setpoints, reason, alarms and what it has learnt.

    Exits 0 only if the daemon is running, its records are fresh, there is no alarm, and every
    group is in control or in shadow mode. A simulated record is shown as it last stood.
    """
    from controller.cli.output import print_json
    from controller.history.present import present_of
    from controller.history.status import read_status, status_json, status_lines
    from controller.settings.load import load_site

    site = load_site(config, check_refrigerant=False)
    status = read_status(site, present_of(site).now_s)
    if as_json:
        print_json(status_json(site, status))
    else:
        print(*status_lines(site, status), sep="\n")
    if status.problems:
        raise typer.Exit(1)
