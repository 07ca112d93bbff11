"""coldshift handback"""

import os
from dataclasses import asdict

from controller.cli import options
from controller.errors import RunError

PANEL = options.OPERATE
# With 0 it has handed back, and with 2 it never started. It catches these signals before it polls.
_NOTHING_OWED = ("0", "2", "TERM", "INT", "HUP")
_WORDS = {
    "written": "wrote the fallback setpoint",
    "left": "setpoint left alone",
    "failed": "could not confirm the fallback setpoint",
}


def command(config: options.Config, json: options.Json = False) -> None:
    """Write the fallback setpoint once, after the daemon has crashed or been killed.

    The systemd unit runs this by itself. It leaves alone any setpoint that was not the daemon's.
    """
    from controller.cli.output import print_json
    from controller.daemon import runtime

    # systemd tells ExecStopPost= how the daemon ended.
    exited, status = os.environ.get("EXIT_CODE") == "exited", os.environ.get("EXIT_STATUS")
    if status in _NOTHING_OWED or (status and not runtime.daemon_ran()):
        if json:
            print_json({"groups": {}})
        return

    import asyncio

    from controller.daemon.handback import hand_back
    from controller.daemon.logs import silence_libraries
    from controller.display import one_line
    from controller.settings.load import load_site

    silence_libraries()
    runtime.take_credentials()
    site = load_site(config, check_refrigerant=False)
    # A daemon that cannot start exits at every restart, and must not undo an operator's setpoint
    # each time.
    outcomes = asyncio.run(hand_back(site, needs_record=exited))
    if json:
        print_json({"groups": {name: asdict(outcome) for name, outcome in outcomes.items()}})
    else:
        for name, outcome in outcomes.items():
            print(one_line(f"{name}: {_WORDS[outcome.result]}: {outcome.detail}"))
    if any(outcome.result == "failed" for outcome in outcomes.values()):
        raise RunError("check the setpoint at the PLC, which takes over as it misses the heartbeat")
