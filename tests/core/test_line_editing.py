from kit import Console, equal
from rtu_sim import Simulation

SITE = "point tank u16 value=7"


def screen(text):
    """What a terminal shows after these characters."""
    rows, column = [[]], 0
    for letter in text:
        if letter == "\n":
            rows.append([])
        elif letter in "\r\b":
            column = 0 if letter == "\r" else column - 1
        else:
            rows[-1] += [" "] * (column + 1 - len(rows[-1]))
            rows[-1][column] = letter
            column += 1
    return ["".join(row).rstrip() for row in rows]


def raw_console():
    simulation = Simulation()
    port = simulation.port()
    port.open_console().is_raw = True
    return Console(simulation, SITE, port)


def press(console, keys):
    console.port.keyboard.send(keys)
    return console.read()


def test_a_raw_console_echoes_prompts_and_ends_lines_with_cr_lf():
    printed = press(raw_console(), b"get tank\r")
    assert "age=0s\r\n" in printed
    equal(screen(printed), ["rtu> get tank", "tank = 7 good age=0s", "rtu>"])


def test_arrows_home_delete_and_backspace_edit_the_line():
    console = raw_console()
    printed = press(console, b"xset tak 99\x7f\x1b[D\x1b[D\x1b[Dn\x1b[H\x1b[3~")
    equal(screen(printed), ["rtu> set tank 9"])
    assert "tank = 9 good" in press(console, b"\r")


def test_history_outlasts_a_rest_and_ctrl_u_clears():
    console = raw_console()
    press(console, b"set tank 1\rset tank 2\r")
    console.read(20)
    equal(screen(press(console, b"\x1b[A\x1b[A\x1b[A")), ["rtu> set tank 1"])
    equal(screen(press(console, b"\x1b[B")), ["rtu> set tank 2"])
    equal(screen(press(console, b"\x15")), ["rtu>"])


def test_a_message_does_not_tear_the_line_being_typed():
    console = raw_console()
    printed = press(console, b"get ta")
    console.station.loop.journal.note("link a", "up")
    equal(screen(printed + console.read()), ["link a: up", "rtu> get ta"])
