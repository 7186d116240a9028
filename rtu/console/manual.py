"""The `help` command."""

from rtu.config.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.console.commands import Reply
    from rtu.console.dialogue import Dialogue

_USAGE = (
    ("get [NAME ...]", "values with quality and age; NAME* matches a beginning"),
    ("set NAME VALUE", "write a point, in its units"),
    ("watch [NAME ...]", "print changes until Enter"),
    ("status [DEVICE]", "links, devices and servers; or one device's addresses"),
    ("clock [set 2026-01-31 12:00:00]", "the time, in UTC"),
    ("enable LINK|DEVICE [read|write]", "put it in use, or resume reading or writing"),
    ("disable LINK|DEVICE [read|write]", "the opposite"),
    ("bootp print", "the BOOTP table; or: add MAC ADDRESS, del MAC, del ADDRESS, /?"),
    ("ping ADDRESS [count=N]", "see whether a host answers"),
    (
        "plcdiag enable|disable FILTER",
        "* TX RX COMMS_ERROR PLC_ERROR MODTCP_SRV MOD_SLAVE",
    ),
    ("tcpdiag enable|disable BOOTP", "trace the BOOTP server"),
    ("diag", "print traces until Enter or Esc"),
    ("password", "set the Telnet password"),
    ("exit", "leave Telnet, or give a slave's port back"),
    ("config show|save|discard", "the site's lines; keep or drop those typed here"),
    ("counters LINK|DEVICE [reset]", "show its counters, or set them to 0"),
    ("interrogate [DEVICE]", "read all its points now, and report them"),
    ("resend [DEVICE]", "report every point again, without asking a device"),
    ("poll DEVICE [INDEX|BLOCK|POINT]", "now, or with in=TIME or every=TIME|never"),
    ("read DEVICE ADDRESS [TYPE]", "directly, with count=N; or: read DEVICE AV(1..3)"),
    ("write DEVICE ADDRESS [TYPE] N...", "directly; or: write DEVICE AV(1..3) N..."),
    ("send DEVICE HEX...", "any PDU"),
    ("sync DEVICE", "send it the time"),
    ("modem LINK", "or with: dial NUMBER, hang-up, send AT..., signals, sN=VALUE"),
    ("restart", "start again, with the lines typed since"),
    ("help [COMMAND]", "this list"),
    ("link NAME serial PORT BAUD 8E1", "or: tcp HOST:PORT, rtu-tcp HOST:PORT"),
    ("device NAME link=LINK unit=N", "a field device"),
    ("server NAME tcp HOST:PORT", "or: rtu-tcp HOST:PORT, serial PORT BAUD 8E1"),
    ("point NAME TYPE", "with from=DEVICE@hr:0, to=DEVICE@hr:0, at=hr:0, ..."),
    ("map ADDRESS NAME", "serve a point again, perhaps in another format"),
    ("eventlog [COUNT]", "the latest events; in a site file, with size=N"),
    ("report [N [RECORD]]", "reports; or: report take N; in a site file, N ITEM ..."),
    ("alarm POINT", "with lolo=, lo=, hi=, hihi=, rate=, hysteresis="),
    ("collect DEVICE events|report N", "store a flow computer's logs"),
    ("sequence NAME link=LINK", "a fixed poll loop; then NAME item|message|status ..."),
    ("topic DEVICE INDEX (VECTOR)", "a SYS600 topic"),
    ("events DEVICE", "read its event file; with file=, every="),
    ("timesync DEVICE", "send it the time; with every=, offset="),
    ("changes queue=N", "how many changes may wait for a reader"),
    ("route UNIT[-UNIT] link=NAME", "pass requests for these units on; with unit="),
    ("control DOUBLE|OPEN CLOSE", "coils that select and operate a switch"),
    (
        "block NAME from=DEVICE@ADDRESS",
        "one fixed request; or to=; with format=, channels=",
    ),
    ("logic NAME FILE", "a Python scan function; with every=, owns=, shares="),
    ("console serial PORT BAUD 8N1", "a console on a spare port"),
    ("telnet [HOST:PORT]", "with password=HASH, allow=, clients="),
    ("memory save-every=DURATION", "how often retained values are stored"),
    ("network ethernet|wifi", "a board's interface; with address=, ssid="),
    ("sntp HOST", "set the clock from a time server"),
    ("watchdog [off]", "a board's watchdog; with timeout=, delay=, pin="),
)


def do_help(dialogue: "Dialogue", line: Line) -> "Reply":
    wanted = line.word("a command").lower() if line.has_word() else ""
    line.finish()
    rows = [row for row in _USAGE if wanted in ("", row[0].split(" ")[0])]
    if not rows:
        raise line.error("no such command; `help` lists them")
    for row in rows:
        yield "%-32s %s" % row
