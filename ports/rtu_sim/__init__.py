"""A port with a virtual clock, serial wires at real baud rates, and a TCP network."""

from rtu_sim.simulation import Simulation

__all__ = ("Simulation",)
