"""Hosts on a routed network, and the TCP that they speak."""

from torpor.models.transport.tcp.congestion import CongestionControl, Cubic, NewReno, Window

__all__ = ["CongestionControl", "Cubic", "NewReno", "Window"]
