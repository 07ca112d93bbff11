import csv
from dataclasses import replace

import pytest

from simulator.fluid import fluid
from simulator.local import RIVALS, LocalControl
from simulator.machines import Machines
from simulator.panel import Panel
from simulator.plant import Plant
from simulator.scenario import Fault
from tests.trial import DAY, HOUR, scenario


@pytest.mark.parametrize("name", ["freezer-cooler", "cold-store"])
@pytest.mark.parametrize("kind", RIVALS)
@pytest.mark.parametrize("step_s", [7.0, 60.0])
def test_energy_is_conserved(name, kind, step_s):
    faults = Fault("door_open", HOUR, HOUR, heat_kw=200), Fault("plc_restart", 3 * HOUR, 600)
    plant = Plant(scenario(name, *faults), LocalControl(kind, precool_k=0.8))
    start_kwh, net_kwh = plant.stored_kwh, 0.0
    groups = [unit.physics for unit in plant.units.values()]
    while plant.elapsed_s < 8 * HOUR:
        plant.step(step_s)
        net_kwh += sum(g.removed_kw - g.arriving_kw - g.fan_kw for g in groups) * step_s / HOUR
    shipped_kwh = sum(room.store.shipped_kwh for group in groups for room in group.rooms)
    assert abs(net_kwh) > 10
    assert plant.stored_kwh - start_kwh == pytest.approx(net_kwh - shipped_kwh, abs=1e-6)


@pytest.mark.parametrize("name", ["freezer", "cold-store"])
def test_results_hardly_depend_on_the_step(name):
    def energy_kwh(step_s):
        plant = Plant(scenario(name), LocalControl("floating"))
        for _ in range(round(12 * HOUR / step_s)):
            plant.step(step_s)
        return sum(plant.totals.plant_kwh)

    assert energy_kwh(60) == pytest.approx(energy_kwh(5), rel=0.01)


def test_the_seed_decides_the_noise():
    def readings(seed):
        panel = Panel(Plant(scenario(seed=seed)))
        return [panel.sample() or dict(panel.values) for _ in range(5)]

    assert readings(1) == readings(1) != readings(2)


@pytest.mark.parametrize("half", [0.53, 0.7])
def test_part_load(half):
    built = scenario()
    machines = Machines(replace(built.groups[0], compressors=1, half_load_power=half), built)
    full_kw = machines.capacity_kw(-25)
    assert machines.power_kw(full_kw / 2, -25, 30) / machines.power_kw(full_kw, -25, 30) == (
        pytest.approx(half)
    )
    assert machines.capacity_kw(-30) < 0.85 * full_kw


def test_a_tripped_compressor_lifts_suction_under_load():
    def suction_c(*faults):
        plant = Plant(scenario("freezer", Fault("load_surge", 0, DAY, factor=3), *faults))
        for _ in range(180):
            plant.step(60)
        return plant.units["freezer"].physics.suction_c

    assert suction_c(Fault("compressor_trip", 0, DAY)) > suction_c() + 0.5


def test_full_load_efficiency_is_within_15_percent_of_real_machines(shared):
    with (shared / "data/compressors/curves.csv").open() as file:
        rows = {(row["model"], row["quantity"]): row for row in csv.DictReader(file)}

    def rated(model, quantity, x, y):
        terms = {"constant": 1, "x": x, "x2": x**2, "x3": x**3, "y": y, "y2": y**2, "y3": y**3}
        terms |= {"xy": x * y, "x2y": x * x * y, "xy2": x * y * y}
        return sum(float(rows[model, quantity][f"c_{name}"]) * v for name, v in terms.items())

    models = {model for model, _ in rows if model.startswith("OSNA")}
    assert len(models) == 3
    for model in models:
        for x, y in [(-30, 25), (-30, 35), (-25, 25), (-25, 35), (-20, 30), (-20, 38)]:
            real = rated(model, "power_W", x, y) / rated(model, "capacity_W", x, y)
            assert fluid("R717", -18.0).kw_per_kw(x, y) == pytest.approx(real, rel=0.15)
