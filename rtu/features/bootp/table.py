"""Who gets which address: the site's entries, overlaid with the console's changes."""

from rtu.features.storage.memory import memory_of
from rtu.station import Station

RECORD = "bootp"
# The record is a version byte, then a MAC and an IP address for each change.
_VERSION = b"\x01"
_CHANGE_SIZE = 10
_DELETED = b"\x00\x00\x00\x00"


def _without(entries: "dict[bytes, bytes]", address: bytes) -> "dict[bytes, bytes]":
    return {mac: entries[mac] for mac in entries if entries[mac] != address}


class BootpTable:
    """Every dictionary here has MAC addresses as keys."""

    key = "bootp table"

    def __init__(self, station: Station) -> None:
        self.listed: dict[bytes, bytes] = {}  # by the site
        self.entries: dict[bytes, bytes] = {}  # in force
        self.loads: dict[bytes, int] = {}
        self.is_saving = False
        self._station = station
        self._changes: dict[bytes, bytes] = {}
        self._is_restored = False

    def count_load(self, mac: bytes) -> None:
        self.loads[mac] = self.loads.get(mac, 0) + 1

    def restore(self) -> None:
        if self._is_restored:
            return
        record = memory_of(self._station).load(RECORD) or _VERSION
        if record[:1] != _VERSION or len(record) % _CHANGE_SIZE != 1:
            self._station.loop.journal.note(
                "bootp", "the stored changes have an unknown format; using", "the site"
            )
            record = _VERSION
        self.apply(record)
        self._is_restored = True

    def apply(self, record: bytes) -> None:
        changes = self._changes = {
            record[at : at + 6]: record[at + 6 : at + _CHANGE_SIZE]
            for at in range(1, len(record), _CHANGE_SIZE)
        }
        entries = _without(changes, _DELETED)
        taken = set(entries.values())
        for mac, address in self.listed.items():
            if mac not in changes and address not in taken:
                entries[mac] = address
        for mac in list(self.loads):
            if entries.get(mac) != self.entries[mac]:
                del self.loads[mac]
        self.entries = entries

    def record_after(
        self, removed: "list[bytes]", added: "dict[bytes, bytes]"
    ) -> bytes:
        """What to store, and then to apply, for this change."""
        changes = dict(self._changes)
        for mac in removed:
            # Site entries that this one hid must not come back in its place.
            for other, address in self.listed.items():
                if other not in changes and address == self.entries[mac]:
                    changes[other] = _DELETED
            changes[mac] = _DELETED
        changes.update(added)
        return _VERSION + b"".join(
            [
                mac + address
                for mac, address in changes.items()
                if address != _DELETED or mac in self.listed
            ]
        )


def table_of(station: Station) -> BootpTable:
    return station.find(BootpTable) or station.add(BootpTable(station))
