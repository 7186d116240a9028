"""The event log on a real littlefs, whose power fails at every write in turn."""

from test_littlefs import Flash, Powered, blank

from kit import equal

_SITE = "eventlog size=10\npoint n u16 audit=yes retain=yes"


def _work(console):
    """The last value that was confirmed, and the records acknowledged."""
    log = console.station.features["eventlog"]
    for value in range(1, 19):
        if "error" in console.type(f"set n {value}", 0.01):
            return value - 1, log.ring.acknowledged
        if value == 9:
            try:
                log.acknowledge(9)
            except OSError:
                return 9, 0
    return 18, 9


def test_a_cut_at_any_write_loses_no_event_and_revives_none():
    image = blank().data
    cut = done = 0
    while done < 18:
        flash = Flash(image)
        flash.left = cut
        with Powered(flash, _SITE) as console:
            done, acknowledged = _work(console)
        with Powered(Flash(flash.data), _SITE) as console:
            equal(console.read(), "")
            ring = console.station.features["eventlog"].ring
            assert done <= ring.next <= done + 1, (cut, done, ring.next)
            assert ring.acknowledged in (acknowledged, 9)
            equal(int(console.type("get n").split()[2]), ring.next)
            equal(
                [ring.read(number)[33] for number in range(ring.first, ring.next)],
                list(range(max(0, ring.next - 10) + 1, ring.next + 1)),
            )
            equal(console.type("set n 99"), "n = 99 good age=0s\n")
        cut += 1
    assert cut > 50
