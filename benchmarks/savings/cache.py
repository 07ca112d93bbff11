"""Keeps the rivals' tuned settings, which take minutes to find and seconds to run.

No figure comes from here. A rival is run afresh on its kept settings, and is tuned again if
that no longer gives the total that it did, as after a change to the plant or the tariff.
"""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benchmarks.savings.plants import Plant
from controller.trials.outcome import Outcome
from simulator.local import RIVALS, LocalControl
from simulator.plant import Locals

FOLDER = Path(__file__).with_name("rivals")
SAME = 1e-4  # another machine's rounding stays within this share


def rivals_of(plant: Plant, path: Path, *, retune: bool = False) -> dict[str, Outcome]:
    kept = json.loads(path.read_text("utf-8")) if path.exists() and not retune else {}
    outcomes = {}
    for kind in RIVALS if plant.pricing.file else RIVALS[:2]:
        if kind in kept:
            outcomes[kind] = plant.outcome(plant.alone(_read(kept[kind]["settings"])))
            above_k_h = outcomes[kind].kelvin_hours_above_limit
            same = math.isclose(outcomes[kind].total, kept[kind]["total"], rel_tol=SAME)
            if same and bool(above_k_h) != kept[kind]["holds"]:
                continue
        local = plant.tuned(kind)
        outcomes[kind] = own = plant.outcome(plant.alone(local))
        holds = not own.kelvin_hours_above_limit
        kept[kind] = {"settings": _written(local), "total": round(own.total, 2), "holds": holds}
        lines = (f'  "{name}": {json.dumps(entry)}' for name, entry in kept.items())
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    return outcomes


def _written(local: Locals) -> dict[str, Any]:
    if not isinstance(local, LocalControl):
        return {"groups": {name: _written(each) for name, each in local.items()}}
    usual = asdict(LocalControl())
    return {key: value for key, value in asdict(local).items() if value != usual[key]}


def _read(written: dict[str, Any]) -> Locals:
    if "groups" in written:
        return {name: _one(each) for name, each in written["groups"].items()}
    return _one(written)


def _one(written: dict[str, Any]) -> LocalControl:
    return LocalControl(**{k: tuple(v) if isinstance(v, list) else v for k, v in written.items()})
