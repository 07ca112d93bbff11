"""coldshift trial"""

from controller.cli import options
from controller.errors import InputError, RunError

PANEL = options.ANALYSE


def command(config: options.Config, as_json: options.Json = False) -> None:
    """List the days that the site file's trial leaves to the PLC, and say what they will cost."""
    from contextlib import suppress
    from dataclasses import asdict

    from controller.cli.output import console, print_json
    from controller.history.present import present_of
    from controller.history.report import build_report
    from controller.history.trial_cost import cost_lines, trial_cost
    from controller.settings.load import load_site
    from controller.store.reader import reading
    from controller.tariffs import load_tariff
    from controller.trial import last_day

    site = load_site(config)
    if (trial := site.trial) is None:
        raise InputError(f"{config}: there is no [trial] table; add one with start and seed")
    tariff = load_tariff(site.tariff.file, site.site.timezone) if site.tariff else None
    now_s, recent = present_of(site).now_s, None
    with suppress(RunError), reading(site.site.state_dir) as reader:  # there may be no record yet
        recent = build_report(reader, site, None, now_s)
    cost = trial_cost(site, trial, tariff=tariff, recent=recent, now_s=now_s)
    currency = tariff.currency if tariff else ""
    if as_json:
        days = {"days_off": [str(day) for day in cost.days_off], "currency": currency or None}
        print_json({"start": str(trial.start), "end": str(last_day(trial))} | asdict(cost) | days)
        return
    off = ", ".join(f"{day:%a %d %b}" for day in cost.days_off) or "none"
    console().print(*cost_lines(trial, cost, currency), "", f"Days for the PLC: {off}.", sep="\n")
