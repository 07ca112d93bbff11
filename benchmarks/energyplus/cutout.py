"""Cuts one freezer out of the warehouse, since the other zones take most of a run's time."""

from benchmarks.energyplus.idf import Model, Object, edited, of_type, with_references

# The field in which each kind of object names its zone.
ZONE_FIELD = {
    "BuildingSurface:Detailed": 4,
    "InternalMass": 3,
    "People": 2,
    "Lights": 2,
    "ElectricEquipment": 2,
    "ZoneInfiltration:DesignFlowRate": 2,
    "ZoneRefrigerationDoorMixing": 2,
    "ZoneControl:Thermostat": 2,
    "ZoneHVAC:EquipmentConnections": 1,
}
SITE_WIDE = ("GlobalGeometryRules", "Site:Ground", "RunPeriodControl:Special", "FluidProperties")
# Each neighbour's thermostat, by the start of its name. The dock's moves between 10 and 15 degC.
NEIGHBOUR_C = {"SubFreezer": -25.0, "Freezer": -18.0, "Cooler": 4.0, "Dock": 12.5}


def cut_out(model: Model, freezer: str) -> Model:
    """The freezer, the rooms that its doors open on, and their refrigeration systems."""
    doors = of_type(model, "ZoneRefrigerationDoorMixing")
    zones = {freezer} | {door[3] for door in doors if door[2] == freezer}
    model = _walled_off(model, zones)
    roots = [each for each in model if each[0].startswith(SITE_WIDE) or _zone(each) in zones]
    coils = {coil[1] for coil in of_type(with_references(model, roots), "Refrigeration:AirChiller")}
    lists = {
        each[1] for each in of_type(model, "Refrigeration:CaseAndWalkInList") if coils & set(each)
    }
    roots += (system for system in of_type(model, "Refrigeration:System") if system[2] in lists)
    return with_references(model, roots)


def _zone(each: Object) -> str | None:
    return each[ZONE_FIELD[each[0]]] if each[0] in ZONE_FIELD else None


def _walled_off(model: Model, zones: set[str]) -> Model:
    """A wall to any other zone has that zone's setpoint on its far side."""
    zone_of = {wall[1].lower(): wall[4] for wall in of_type(model, "BuildingSurface:Detailed")}

    def walled(each: Object) -> Object:
        if each[0] != "BuildingSurface:Detailed" or each[4] not in zones or not each[7]:
            return each
        beyond = each[7] if each[6] == "Zone" else zone_of[each[7].lower()]
        if beyond in zones:
            return each
        return edited(each, {6: "OtherSideCoefficients", 7: f"Beyond {beyond.split('_')[0]}"})

    far_sides = (
        ("SurfaceProperty:OtherSideCoefficients", f"Beyond {name}", "0", str(celsius), "1")
        + ("0",) * 4
        for name, celsius in NEIGHBOUR_C.items()
    )
    return (*map(walled, model), *far_sides)
