"""What a price is in: its currency, or a hundredth of one, for a kWh or a MWh."""

import re
from dataclasses import dataclass

from controller.files.headers import SCALED
from controller.tariffs.terms import CURRENCY_SIGNS

_CODES = (
    "AED ARS AUD BAM BGN BRL CAD CHF CLP CNY COP CZK DKK EUR GBP HKD HRK HUF IDR ILS INR ISK JPY "
    "KRW MKD MXN MYR NOK NZD PHP PLN RON RSD RUB SEK SGD THB TRY TWD UAH USD ZAR"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | CURRENCY_SIGNS
_CURRENCIES |= {"euro": "EUR", "euros": "EUR", "pounds": "GBP", "zł": "PLN", "kč": "CZK"}
# Whole units of a currency that they do not name.
_CURRENCIES |= dict.fromkeys(("currency", "dollar", "dollars", "kr", "ft", "lei", "rs", "¥"), "")
_DOLLARS = {"US": "USD", "A": "AUD", "AU": "AUD", "C": "CAD", "CA": "CAD", "NZ": "NZD", "R": "BRL"}
_HUNDREDTH = (
    r"eurc|(euro?|us)?(cts?|cents?|c[eé]ntim[eo]s?|centavos?|centesimi|snt)|¢|pence|[öøo]re"
)
_HUNDREDTH += r"|rp|rappen|gr|groszy|paise|sentti\w*|gbx"
_ENERGIES = {"kwh": 1.0, "mwh": 0.001}
# What a header may say right beside its unit, without changing it.
_HARMLESS = re.compile(
    r"\w*(price|prices|preis|prix|precio|prezzo|prijs|pris|hinta|cena)|lmp|lbmp|rrp|spot|rate"
    r"|tariff?|cost|value|in|en|of|de?|per|pro|par|por|inc|incl|exc|excl|vat|ttc|ht|net|netto|brutto"
    r"|all|are|tax|taxes|mwst|including|excluding|day|ahead|avg|average|mean"
)


@dataclass(frozen=True)
class PriceUnit:
    currency: str  # empty if none is named
    to_per_kwh: float


def price_unit(text: str) -> PriceUnit:
    """Raises ValueError, with what was not understood."""
    text = _respelt(text)
    energies = [word for word in dict.fromkeys(_words(text)) if word in _ENERGIES]
    if len(energies) != 1:
        raise ValueError("does not say what a price is for")
    near = _beside(text, energies[0])
    hundredths = _hundredths(text, near)
    _check_understood(text, near, hundredths)
    return PriceUnit(_currency(text), _ENERGIES[energies[0]] * (0.01 if hundredths else 1.0))


def _respelt(text: str) -> str:
    """With "C$" as "CAD", "kilowatt-hour" as "kwh", and "SpotPriceDKKper" as four words."""
    text = re.sub(r"\b([A-Z]{1,2})\$", lambda m: _DOLLARS.get(m[1], m[0]) + " ", text)
    text = re.sub(r"GBp(?![a-z])", "GBP pence", text)
    text = re.sub(
        r"(?i)(k|m)(?:ilo|ega)?[ -]?w(?:att)?[ ·-]?h(?:ours?|rs?(?![a-z]))?", r" \1wh ", text
    )
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[Pp]er)", " ", text)


def _hundredths(text: str, near: list[str]) -> set[str]:
    """The words for cents. A lone "C" or "P" away from the unit may be a price zone."""
    found = {w for w in _words(text) if re.fullmatch(_HUNDREDTH, w) and w not in ("gr", "ct")}
    found |= set(re.findall(r"\((c|ct|p)\)", text))
    return found | {word for word in near if re.fullmatch(f"{_HUNDREDTH}|c|p", word)}


def _check_understood(text: str, near: list[str], hundredths: set[str]) -> None:
    known = {*_CURRENCIES, *_ENERGIES, *hundredths}
    doubts = [word for word in near if word not in known and not _HARMLESS.fullmatch(word)]
    if any(word in _CURRENCIES for word in near):
        doubts += sorted(hundredths - set(near))  # "EUR/kWh", but "in cents" elsewhere
    if doubts := [*SCALED.findall(text), *doubts]:
        raise ValueError(f'has "{doubts[0].strip()}", which could change what its prices mean')


def _currency(text: str) -> str:
    """Many currencies use "$", so a currency's name outranks a sign."""
    words = _words(text)
    codes = {_CURRENCIES[word] for word in words if word in _CURRENCIES and word != "$"} - {""}
    if len(codes) > 1:
        raise ValueError(f"names both {' and '.join(sorted(codes))}")
    named = sorted((w for w in words if w in _CURRENCIES), key=lambda w: not w.isalpha())
    return next(filter(None, (_CURRENCIES[word] for word in named)), "")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|[$€£¢¥]", text.lower())


def _beside(text: str, energy: str) -> list[str]:
    """The words that belong to the unit: those in its brackets, or else next to it.

    With no money over the energy, as in "Price per kWh (cents)", all that follows belongs too.
    """
    before, _, after = text.lower().partition(energy)
    if inside := re.search(r"[(\[]([^()\[\]]*)$", before):
        return _words(f"{inside[1]} {re.split(r'[])]', after)[0] if _words(inside[1]) else after}")
    over = [word for word in _words(before) if word not in ("per", "pro", "par", "por")][-2:]
    if over and over[-1] in _CURRENCIES:
        return [w for w in over if w in _CURRENCIES or re.fullmatch(f"{_HUNDREDTH}|[ckmt]|\\d+", w)]
    return over[-1:] + (_words(after) if not over or _HARMLESS.fullmatch(over[-1]) else [])
