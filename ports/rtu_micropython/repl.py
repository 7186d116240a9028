"""What the Python prompt offers after Ctrl-C."""

from rtu.console.terminal import Terminal
from rtu_micropython import boot

_site: boot.BoardSite


def offer(site: boot.BoardSite) -> None:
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
    elif _execute(_site.station.terminal, command):
        resume()


def _execute(terminal: Terminal, command: str) -> bool:
    """Whether it asks for a restart."""
    from rtu.console.commands import execute
    from rtu.console.dialogue import Dialogue

    dialogue = Dialogue(terminal)
    for text in execute(dialogue, command.encode()):
        if terminal.station.restarting:
            return True
        if text is None:
            print("error: this needs a running RTU; resume() starts it")
            break
        print(text)
    if dialogue.feed is not None or command.lower().split()[:1] == ["set"]:
        print("the RTU is stopped: no device is asked, and resume() starts afresh")
    dialogue.end_feed()
    return False


def resume() -> None:
    boot.run(_site)
