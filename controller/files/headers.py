"""What a column's header says about its unit."""

import re
from collections.abc import Iterator

from controller.units import Dimension, GaugeOrAbsoluteError, Unit, parse_unit

_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
# Units of things that coldshift never reads; they still mark a unit row or rule a column out.
_FOREIGN = re.compile(
    r"%.*|pct|percent|[km]?v|a|amps?|hz|rpm|gpm|cfm|kva|kvar|l/s|m[3³]/h|kg/[sh]|[$€£¢]|eur|usd"
    r"|\S+ ?/ ?(kwh|mwh|tons?|tr|rt)",
    re.IGNORECASE,
)
_MEASURED = (Dimension.POWER, Dimension.ENERGY, Dimension.TEMPERATURE, Dimension.PRESSURE_STEP)


def words(header: str) -> str:
    """In lower case with single spaces, so that "SuctionPress_PV" is "suction press pv"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d)", " ", header)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


def without_unit(header: str) -> str:
    return _BRACKETED.sub(" ", header)


def is_unit(text: str) -> bool:
    return bool(_FOREIGN.fullmatch(text.strip("()[] "))) or any(_spells(text, d) for d in _MEASURED)


def _spells(text: str, dimension: Dimension) -> bool:
    try:
        parse_unit(text, dimension)
    except ValueError as error:
        return isinstance(error, GaugeOrAbsoluteError)
    return True


def _spellings(header: str) -> Iterator[str]:
    """The parts of a header that could be a unit, the likeliest first."""
    for match in reversed(list(_BRACKETED.finditer(header))):
        inside = match[1] or match[2] or match[3] or ""
        if len(inside) > 1 or not re.search(r"(?i)(psi|bar|pa) ?$", header[: match.start()]):
            yield from (inside, *re.split(r"[,;]|^in ", inside))
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z]|kW)|(?=°)", " ", re.sub(r" #\d+$", "", header))
    for text in (spaced, without_unit(spaced)):
        tokens = re.findall(r"[^\s_.,:-]+", text)
        for size in (3, 2, 1):
            tail = " ".join(tokens[-size:])
            # "Freezer C" is a room; "Temp C" and "room_c" are temperatures.
            lone = len(tail) == 1 and tail.isalpha() and len(tokens) > 1
            marked = re.search(
                r"(?i)(temp\w*|bulb|wbt?|twb|load|power|\bin)[\W_]+.$|_.$", text.strip()
            )
            if (marked or not lone) and "per" not in [t.lower() for t in tokens[-size - 1 : -size]]:
                yield tail
    yield from (token for token in re.findall(r"[^\s_.,:-]+", spaced) if len(token) > 1)


def stated_unit(header: str, dimension: Dimension, atmosphere_kpa: float) -> Unit | None:
    """Raises GaugeOrAbsoluteError for "psi" or "bar" when the header says no more."""
    spelling = next((each for each in _spellings(header) if _spells(each, dimension)), None)
    if spelling is None:
        return None
    try:
        unit = parse_unit(spelling, dimension, atmosphere_kpa)
    except GaugeOrAbsoluteError:
        if level := re.search(
            r"\b(gauge|gage|abs|absolute)\b|\([ga]\)", header.lower().replace("_", " ")
        ):
            return parse_unit(spelling + level[0], dimension, atmosphere_kpa)
        raise
    # "kW_RT" is a ratio, and "Load (tons) (kW)" contradicts itself.
    tokens = [token for token in re.findall(r"[^\W_]+", header) if len(token) > 1]
    if dimension is Dimension.POWER and f"({spelling})" not in header:
        factors = {parse_unit(t, dimension).factor for t in tokens if _spells(t, dimension)}
        if len(factors) > 1:
            return None
    return unit


def measures_another_thing(header: str, dimension: Dimension | None) -> bool:
    """Whether the header states a unit, and not one that could give `dimension`."""
    stated = [each for each in _spellings(header) if is_unit(each) and each.lower() not in "av"]
    if dimension is None:
        return any(_spells(each, measured) for each in stated for measured in _MEASURED)
    usable = (dimension, Dimension.ENERGY) if dimension is Dimension.POWER else (dimension,)
    return bool(stated) and not any(_spells(each, d) for each in stated for d in usable)
