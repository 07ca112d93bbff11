"""The quantities that commands look for, and how a column is chosen for one."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from controller.files.cells import TableError, listed, quoted
from controller.files.headers import measures_another_thing, without_unit, words
from controller.units import ATMOSPHERE_KPA, Dimension

_COUNTER = re.compile(
    r"(hour|hr|step|period|index|row|no|k|t|time|minutes?|unnamed)( \w+)?"
    r"|.*\b(received|export|exported|einspeisung)\b.*"
)
_CALLED_PRICE = r"price|preis|prix|precio|\blb?mp\b"
_WITH_OR_WITHOUT = r"\b(in[ck]l|ex[ck]l|(inc|exc?|with|without)\b)"
_FEE = (
    rf"^(?!.*({_CALLED_PRICE}))((?!{_WITH_OR_WITHOUT}).)*"
    r"(\b(fees?|tax(es)?|lev(y|ies)|vat|surcharges?)\b|entgelt|steuer\b|umlage)"
)


@dataclass(frozen=True)
class Wanted:
    """`hints` are regular expressions for the header, best first, in any letter case.

    They are tried on the header as written and on its bare words ("SuctPress_1": "suct press 1").
    """

    what: str
    dimension: Dimension | None
    hints: Sequence[str] = ()
    column: str | None = None
    unit: str | None = None
    column_option: str = "--load-column"
    unit_option: str = "--load-unit"
    unlike: str | None = None  # words that rule a header out, whatever hint it fits
    atmosphere_kpa: float = ATMOSPHERE_KPA
    surely: str = ""  # what a header must say to win over one that was ruled out
    part_of: tuple[str, str] | None = None  # words that rule a header out beside those of another


def _wanted(what: str, dimension: Dimension | None, flag: str, unlike: str, *hints: str) -> Wanted:
    never = rf"set ?point|\b(sp|stpt|target|limit|alarm)\b|{unlike}"
    return Wanted(what, dimension, hints, None, None, f"--{flag}-column", f"--{flag}-unit", never)


LOAD = _wanted(
    "load",
    Dimension.POWER,
    "load",
    "%|percent|pct|factor|electric|unload|motor|utility|grid|received|export",
    r"(cooling|refrig\w*|refr|thermal|heat) (load|demand)|k(ä|ae)lte(last|leistung)|k(ü|ue)hllast",
    r"^load( [a-z]{1,4})?$",
    r"^(rt|tr|tons?)$|tonnage",
    r"\bload\b|^last\b",
    r"(?<!kw )(?<!kw/)(?<!per )\btons\b|^(forecast|demand)( [a-z]{1,4})?$",
)
SUCTION = _wanted(
    "suction pressure",
    Dimension.PRESSURE,
    "suction",
    r"temp|superheat|\bsh\b|valve",
    r"suct.*pres|pres.*suct|saugdruck",
    r"evap.*pres|pres.*evap|verdampfungsdruck",
    r"suct|\bp (suc|evap)|low (side )?pres",
)
DISCHARGE = _wanted(
    "discharge pressure",
    Dimension.PRESSURE,
    "discharge",
    r"temp|superheat|\bsh\b|valve|water|pump",
    r"(disch|head).*pres|pres.*disch",
    r"cond.*pres|pres.*cond|verfl(ü|ue)ssigungsdruck",
    r"disch|\bp (dis|cond)|high (side )?pres",
)
WET_BULB = _wanted(
    "wet bulb",
    Dimension.TEMPERATURE,
    "wet-bulb",
    "depression",
    r"wet ?bulb|feuchtkugel",
    r"\b(twb|wbt|wb|oawb)\b",
)
DRY_BULB = _wanted(
    "temperature",
    Dimension.TEMPERATURE,
    "temperature",
    r"wet|dew|apparent|feels|soil|feucht|\b(min|max)",
    r"dry ?bulb|\b(tdb|dbt|oat)\b",
    r"temp",
)
HUMIDITY = _wanted("humidity", None, "humidity", "abs|specific|ratio", r"humid|\brh\b|feuchte")
ROOM_TEMPERATURE = _wanted(
    "room temperature",
    Dimension.TEMPERATURE,
    "room",
    "outdoor|outside|ambient|engine|machine|humid",
    r"(room|freezer|space|zone|store|warehouse|cooler).*temp|temp.*(room|freezer)|raumtemp",
    r"\b(room|freezer)\b.*(°|\b(deg ?)?[cf]\b)|^room$",
)
COMPRESSOR_POWER = _wanted(
    "compressor power",
    Dimension.POWER,
    "power",
    "factor",
    r"comp(ressors?|r)?\b.*(power|\bkw\b)|(power|\bkw\b).*\bcomp|verdichterleistung",
    r"(refr\w*|chiller) (power|kw)|^power( [a-z]{1,2})?$",
)
SITE_POWER = _wanted(
    "site power",
    Dimension.POWER,
    "site-power",
    "factor|comp|refr|cooling",
    r"\b(site|utility|facility|building|grid|meter|mains)\b.*(power|demand|\bkwh?\b)",
)
# Any other column in money for each kWh is a rival to the one that is called a price.
_NO_WHOLE_PRICE = (
    r"congest|loss|component|ghg|co[2₂]|carbon|emission|\b(m[cl]c|m[ce][ec]|mcl|k?g|lbs?|btu)\b"
)
PRICE = _wanted(
    "price",
    None,
    "price",
    rf"currency|{_FEE}|\b(export|feed ?in|sell\w*|outgoing|einspeis\w*|injection)\b",
    r"day ahead price",
    rf"{_CALLED_PRICE}|^(?!.*({_NO_WHOLE_PRICE})).*/ ?[mk]wh",
    r"/ ?[mk]wh",
)
PRICE = replace(
    PRICE,
    surely=rf"{_CALLED_PRICE}|^(import|buy)\b",
    part_of=(r"^energy\b(?! (price|lb?mp))", r"\blb?mp\b|^(total )?price\b|congest"),
)


def named(names: Sequence[str], name: str, option: str) -> int:
    """The column that the user means, forgiving letter case, spacing and a unit left off."""
    spellings = (
        str.strip,
        lambda text: text.casefold().strip(),
        lambda text: words(text).replace(" ", ""),
        lambda text: words(without_unit(text)).replace(" ", ""),
    )
    for spell in spellings:
        same = [index for index, each in enumerate(names) if spell(each) == spell(name)]
        if len(same) == 1:
            return same[0]
        if same:
            options = listed([names[index] for index in same])
            raise TableError(f"{option} {quoted(name)} could be {options}; give the whole name")
    near = difflib.get_close_matches(name, names, n=1)
    guess = f"did you mean {quoted(near[0])}? " if near else ""
    raise TableError(
        f"has no column {quoted(name)} for {option}; {guess}its columns are {listed(names)}"
    )


def hinted(names: Sequence[str], wanted: Wanted) -> str | None:
    """The one name that fits the best hint that any fits."""
    possible = _possible(names, wanted)
    for hint in wanted.hints:
        pattern = re.compile(hint, re.IGNORECASE)
        fitting = [
            name
            for name, bare in possible.items()
            if (pattern.search(bare) or pattern.search(name))
            and not (wanted.dimension and measures_another_thing(name, wanted.dimension))
        ]
        if fitting and not re.search(wanted.surely, possible[fitting[0]]):
            fitting = [name for name in names if pattern.search(f"{name} {words(name)}")]
        if len(fitting) > 1:
            raise TableError(
                f"the {wanted.what} could be any of {listed(fitting)}; "
                f"choose one with {wanted.column_option}"
            )
        if fitting:
            return fitting[0]
    return None


def _possible(names: Sequence[str], wanted: Wanted) -> dict[str, str]:
    """The names that nothing rules out, with their bare words."""
    bare = {name: words(name) for name in names}
    unlike = [wanted.unlike] if wanted.unlike else []
    if wanted.part_of and any(re.search(wanted.part_of[1], each) for each in bare.values()):
        unlike.append(wanted.part_of[0])
    return {name: bare[name] for name in names if not any(re.search(u, bare[name]) for u in unlike)}


def sole_reading(names: Sequence[str], wanted: Wanted) -> str | None:
    """The only column that neither counts rows nor meters exports, unless it is something else."""
    readings = [name for name in names if not _COUNTER.fullmatch(words(name))]
    if len(readings) == 1 and not measures_another_thing(readings[0], wanted.dimension):
        return None if re.search(_FEE, words(readings[0])) else readings[0]
    return None
