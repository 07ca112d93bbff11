"""The results, as Markdown."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from benchmarks.savings.plants import Plant
from controller.trials.outcome import Outcome, best_rival

HEADER = (
    "Case",
    "Plant and load",
    "Tariff",
    "`fixed`",
    "`floating`",
    "`timer`",
    "coldshift",
    "Against the best",
    "Hindsight",
    "Share taken",
    "K·h above",
)
# Hindsight's saving is an estimate, and a share of one smaller than this would be noise.
LEAST_SAVING = 0.02


@dataclass(frozen=True)
class Result:
    plant: Plant
    outcomes: dict[str, Outcome]  # of the rivals, "coldshift", and "hindsight" where there is one

    def change(self, name: str = "coldshift") -> float:
        return self.outcomes[name].total / self.outcomes[best_rival(self.outcomes)].total - 1

    @property
    def share(self) -> float | None:
        """Of what hindsight saves on the best rival."""
        if "hindsight" not in self.outcomes or -self.change("hindsight") < LEAST_SAVING:
            return None
        return self.change() / self.change("hindsight")

    def total(self, name: str) -> str:
        if not (own := self.outcomes.get(name)):
            return ""
        figure = f"{own.total:,.0f}{' (warm)' * bool(own.kelvin_hours_above_limit)}"
        return f"**{figure}**" if name == best_rival(self.outcomes) else figure


def _row(name: str, result: Result) -> list[str]:
    return [
        f"`{name}`",
        result.plant.words,
        result.plant.pricing.name,
        *map(result.total, ("fixed", "floating", "timer", "coldshift")),
        f"{result.change():+z.1%}",
        f"{result.change('hindsight'):+z.1%}" if "hindsight" in result.outcomes else "",
        "" if result.share is None else f"{result.share:z.0%}",
        f"{result.outcomes['coldshift'].kelvin_hours_above_limit:.2g}",
    ]


def table(results: dict[str, Result]) -> Iterator[str]:
    for cells in (HEADER, ["---"] * len(HEADER), *(_row(*each) for each in results.items())):
        yield f"| {' | '.join(cells)} |"
    changes = [result.change() for result in results.values()]
    shares = [result.share for result in results.values() if result.share is not None]
    yield ""
    yield (
        f"coldshift is cheaper than the best rival in {sum(each < 0 for each in changes)} of "
        f"{len(changes)} cases: median {median(changes):+z.1%}, best {min(changes):+z.1%}, "
        f"worst {max(changes):+z.1%}."
    )
    if shares:
        share = f"{median(shares):z.0%}"
        yield f"Its median share of hindsight's saving is {share}, in {len(shares)} cases."
