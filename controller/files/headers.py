"""What a column's header says about its unit."""

import re
from contextlib import suppress

from controller.files.cells import TableError, quoted
from controller.units import ATMOSPHERE_KPA, Dimension, GaugeOrAbsoluteError, Unit, parse_unit

_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
# Units of things that coldshift never reads; they still mark a unit row or rule a column out.
_FOREIGN = re.compile(
    r"%.*|pct|percent|[km]?v|a|amps?|hz|rpm|gpm|cfm|kva|kvar|l/s|m[3³]/h|kg/[sh]|[$€£¢]|eur|usd"
    r"|\S+ ?/ ?(kwh|mwh|tons?|tr|rt)",
    re.IGNORECASE,
)
_MEASURED = (Dimension.POWER, Dimension.ENERGY, Dimension.TEMPERATURE, Dimension.PRESSURE_STEP)
_TOKEN = re.compile(r"[^\s_.,:;()\[\]{}=-]+")
# "Freezer C" is a room; "Temp C", "room_c" and "(C)" are temperatures.
_LETTER = re.compile(r"(?i)(^|[_(\[{] ?|(temp\w*|bulb|wbt?|twb|load|power|\bin)[\W_]+)\0(?! +\S)")
# Any other word that shares the unit's brackets could change it. So could these, anywhere.
_HARMLESS = {"in", "of", "real", "active", "energy", "power", "thermal", "th", "el", "cooling"}
_HARMLESS |= {"avg", "average", "mean", "net", "gauge", "abs", "absolute", "total", "refrigeration"}
_HARMLESS |= {"electric", "electrical", "demand", "load", "usage", "unit", "units", "pressure"}
_AVERAGED = re.compile(r"(?i)per interval|\d+[ -]?min\w*(?= (avg|average|mean))")
MULTIPLIER = "multiplier|scale factor|meter constant|[cpv]t[ _]?ratio"
SCALED = re.compile(
    r"(?i)(?:(?<![a-z])|(?=multiplier))(?:[x\xd7*] ?\d[\d.,]*|\d+ ?[x\xd7](?![a-z])"
    r"|/ ?10+\b|10 ?\^ ?-?\d|\b\d*000'?s\b"
    r"|in [\d.,]*0[\d.,]* |(?:thousand|hundred|million|tenth|tausend|cumul|running total)[a-z]*"
    r"|power[ _]?of[ _]?(?:ten|10)[ _a-z]*\W+[1-9]"
    rf"|(?:{MULTIPLIER})\W+(?![01](?:\.0*)?(?![\d.]))\d+)"
)
_COMPOUND = re.compile(
    r"(?i)%.*\d ?\0|(?:/|per)[ _]*\0|\0[\W_]*(?:/ ?|per[ _](?!interval))\w+"
    r"|\0[ _-](?:stunde|heure|hora|ore\b|uur|day|minute|second)\w*"
    r"|\0[ _-](?:(?:of )?refrigeration[ _-])?(?:h|hrs?|hours?|s)(?![a-z])|\d ?\0 units"
    r"|(?:dec[ai]|centi|milli|hecto|kilo|mega|giga)[ _-]\0"
)


