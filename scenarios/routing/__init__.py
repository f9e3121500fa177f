"""The `ospf` and `bgp` scenarios."""
