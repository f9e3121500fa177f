"""Peer-to-peer protocols, on `Node`."""
