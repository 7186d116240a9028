"""A slave on a serial line."""

from rtu.slave.responder import ROUTED, Responder
from rtu.transport.channel import Channel, Owner
from rtu.transport.connector import Connector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.slave.responder import Router


class SerialServer(Owner):
    router: "Router"  # only if it has routes
    reply_delay_us = 0

    def __init__(
        self, name: str, responder: Responder, channel: Channel, connector: Connector
    ) -> None:
        super().__init__(channel.loop)
        self.name = name
        self.responder = responder
        self.channel = channel
        self.connector = connector
        self.framing = channel.framer.framing
        channel.owner = self

    def __str__(self) -> str:
        return "server " + self.name

    def start(self) -> None:
        self.connector.start()

    def stop(self) -> None:
        self.connector.stop()

    def bad_frames(self) -> int:
        return self.channel.framer.bad_frames

    def status(self) -> str:
        trouble = self.connector.trouble
        state = "open" if trouble is None else f"down ({trouble})"
        return f"{self.connector.endpoint} {state} bad-frames={self.bad_frames()}"

    def heard(self, size: int) -> None:
        framer = self.channel.framer
        reply = self.responder.answer(framer.frame, size, framer.out)
        if reply > 0:
            self.channel.send(reply, self.reply_delay_us)
        elif reply == ROUTED:
            self.router.forward(self.channel, size)
        self.connector.proved()

    def opened(self) -> None:
        if self.connector.trouble is not None:
            self.loop.journal.note(self, "up")

    def lost(self) -> None:
        self.connector.reopen()
