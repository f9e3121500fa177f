"""The `ospf`, `bgp` and `hijack` scenarios."""
