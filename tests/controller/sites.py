"""A small site file, and commands run in this process whatever their exit code."""

from typer.testing import CliRunner

from controller.cli.main import build_app

SITE = """
[plc.main]
url = "modbus://127.0.0.1:5020"

[group.freezer]
plc = "main"
refrigerant = "R717"
room_limit = "0 degF"
room_floor = "-7 degF"
thermal_mass = "300 TRh/degF"
evaporator_ua = "100 kW/K"
capacity = "245 TR"
discharge_pressure = "155 psig"
compressors = { count = 3 }

[group.freezer.suction]
min = "1 psig"
max = "16 psig"
fallback = "7 psig"
max_fall = "0.2 psi/min"
max_rise = "0.5 psi/min"

[group.freezer.tags]
suction_pressure = { holding = 0, type = "int16", scale = 0.1, unit = "psia" }
discharge_pressure = { holding = 1, type = "int16", scale = 0.1, unit = "psig" }
load = { holding = 10, type = "float32", order = "CDAB", unit = "TR", kind = "arriving" }
setpoint = { holding = 201, type = "int16", scale = 0.1, unit = "psia" }
"""


def site_file(folder, text=SITE):
    (folder / "site.toml").write_text(text, encoding="utf-8")
    return folder / "site.toml"


def invoke(*args):
    return CliRunner().invoke(build_app(), [str(each) for each in args])
