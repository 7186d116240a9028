"""What the Python prompt offers after Ctrl-C."""

from rtu_micropython.boot import main
from rtu_micropython.flash_site import FlashSite

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.station import Station

_site: FlashSite


def offer(site: FlashSite) -> None:
    global _site
    _site = site
    prompt = __import__("__main__")
    for function in (console, resume):
        setattr(prompt, function.__name__, function)
    print('rtu: stopped; console("status") runs a command, resume() starts again')


def console(command: str) -> None:
    """Run a console command on the RTU as it was when it stopped."""
    if _site.station is None:
        print("error: no site has started; resume() tries again")
    elif _execute(_site.station, command):
        resume()


def _execute(station: "Station", command: str) -> bool:
    """Whether it asks for a restart."""
    from rtu.console.commands import execute
    from rtu.console.dialogue import Dialogue
    from rtu.console.terminal import Terminal

    terminal = station.find(Terminal)
    assert terminal
    dialogue = Dialogue(terminal)
    for text in execute(dialogue, command.encode()):
        if station.restarting:
            return True
        if text is not None:
            print(text)
        elif not dialogue.is_woken:
            print("error: this needs a running RTU; resume() starts it")
            break
        dialogue.is_woken = False
    if dialogue.feed is not None or command.lower().split()[:1] == ["set"]:
        print("the RTU is stopped: no device is asked, and resume() starts afresh")
    dialogue.end_feed()
    return False


def resume() -> None:
    main(_site.port.board.name, _site.file, _site)
