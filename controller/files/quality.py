"""Which rows a historian or a meter has flagged."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from controller.arrays import Bools, Floats
from controller.files.cells import Cells, TableError, counted, listed, quoted
from controller.files.headers import words

_QUALITY = "quality|qualität|qualité|kwaliteit|(data)?integrity|validity"
NAME = re.compile(
    rf"(?!air|power)(.* )?({_QUALITY})( \w+)?|"
    r"(qc?|qual)( flag| code)?|güte|substituted|bad value|"
    r"(data |value |read(ing)? |opc |is ?)?"
    r"(status|flags?|valid|good|estimated|questionable)( ?code| flags?| actual| \d+)?|metodo obt\w*"
)
# A column of nothing but these is one of flags, whatever its header.
CELL = (
    r"(?i)(good|bad|uncertain).*|ok|actual|estimated?|missing|o(n|ff)line|(un)?reliable"
    r"|delivered|received|(im|ex)port"
)
_GOOD = (
    r"|-|good.*|gut|ok|valid\w*|normal|online|reliable|[agrw]|actual|measured|raw|none"
    r"|gültig|goed|passed|no.(error|fault|alarm|flag)s?(.detected)?"
    r"|final|firm|prelim\w*|provisional|forecast|delivered|import"
)
_BAD = (
    r".*(bad|uncertain|invalid|question|fail|fault|error|stale|s(ch)?lecht|estim|miss|offline"
    r"|substitut|gestört|ungültig).*|no .*|received|export"
)
# Words that can only be about a reading, never about a machine.
_UNMEASURED = (
    r"\b(bad|uncertain|invalide?|questionable|stale|s(ch)?lecht|estimated?|missing|substituted?"
    r"|ungültig|no data|(comms?|communications?|meter|sensor|data|read(ing)?) "
    r"(err(or)?|fault|fail\w*|offline|los[st]))\b"
)
_STATE = r"on|off|run\w*|stop\w*|idle|standby|auto|defrost\w*|cool\w*"  # of a machine
_OPC_GOOD = r"(19[2-9]|2[0-4]\d|25[0-5])(\.0*)?"
_OPC_UA_NOT_GOOD = r"0x[48].{7,}"


def flagged(quality: Cells, name: str, notes: list[str]) -> Bools:
    """Where most rows are plainly good, any other code is a flag; otherwise it could be either."""
    texts, codes = quality.coded()

    def fitting(pattern: str) -> Bools:
        return np.array([bool(re.fullmatch(pattern, t.strip("{} "), re.I)) for t in texts])[codes]

    good, bad = _codes(name, opc=bool(fitting(_OPC_GOOD).any()))
    fine = fitting(f"{_GOOD}|{good}")
    flags = fitting(f"{_BAD}|{bad}") & ~fine
    unknown = ~fine & ~flags & ~fitting(_STATE).any()
    if unknown.all() and len(texts) == 1:
        notes.append(f"{quoted(name)} is {quoted(texts[0])} in every row, which is taken as good")
        return flags
    if unknown.mean() > 0.5:
        raise TableError(
            f"{quoted(name)} holds {listed(texts)}, and which of them mark good readings is not "
            "known; write Good or Bad there, or remove the column"
        )
    return _noted(flags | unknown, quality, name, notes)


def flagged_afar(quality: Cells, name: str, notes: list[str]) -> Bools:
    """A column beside another value may describe a machine, so only plain quality codes count."""
    if re.search(_QUALITY, words(name)):  # no machine has one
        with suppress(TableError):  # but a product may, in codes of its own
            return flagged(quality, name, notes)
    texts, codes = quality.coded()
    opc = "192" in texts and all(re.fullmatch(r"1?\d?\d?|2[0-5]\d", text) for text in texts)
    good, bad = _codes(words(name).replace("flag", ""), opc=opc)
    bad = rf"(?!(?:{good})$)(?:{bad}|{_OPC_UA_NOT_GOOD}|.*{_UNMEASURED}.*{'|e|s' * ('A' in texts)})"
    flags = np.array([bool(re.fullmatch(bad, words(text), re.I)) for text in texts])[codes]
    return _noted(flags, quality, name, notes)


def _noted(flags: Bools, quality: Cells, name: str, notes: list[str]) -> Bools:
    if flags.any():
        count, first = counted(flags.sum(), "row"), quality.first(flags)
        notes.append(f"no data in {count} that {quoted(name)} flags, first {first}")
    return flags


def false_zeros(values: Floats, others: Iterable[tuple[str, Cells]], notes: list[str]) -> Bools:
    """Whatever its header, a column with a code that only the zeros have may be flagging them."""
    false, zero = np.zeros(len(values), bool), values == 0
    for name, cells in others:
        texts, codes = cells.coded()
        if len(usual := np.unique(codes[np.abs(values) > 0])) != 1:
            continue
        for code in np.setdiff1d(codes[zero], usual)[:5]:
            text, rows = texts[code], zero & (codes == code)
            if re.fullmatch(rf"{_STATE}|[0.]*|false|no?|{_GOOD}", text, re.I):
                continue
            where = f"{quoted(name)} marks {counted(rows.sum(), 'zero')}, first {cells.first(rows)}"
            estimated = re.fullmatch(r"(?i)a [es]|actual .*", f"{texts[usual[0]]} {text}")
            if estimated or any(re.search(_UNMEASURED, words(each)) for each in (text, name)):
                false |= rows
                notes.append(f"no data where {where}; if they are true, remove that column")
            else:
                notes.append(f"{where}; they are read as zero, so blank any that were not measured")
    return false


def _codes(name: str, opc: bool) -> tuple[str, str]:
    """The good and the bad codes whose meaning depends on their column."""
    yes, no = "1|true|y|yes", "0|false|n|no"
    if opc:
        return _OPC_GOOD, r"[\d.]+"
    if re.search("(?i)valid|good", name):
        return yes, no
    return (no, yes) if re.search("(?i)estim|question|flag|subst|bad", name) else ("0|0x0+", "(?!)")
