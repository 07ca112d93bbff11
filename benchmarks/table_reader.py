"""The table reader's time and memory on a year of 10 s samples, against a bare loop.

The peer is the least that could read this one file: csv.reader, strptime and float, with the
format given. Each reading runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from controller.files.columns import LOAD
from controller.files.table import read_table

FORM = "%m/%d/%Y %I:%M:%S %p"
HEADER = "Time,Load (kW),Suction (psig),Discharge (psig),Room temp (F),Compressor power (kW)\n"


def write_export(path: Path, rows: int) -> None:
    readings = np.random.default_rng(0).normal([900, 7, 150, -4, 240], 2, (9973, 5))
    tails = [",".join(f"{value:.2f}" for value in row) for row in readings]
    with path.open("w") as file:
        file.write(HEADER)
        for n in range(rows):
            stamp = time.strftime(FORM, time.gmtime(1_704_067_200 + 10 * n))
            file.write(f"{stamp},{tails[n % len(tails)]}\n")


def with_coldshift(path: Path) -> tuple[float, float]:
    load = read_table(path).series(LOAD)
    return float(load.time_s.mean()), float(load.values.mean())


def with_bare_loop(path: Path) -> tuple[float, float]:
    time_s, values = [], []
    with path.open(newline="") as file:
        next(file)
        for row in csv.reader(file):
            time_s.append(datetime.strptime(row[0], FORM).replace(tzinfo=UTC).timestamp())
            values.append(float(row[1]))
    return float(np.mean(time_s)), float(np.mean(values))


def measure(
    read: Callable[[Path], tuple[float, float]], path: Path
) -> tuple[tuple[float, float], float, float]:
    """The means that were read, the CPU seconds and the peak MiB."""
    start = time.process_time()
    means = read(path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return means, time.process_time() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=3_200_000, help="rows in the larger file")
    most = parser.parse_args().rows
    print("rows       file MiB  CPU s  peak MiB  peer s  peer MiB  time ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.csv"
        for rows in (most // 4, most):
            write_export(path, rows)
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                means, cpu_s, peak = pool.apply(measure, (with_coldshift, path))
                peer_means, peer_s, peer_peak = pool.apply(measure, (with_bare_loop, path))
            if not np.allclose(means, peer_means, rtol=1e-12):
                sys.exit(f"the readers disagree: {means} against {peer_means}")
            print(
                f"{rows:<10,} {path.stat().st_size / 2**20:8.0f} {cpu_s:6.1f} {peak:9.0f} "
                f"{peer_s:7.1f} {peer_peak:9.0f} {cpu_s / peer_s:11.2f}"
            )


if __name__ == "__main__":
    main()
