"""Names whatever in a URDB record is not modelled, or is modelled on an assumption."""

import re
from collections.abc import Iterator

from controller.tariffs.urdb_record import Record

# A TOML tariff that adds what is missing takes these two notes away.
NO_HOLIDAYS = "Not modelled: holidays, which URDB does not list; a TOML tariff can add them."
_COINCIDENT = "the coincident demand charge; add [[coincident]] in a TOML tariff"
NO_COINCIDENT = f"Not modelled: {_COINCIDENT}."
# Fields that describe the rate or say who may take it, and change no bill.
_DESCRIPTIVE = re.compile(
    r"approved|isdefault|country|sector|servicetype|description|eiaid|uri|revisions|source.*"
    r"|.*comments|.*labels|voltage.*|phasewiring|peakkw.*|(demand|energy)(min|max)|(min|max)"
    r"(demand|energy)|dgrules|usenetmetering|latestupdate|supercedes|coincidentrate(units?|schedule)"
)
_FEATURES = {
    r".*ratchet.*": "the demand ratchet, whose months it omits; add [ratchet] in a TOML tariff",
    r".*reactive.*": "the reactive power charge",
    r"coincident.*": _COINCIDENT,
    r"pdp.*": "Peak Day Pricing (PDP) charges and credits",
    r"annualmincharge": "the annual minimum charge",
    r"fixedchargeeaaddl": "the fixed charge for each further meter",
}
_MENTIONS = {
    r"peak day pricing|\bPDP\b": "Peak Day Pricing (PDP)",
    r"critical peak": "critical peak pricing",
    r"ratchet": "a demand ratchet",
    r"power.factor|reactive": "power factor or reactive power",
    r"not included": "charges that it leaves out",
}
# An attribute that only says which period has which number.
_PERIOD_LABEL = re.compile(r"TOU\b", re.IGNORECASE)


def record_notes(record: Record) -> Iterator[str]:
    extra = record.model_extra or {}
    for key, value in extra.items():
        if key.endswith("attrs"):
            for name in _attributes(value):
                yield f"Not modelled: the record's attribute {name!r}."
        elif not _DESCRIPTIVE.fullmatch(key) and _is_set(value):
            named = (words for pattern, words in _FEATURES.items() if re.fullmatch(pattern, key))
            yield f"Not modelled: {next(named, f'the field {key!r}')}."
    prose = " ".join(str(v) for k, v in extra.items() if k.endswith(("comments", "description")))
    for pattern, words in _MENTIONS.items():
        modelled = pattern == "ratchet" and record.lookbackpercent
        if re.search(pattern, prose, re.IGNORECASE) and not modelled:
            yield f"Not modelled: the record's text mentions {words}."
    if extra.get("approved") is False:
        yield "OpenEI has not approved this record; check it against a bill."
    if not record.energyratestructure:
        yield "The record has no energy rates, so it adds nothing per kWh."
    yield from _rate_notes(record)


def _rate_notes(record: Record) -> Iterator[str]:
    demand = record.demandratestructure + record.flatdemandstructure
    for kind, structure in (("Energy", record.energyratestructure), ("Demand", demand)):
        if any(len(tiers) > 1 for tiers in structure):
            yield f"{kind} rates are tiered: planning uses the tier that the month will reach."
        for tier in (tier for tiers in structure for tier in tiers):
            if "rate" not in tier.model_fields_set:
                yield f"{kind} rates have a tier with adj and no rate; it costs adj alone."
            if tier.sell:
                yield "Not modelled: the sell rate; exports are credited at the buying price."
            for key, value in (tier.model_extra or {}).items():
                if _is_set(value):
                    yield f"Not modelled: the field {key!r} of a tier."
    if any(tiers[-1].rate + tiers[-1].adj < 0 for tiers in demand):
        yield "A demand rate is negative: bills count it, and planning does not."
    if record.minmonthlycharge or (record.mincharge and "year" not in record.minchargeunits):
        yield "Planning takes no account of the minimum charge."


def _attributes(value: object) -> Iterator[str]:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, dict):
            names = [item["key"]] if "key" in item else list(item)
            yield from (str(name) for name in names if not _PERIOD_LABEL.match(str(name)))


def _is_set(value: object) -> bool:
    """Whether it holds anything but zeros and units."""
    if isinstance(value, dict):
        return any(_is_set(inner) for key, inner in value.items() if key != "unit")
    if isinstance(value, list):
        return any(map(_is_set, value))
    return bool(value)
