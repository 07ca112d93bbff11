"""What the model says of one freezer's equipment and contents."""

from dataclasses import dataclass
from functools import cache

from benchmarks.energyplus.idf import Object, named, of_type, warehouse

AIR_KJ_M3_K = 1.39  # dry air at -18 degC and sea level


@dataclass(frozen=True)
class Coil:
    name: str
    season: str  # the schedule that says when it is in service
    ua_kw_k: float
    max_difference_k: float  # a wider gap between air and suction cools no harder


@dataclass(frozen=True)
class Curve:
    """A compressor's capacity or power in W, as a cubic in suction and discharge in degC."""

    name: str
    terms: tuple[float, ...]
    bounds: tuple[float, ...]

    def at(self, suction_c: float, discharge_c: float) -> float:
        a, b, c, d, e, f, g, h, i, j = self.terms
        x = min(max(suction_c, self.bounds[0]), self.bounds[1])
        y = min(max(discharge_c, self.bounds[2]), self.bounds[3])
        return a + x * (b + x * (c + g * x + i * y) + y * (f + j * y)) + y * (d + y * (e + h * y))


@dataclass(frozen=True)
class Compressor:
    name: str
    power: Curve
    capacity: Curve


@dataclass(frozen=True)
class Nameplates:
    system: str
    condenser: str
    product: str
    coils: tuple[Coil, ...]
    compressors: tuple[Compressor, ...]
    air_kwh_k: float
    product_kwh_k: float

    @property
    def curves(self) -> tuple[Curve, ...]:
        both = (curve for each in self.compressors for curve in (each.power, each.capacity))
        return tuple(dict.fromkeys(both))


@cache
def nameplates(freezer: str) -> Nameplates:
    model = warehouse()
    system = named(model, "Refrigeration:System", f"{freezer}LowTempSystem")
    coils = named(model, "Refrigeration:CaseAndWalkInList", system[2])[2:]
    compressors = named(model, "Refrigeration:CompressorList", system[5])[2:]
    product = named(model, "InternalMass", f"{freezer}_Load")
    return Nameplates(
        system=system[1],
        condenser=system[4],
        product=product[1],
        coils=tuple(map(_coil, coils)),
        compressors=tuple(map(_compressor, compressors)),
        air_kwh_k=_volume_m3(freezer) * AIR_KJ_M3_K / 3600,
        product_kwh_k=_product_kwh_k(product),
    )


def _coil(name: str) -> Coil:
    coil = named(warehouse(), "Refrigeration:AirChiller", name)
    return Coil(coil[1], coil[2], float(coil[4]) / 1000, float(coil[9]))


def _compressor(name: str) -> Compressor:
    compressor = named(warehouse(), "Refrigeration:Compressor", name)
    return Compressor(compressor[1], _curve(compressor[2]), _curve(compressor[3]))


def _curve(name: str) -> Curve:
    curve = named(warehouse(), "Curve:Bicubic", name)
    return Curve(curve[1], tuple(map(float, curve[2:12])), tuple(map(float, curve[12:16])))


def _volume_m3(freezer: str) -> float:
    """The freezers are boxes, square to the axes."""
    faces = [
        face for face in of_type(warehouse(), "BuildingSurface:Detailed") if face[4] == freezer
    ]
    corners = [float(number) for face in faces for number in face[12:]]
    x, y, z = (max(corners[axis::3]) - min(corners[axis::3]) for axis in range(3))
    return x * y * z


def _product_kwh_k(product: Object) -> float:
    material = named(warehouse(), "Material", named(warehouse(), "Construction", product[2])[2])
    thickness_m, _, kg_m3, j_kg_k = map(float, material[3:7])
    # EnergyPlus holds both faces of the slab alike, but joins only one to the room.
    return float(product[5]) * thickness_m / 2 * kg_m3 * j_kg_k / 3.6e6
