def start(io):
    io["pump.scans"] = 100


def scan(io):
    io["pump.scans"] += 1
    io["pump.run"] = io["level"] is not None and io["level"] < 50
    io["unknown"] = None
    if io["request"]:
        io["request"] = False
        io.command("write tank hr:9 5")
        io.log("asked", 1)
    io.set_reading("tank", True)
    io.set_writing("tank", True)
    facts = (io.quality("level"), io.age("level"), io.elapsed_ms(), tuple(io.utc()))
    io["note"] = f"{facts} {len(list(io.changes())) > 0}"
