def scan(io):
    io["slow"] += 1
