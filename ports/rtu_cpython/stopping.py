"""Turns SIGTERM and Ctrl-C into a stop between two turns of the loop."""

import _thread
import signal
import socket
import threading
from types import FrameType

from rtu.hal import READ, Port
from rtu.runtime.loop import Loop
from rtu.station import Station
from rtu_cpython.sockets import SocketStream

_PATIENCE_S = 3  # for the turn in hand, which is then taken to be stuck


class Stopper:
    """An exception from the handler could land inside a save, or inside a client's
    write of several points. So one is raised only if no station runs, or it is stuck.
    """

    def __init__(self, port: Port) -> None:
        self._port = port
        self._station: Station | None = None
        self._is_asked = False
        self._is_overdue = False
        self._timer = threading.Timer(_PATIENCE_S, self._lose_patience)
        self._timer.daemon = True
        near, self._far = socket.socketpair()
        self._alarm = SocketStream(near)  # ends the loop's wait
        port.watch(self._alarm, READ)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def tell(self, station: Station | None) -> None:
        """For `serve`."""
        self._station = station
        if self._is_asked:
            raise KeyboardInterrupt

    def close(self) -> None:
        self._is_asked = True
        self._timer.cancel()
        self._port.watch(self._alarm, 0)
        self._alarm.close()
        self._far.close()

    def _lose_patience(self) -> None:
        self._is_overdue = True
        if hasattr(signal, "pthread_kill"):  # which also ends a blocking call
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        else:
            _thread.interrupt_main(signal.SIGTERM)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        station = self._station
        if not self._is_asked:
            self._is_asked = True
            if station is None:
                raise KeyboardInterrupt
            station.running = station.restarting = False
            self._far.close()
            self._timer.start()
        elif self._is_overdue and _is_in_a_turn(frame):
            self._is_overdue = False
            raise KeyboardInterrupt


def _is_in_a_turn(frame: FrameType | None) -> bool:
    """The last save comes after the last turn, and may take as long as it needs."""
    while frame is not None and frame.f_code is not Loop.step.__code__:
        frame = frame.f_back
    return frame is not None
