"""The buffer estimate against the simulator's truth: `python -m benchmarks.estimator`."""

import numpy as np

from tests.trial import DAY, observing, scenario, trial

WAYS = [
    ("arriving", True),
    ("removed", True),
    (None, True),
    ("arriving", False),
    ("removed", False),
]
ERRORS = [(1.0, 1.0), (1.3, 1.3), (0.7, 1.3), (1.3, 0.7), (0.7, 0.7)]  # thermal mass, UA
SETTLING_CYCLES = 180


def measure(load, rooms, mass=1.0, ua=1.0, *, days=5):
    """Errors are in kelvins of the true product, whatever mass the daemon believes."""
    built = scenario(days=days)
    made = trial(built, observing(load, rooms, mass, ua)).run(days * DAY)
    true_mass = built.groups[0].thermal_mass_kwh_k
    rows = [
        (c.decision.buffer_kwh, c.decision.buffer_low_kwh, truth)
        for c, truth in list(zip(made.cycles, made.truth_kwh, strict=True))[SETTLING_CYCLES:]
        if c.decision.buffer_kwh is not None
    ]
    estimate, low, truth = np.array(rows).T / true_mass
    return {
        "rms_k": float(np.sqrt(np.mean((estimate - truth) ** 2))),
        "overstated_k": float(np.max(low - truth)),
        "above_k_h": made.totals.kelvin_hours_above_limit,
        "energy_kwh": sum(made.totals.compressor_kwh),
        "alarms": sorted(set(made.raised)),
    }


def main():
    print(
        "load      rooms  RMS error K: right, worst site file | low estimate over truth K |", end=""
    )
    print(" K h above | kWh")
    for load, rooms in WAYS:
        right, *wrong = results = [measure(load, rooms, *error) for error in ERRORS]
        print(
            f"{load or 'none':9} {rooms!s:6} {right['rms_k']:.2f} "
            f"{max(r['rms_k'] for r in wrong):.2f} | {max(r['overstated_k'] for r in results):+.2f}"
            f" | {max(r['above_k_h'] for r in results):.3f} | {right['energy_kwh']:,.0f}",
            sorted({alarm for result in results for alarm in result["alarms"]}),
        )


if __name__ == "__main__":
    main()