def words(header: str) -> str:
    """In lower case with single spaces, so that "SuctionPress_PV" is "suction press pv"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z]{2})(?=\d|[A-Z][a-z]{2})", " ", header)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


def without_unit(header: str) -> str:
    return _BRACKETED.sub(" ", header)


def is_unit(text: str) -> bool:
    return bool(_FOREIGN.fullmatch(text.strip("()[] "))) or any(_spells(text, d) for d in _MEASURED)


def same_unit(text: str, header: str) -> bool:
    """As "TR" is that of "Load (tons)"."""
    for dimension in _MEASURED:
        with suppress(ValueError):
            if (unit := stated_unit(text, dimension)) and (own := stated_unit(header, dimension)):
                return unit.to_inside(1.0) == own.to_inside(1.0)
    return f" {words(text)} " in f" {words(header)} "


def scales_values(title: str, *, money: bool) -> bool:
    """As "Values in thousands" does or, if they are money, "All prices in cents"."""
    cents = re.search(r"(?i)\bin (euro|us|\w+ )?(cents?|centimes|pence|(?-i:ct))\b", title)
    about = rf"(?i)value|unit|figure|factor|constant|{MULTIPLIER}"
    about += r"|price|preis|prix|tarif|\brates\b" if money else ""
    return bool(((money and cents) or SCALED.search(title)) and re.search(about, title))


def _spells(text: str, dimension: Dimension) -> bool:
    try:
        parse_unit(text, dimension)
    except ValueError as error:
        return isinstance(error, GaugeOrAbsoluteError)
    return True


def _phrases(header: str, dimensions: tuple[Dimension, ...]) -> list[tuple[str, str]]:
    """The longest runs of words that spell a unit, each with the header around a NUL for it."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z]|kW)|(?=°)", " ", re.sub(r" #\d+$", "", header))
    tokens, found, taken = list(_TOKEN.finditer(text)), [], 0
    for number, token in enumerate(tokens):
        for last in reversed(tokens[number : number + 4] if token.start() >= taken else []):
            phrase = text[token.start() : last.end()]
            around = f"{text[: token.start()]}\0{text[last.end() :]}"
            if any(_spells(phrase, d) for d in dimensions) and (
                phrase[1:] or _LETTER.search(around)
            ):
                found.append((phrase, around))
                taken = last.end()
                break
    return found


def stated_unit(
    header: str, dimension: Dimension, atmosphere_kpa: float = ATMOSPHERE_KPA
) -> Unit | None:
    """Raises ValueError where other words could change it, and for "psi" or "bar" alone."""
    rivals = _MEASURED[:2] if dimension in _MEASURED[:2] else (dimension,)
    phrases = _phrases(header, rivals)
    if dimension is Dimension.PRESSURE:  # "psig" settles a bare "psi" beside it
        phrases = [
            each for each in phrases if re.search(r"(?i)(g|[^p]a|abs\w*|gau?ge)$", each[0])
        ] or phrases[-1:]
    if not (own := [each for each in phrases if _spells(each[0], dimension)]):
        return None
    phrase, around = own[-1]
    level = re.search(r"\b(gauge|gage|abs|absolute)\b", words(around))
    try:
        unit = parse_unit(phrase, dimension, atmosphere_kpa)
    except GaugeOrAbsoluteError:
        unit = parse_unit(phrase + (level[0] if level else ""), dimension, atmosphere_kpa)
    bracket = re.search(r"[(\[{](?:[^()\[\]{}]*[,;])?([^()\[\]{},;]*\0[^()\[\]{},;]*)", around)
    beside = words(_AVERAGED.sub("", bracket[1])).split() if bracket else []
    doubts = [word for word in beside if word not in _HARMLESS]
    doubts += SCALED.findall(header) + _COMPOUND.findall(around)
    doubts += [
        other
        for other, _ in phrases
        if other != phrase
        and not (_spells(other, dimension) and parse_unit(other, dimension, atmosphere_kpa) == unit)
    ]
    if doubts:
        raise TableError(
            f"{quoted(doubts[0])} could change the meaning of {quoted(phrase)}. If it does, "
            "convert the column's numbers to a plain unit first"
        )
    return unit


def measures_another_thing(header: str, dimension: Dimension | None) -> bool:
    """Whether the header states a unit, and not one that could give `dimension`."""
    if dimension is None:
        return bool(_phrases(re.sub(r"(?i)(/|per)[ _]?[km]wh", "", header), _MEASURED))
    usable = _MEASURED[:2] if dimension is Dimension.POWER else (dimension,)
    foreign = any(
        _FOREIGN.fullmatch(token) and token.lower() not in "av" for token in _TOKEN.findall(header)
    )
    foreign |= dimension is Dimension.POWER and bool(
        re.search(r"(?<!low )(?<!med )temp|press(?!or)", words(header))
    )
    return bool(foreign or _phrases(header, _MEASURED)) and not _phrases(header, usable)
