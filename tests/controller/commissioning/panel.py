"""The registers of a running freezer, at the addresses of `coldshift init`."""

import struct


def tenths(value):
    return round(value * 10) & 0xFFFF


def registers(
    suction=22.4, setpoint=22.2, rooms=(-1.3, -2.1), load=123.456, power=151.73, discharge=148.0
):
    holding = {
        0: tenths(suction),
        1: tenths(discharge),
        100: 1,
        105: 7,
        201: tenths(setpoint),
        210: 0,
    }
    for address, value in {12: load, 14: power, 16: power + 87.21}.items():
        holding[address + 1], holding[address] = struct.unpack(">HH", struct.pack(">f", value))
    return {"holding": holding, "input": {20 + n: tenths(room) for n, room in enumerate(rooms)}}
