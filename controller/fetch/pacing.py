"""When a service may next be asked. Each run is a new process, so this is kept in a file."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import FiniteFloat, TypeAdapter, ValidationError

from controller.errors import InputError
from controller.fetch.settings import TOKEN_KEYS, Prices, Weather
from controller.files.text import read_bytes, write_text
from controller.units import DAY_S

LEAST_GAP_S = 15 * 60.0  # 96 requests a day, where aWATTar allows 100
LONGEST_WAIT_S = DAY_S


@dataclass(frozen=True)
class Pacing:
    asked_with: str = ""  # a digest of the settings that the times below belong to
    written_with: str = ""  # and of those that the table came from
    due_s: FiniteFloat = 0.0  # nothing new is expected before this
    barred_s: FiniteFloat = 0.0  # the service has asked for no request before this
    modified_s: FiniteFloat | None = None

    @property
    def moved(self) -> bool:
        """Whether the table came from other settings, such as another zone or place."""
        return self.written_with not in ("", self.asked_with)


def digest(source: Prices | Weather) -> str:
    settings = source.model_dump_json(exclude={"file", "keep_s", "contact", *TOKEN_KEYS})
    return hashlib.sha256(settings.encode()).hexdigest()[:16]


def later_s(now_s: float, wait_s: float) -> float:
    return now_s + min(max(wait_s, LEAST_GAP_S), LONGEST_WAIT_S)


def read_pacing(source: Prices | Weather, now_s: float) -> Pacing:
    """Losing it costs one early request, so a damaged file counts as none."""
    try:
        pacing = TypeAdapter(Pacing).validate_json(read_bytes(_path(source), 2**20))
    except (InputError, ValidationError):
        pacing = Pacing()
    clock_went_back = max(pacing.due_s, pacing.barred_s) > now_s + LONGEST_WAIT_S
    if pacing.asked_with != digest(source) or clock_went_back:
        return Pacing(digest(source), pacing.written_with)
    return pacing


def save_pacing(source: Prices | Weather, pacing: Pacing) -> None:
    write_text(_path(source), json.dumps(asdict(pacing)) + "\n")


def _path(source: Prices | Weather) -> Path:
    return source.file.with_name(f".{source.file.name}.pacing")
