"""A toy freezer that runs coldshift through `coldshift cosim`. It needs only Python.

python toy_plant.py [DAYS]
"""

import json
import math
import subprocess
import sys
from pathlib import Path

START_S, STEP_S = 1782864000, 60  # 1 July 2026, UTC
AIR_KWH_K, PRODUCT_KWH_K, PRODUCT_KW_K, COIL_KW_K, CAPACITY_KW = 25, 775, 390, 50, 400
OWN_SETPOINT_KPA = 140.0

days = float(sys.argv[1]) if len(sys.argv) > 1 else 2
command = ["coldshift", "cosim", "--config", str(Path(__file__).with_name("site.toml"))]
air_c = product_c = warmest_c = -19.0
registers = {"enable": True, "setpoint": OWN_SETPOINT_KPA, "heartbeat": 0}

with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as cosim:
    for step in range(round(days * 86400 / STEP_S)):
        # The plant: suction follows its setpoint, and the load peaks each afternoon.
        time_s, suction_kpa = START_S + step * STEP_S, registers["setpoint"]
        boiling_c = 2802 / (16.303 - math.log(suction_kpa)) - 273.15  # ammonia
        removed_kw = min(max(COIL_KW_K * (air_c - boiling_c), 0), CAPACITY_KW)
        load_kw = 200 + 80 * math.sin(2 * math.pi * (time_s / 86400 - 0.375))
        stored_kw = PRODUCT_KW_K * (air_c - product_c)
        air_c += (load_kw - removed_kw - stored_kw) * STEP_S / 3600 / AIR_KWH_K
        product_c += stored_kw * STEP_S / 3600 / PRODUCT_KWH_K
        warmest_c = max(warmest_c, air_c)

        # One poll out, and one answer back.
        sensors = {"suction_pressure": suction_kpa, "room_temperature": [air_c], "load": removed_kw}
        poll = {"time": time_s, "groups": {"freezer": sensors | registers}}
        print(json.dumps(poll), file=cosim.stdin, flush=True)
        if not (line := cosim.stdout.readline()):
            break  # cosim has said why on stderr
        answer = json.loads(line)["groups"]["freezer"]

        # The PLC: it keeps what is written, and takes over when the heartbeat stops.
        registers |= answer["writes"]
        if "heartbeat" not in answer["writes"]:
            registers["setpoint"] = OWN_SETPOINT_KPA
        if step % 360 == 0:
            print(f"{step // 60:3} h  {air_c:6.2f} degC  {suction_kpa:5.1f} kPa  {answer['state']}")

if cosim.returncode:
    sys.exit(cosim.returncode)
print(f"warmest air: {warmest_c:.2f} degC")
