"""The campaign's results, as Markdown tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from benchmarks.campaign.checks import CHECKS
from benchmarks.campaign.mutants import Catch
from benchmarks.campaign.verdict import Verdict
from tests.trial import DAY

EXAMPLES = 3
SIZES_K_H = (0.01, 0.1, 1.0, 10.0)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head, *body = (f"| {' | '.join(map(str, row))} |" for row in [header, *rows])
    return "\n".join([head, "|---" * len(header) + "|", *body])


def _share(check: str, verdicts: Iterable[Verdict]) -> str:
    tested = [verdict for verdict in verdicts if check in verdict.tested]
    return f"{sum(check in verdict.failed for verdict in tested)} of {len(tested)}"


def _sides(check: str, verdicts: Sequence[Verdict]) -> list[str]:
    return [_share(check, (v for v in verdicts if bool(v.outside) == out)) for out in (False, True)]


def by_check(verdicts: Sequence[Verdict]) -> str:
    def row(check: str) -> list[str]:
        examples = [v.case.name for v in verdicts if check in v.failed][:EXAMPLES]
        return [f"`{check}`", *_sides(check, verdicts), ", ".join(examples)]

    header = "Check", "Failed, inside the assumptions", "Failed, outside", "First failures"
    return table(header, map(row, CHECKS))


def _parts(verdicts: Sequence[Verdict]) -> Iterator[tuple[str, list[Verdict]]]:
    labels: tuple[Callable[[Verdict], Iterable[str]], ...] = (
        lambda verdict: [f"`{verdict.case.plant}`"],
        lambda verdict: [f"Room sensors: {verdict.case.rooms}"],
        lambda verdict: [f"`room_setpoint`: {'yes' if verdict.case.room_setpoint else 'no'}"],
        lambda verdict: [f"Outside: {words}" for words in verdict.outside],
    )
    for labelled in labels:
        for label in sorted({label for verdict in verdicts for label in labelled(verdict)}):
            yield label, [verdict for verdict in verdicts if label in labelled(verdict)]


def warmer_runs(verdicts: Sequence[Verdict]) -> str:
    def row(label: str, part: Sequence[Verdict]) -> list[object]:
        larger = [sum(verdict.excess_k_h > size for verdict in part) for size in SIZES_K_H]
        worst = max(part, key=lambda verdict: verdict.excess_k_h)
        worst_text = f"{worst.excess_k_h:.2f} K h ({worst.case.name})"
        return [label, _share("above_limit", part), *larger, worst_text]

    header = ["Runs", "Warmer than the PLC alone", *(f"By over {k:g} K h" for k in SIZES_K_H)]
    parts = [("All", verdicts), *_parts(verdicts)]
    return table([*header, "Worst"], (row(*part) for part in parts))


def summary(verdicts: Sequence[Verdict]) -> str:
    cases = [verdict.case for verdict in verdicts]
    days = sum(case.duration_s for case in cases) / DAY
    failed = sum(bool(verdict.failed) for verdict in verdicts)
    events = (
        f"{sum(len(case.faults) for case in cases)} faults, "
        f"{sum(len(case.outages) for case in cases)} outages and "
        f"{sum(len(case.upsets) for case in cases)} upsets"
    )
    return f"{failed} of {len(cases)} runs fail: {days:.0f} simulated plant-days, {events}"


def caught(catches: Sequence[Catch]) -> str:
    def outcome(catch: Catch) -> str:
        if catch.unbroken.failed:
            return f"UNPROVEN, as the real controller fails {', '.join(catch.unbroken.failed)}"
        return f"caught: {catch.finding}" if catch.finding else "MISSED"

    rows = ([f"`{c.mutant.check}`", c.mutant.flaw, c.mutant.case, outcome(c)] for c in catches)
    return table(["Check", "Mutant", "Case", "Outcome"], rows)
