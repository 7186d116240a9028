def scan(io):
    pass


def on_events(io, device, records):
    if device == "b":
        io["seen"] = records[0].hex()


def encode_time(io, device, time):
    return bytes((time[0] - 2000, time[1])) if device == "e" else None
