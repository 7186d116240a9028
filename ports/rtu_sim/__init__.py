"""A port with a virtual clock, serial wires at real baud rates, a network and pins."""

from rtu_sim.simulation import Simulation

__all__ = ("Simulation",)
