"""Made-up tariffs, and short ways to load and query them."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.tariffs import load_tariff

ZONE = "America/Chicago"
FLAT = "[[energy]]\nper_kwh = 0.1\n"


def at(text, zone=ZONE):
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(zone)).timestamp()


def rates(tariff, *times):
    return tariff.rates(np.array([at(time, tariff.timezone) for time in times]))


def load(folder, content, name="tariff", zone=ZONE):
    path = folder / name
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return load_tariff(path, zone)


def grid(period):
    return [[period(month, hour) for hour in range(24)] for month in range(1, 13)]


def record(**changes):
    """Period 1 is weekdays from 12:00 to 18:00, and period 2 the same from June to September."""
    weekday = grid(lambda month, hour: (12 <= hour < 18) * (1 + (6 <= month <= 9)))
    fields = {
        "label": "abc",
        "utility": "Example Power",
        "name": "Large TOU",
        "energyratestructure": [
            [{"rate": 0.05, "adj": 0.01, "unit": "kWh"}],
            [{"rate": 0.11, "unit": "kWh"}],
            [{"rate": 0.22, "adj": -0.02, "unit": "kWh"}],
        ],
        "energyweekdayschedule": weekday,
        "energyweekendschedule": grid(lambda month, hour: 0),
        "demandratestructure": [[{"rate": 0}], [{"rate": 3}], [{"rate": 12, "adj": 0.5}]],
        "demandweekdayschedule": weekday,
        "demandweekendschedule": grid(lambda month, hour: 0),
        "flatdemandstructure": [[{"rate": 6}], [{"rate": 9}]],
        "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
        "fixedchargefirstmeter": 300,
        "fixedchargeunits": "$/month",
    } | changes
    return json.loads(json.dumps({k: v for k, v in fields.items() if v is not None}))


def flat_record(rate, **changes):
    return {"name": "Flat", "energyratestructure": [[{"rate": rate}]]} | changes
