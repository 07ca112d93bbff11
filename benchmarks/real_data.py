"""The third-party data, which cannot ship with the project. docs/benchmarks.md credits it."""

import sys
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PLANT_LOAD = DATA / "plant-load" / "baseline-load-power.csv"
CHILLER_LOAD = DATA / "chiller-load" / "TableData24_08.csv"
B19 = DATA / "tariffs" / "pge_B-19_secondary.json"


def require_data() -> None:
    if not DATA.is_dir():
        sys.exit(f"this benchmark needs the third-party data in {DATA}")
