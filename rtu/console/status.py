"""The `status` command."""

from rtu.config.line import Line
from rtu.points.store import QUALITY_NAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.terminal import Terminal
    from rtu.master.device import Device
    from rtu.master.link import Link


def do_status(terminal: "Terminal", line: Line) -> "Reply":
    line.finish()
    station = terminal.station
    points = station.points
    seconds = station.loop.seconds
    clock = "%02d:%02d:%02d" % (seconds // 3600 % 24, seconds // 60 % 60, seconds % 60)
    yield f"{station.source.name}: up {seconds // 86400}d {clock}"
    counts = [0] * len(QUALITY_NAMES)
    for point in range(len(points)):
        counts[points.quality(point)] += 1
    yield "points: " + " ".join([f"{n}={c}" for n, c in zip(QUALITY_NAMES, counts)])
    for name in sorted(station.links):
        link = station.links[name]
        yield _link(link)
        for unit in sorted(link.devices):
            yield _device(link.devices[unit])
    for name in sorted(station.servers):
        server = station.servers[name]
        totals = server.responder
        yield f"{server}: {server.status()} requests={totals.requests} exceptions={totals.exceptions}"


def _link(link: "Link") -> str:
    trouble = link.connector.trouble
    state = (
        "up"
        if link.channel.stream
        else f"down ({trouble})" if trouble else "connecting"
    )
    return (
        f"{link}: {link.connector.endpoint} {state} requests={link.requests}"
        f" bad-frames={link.channel.framer.bad_frames} stray-frames={link.stray_frames}"
    )


def _device(device: "Device") -> str:
    from rtu.master.device import STATE_NAMES

    state = "unreachable" if device.link.is_down() else STATE_NAMES[device.state]
    overruns = sum([block.overruns for block in device.blocks])
    last = " last-exception=%02X" % device.last_exception if device.exceptions else ""
    return (
        f"  {device}: unit {device.unit} {state} replies={device.replies}"
        f" timeouts={device.timeouts} late={device.late_replies} overruns={overruns}"
        f" exceptions={device.exceptions}{last}"
    )
