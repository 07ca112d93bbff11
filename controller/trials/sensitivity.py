"""How far a backtest's answer rests on two guesses: the product's lag, and the fans."""

from dataclasses import dataclass, replace

from controller import pages
from controller.trials import parallel
from controller.trials.compare import jobs_for
from controller.trials.results import Comparison, compare
from controller.trials.setting import Setting
from controller.units import DAY_S, WEEK_S
from simulator.local import RIVALS
from simulator.reference import FAN_SHARE, LAGS_H, Product, Reference

MONTH_S = 30 * DAY_S
ASSUMED = "as assumed"


@dataclass(frozen=True)
class Sensitivity:
    cases: dict[str, Comparison]  # by how each differs, with ASSUMED first

    def changes(self) -> dict[str, float | None]:
        """coldshift's total over its best rival's, less one; None where the rival's is nothing."""
        found: dict[str, float | None] = {}
        for name, case in self.cases.items():
            own, rival = (case.outcomes[each].total for each in (case.lead, case.rival))
            found[name] = (own - rival) / abs(rival) if rival else None
        return found

    def table(self) -> pages.Table:
        header = ["plant", "best rival", f"{self.cases[ASSUMED].lead} vs it", "K·h above"]
        rows = [
            [name, case.rival, case.against(case.lead, case.rival), f"{above:.3g}"]
            for name, case in self.cases.items()
            for above in [case.outcomes[case.lead].kelvin_hours_above_limit]
        ]
        return pages.Table(header, rows)

    def answer(self) -> str:
        first = self.cases[ASSUMED]
        changes = [each for each in self.changes().values() if each is not None]
        guessed, remedy = (
            "The product's lag and the fans are guesses.",
            "Give your plant's own with --config.",
        )
        if not changes:
            return f"{guessed} The best rival's {first.what} is nothing under any of them. {remedy}"
        span = first.span()
        if first.setting.demand_share < 1:
            span += ", with demand charged for that share of a month"
        return (
            f"{guessed} In {span}, other guesses put {first.lead} from {min(changes):+z.1%} to "
            f"{max(changes):+z.1%} against the best rival. {remedy}"
        )


def _variants(assumed: Reference) -> dict[str, Reference]:
    other: Product = "fast" if assumed.product == "slow" else "slow"
    shares = (0.0, 2 * assumed.fan_share) if assumed.fan_share else (FAN_SHARE, 2 * FAN_SHARE)
    variants = {f"{other} product ({LAGS_H[other]:g} h)": replace(assumed, product=other)}
    for share in shares:
        name = f"fans of {share * 100:g}%" if share else "no fans"
        variants[name] = replace(assumed, fan_share=share)
    return variants


def _on(setting: Setting, reference: Reference) -> Setting:
    group = reference.group(setting.scenario.groups[0].load_kw)
    return replace(
        setting, scenario=replace(setting.scenario, groups=(group,)), reference=reference
    )


def sensitivity(main: Comparison, watch: parallel.Watch) -> Sensitivity | None:
    """None where nothing was guessed, or coldshift was not run. It runs a week at most."""
    setting, known = main.setting, {ASSUMED: main}
    if setting.reference is None or main.lead in RIVALS:
        return None
    variants = _variants(setting.reference)
    if setting.duration_s > WEEK_S:
        variants, known = {ASSUMED: setting.reference} | variants, {}
        share = WEEK_S / MONTH_S if any(m.demand_cost for m in main.outcomes["fixed"].months) else 1
        setting = replace(setting, duration_s=WEEK_S, demand_share=share)
    settings = {name: _on(setting, reference) for name, reference in variants.items()}
    jobs = {name: jobs_for(each, [main.lead]) for name, each in settings.items()}
    runs = parallel.run_all(
        {f"{name}: {policy}": job for name in jobs for policy, job in jobs[name].items()},
        lambda shares: watch({"variants": sum(shares.values()) / len(shares)}),
    )
    for name, each in settings.items():
        known[name] = compare(each, {policy: runs[f"{name}: {policy}"] for policy in jobs[name]})
    return Sensitivity(known)
