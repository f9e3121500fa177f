"""Quantities as text: exactly, as they are parsed, or rounded for people to read."""

from decimal import Decimal

LARGEST = 2**63 - 1  # Of any quantity. As a time, it is never.


def format_time(time: int) -> str:
    """The exact time in the largest unit that suits it: `1.5ms`."""
    if time == LARGEST:
        return "never"
    units = [(10**9, "s"), (10**6, "ms"), (10**3, "us"), (1, "ns")]
    size, unit = next((pair for pair in units if time >= pair[0]), units[0])
    return f"{(Decimal(time) / size).normalize():f}{unit}"


def format_size(size: int) -> str:
    """Exactly, in the largest unit that divides it: `64MiB`, `1MB`, `1500B`."""
    units = [(2**30, "GiB"), (10**9, "GB"), (2**20, "MiB"), (10**6, "MB"), (2**10, "KiB")]
    units += [(1000, "kB")]
    factor, unit = next((pair for pair in units if size and size % pair[0] == 0), (1, "B"))
    return f"{size // factor}{unit}"


def readable_bytes(size: float) -> str:
    """To four digits. A round decimal size, such as 6.4MB, stays one."""
    is_round = size >= 1000 and float(f"{size:.2g}") == size
    base, units = (1000, ("B", "kB", "MB")) if is_round else (1024, ("B", "KiB", "MiB"))
    for unit in units:
        if size < base:
            return f"{size:.4g}{unit}"
        size /= base
    return f"{size:.4g}{'GB' if is_round else 'GiB'}"


def readable_seconds(seconds: float) -> str:
    units = [(1, "s"), (1e-3, "ms"), (1e-6, "\N{MICRO SIGN}s"), (1e-9, "ns")]
    factor, unit = next((pair for pair in units if seconds >= pair[0]), units[0])
    return f"{seconds:,.0f} s" if seconds >= 1000 else f"{seconds / factor:.3g} {unit}"


def format_rate(rate: float) -> str:
    units = [(10**9, "Gbps"), (10**6, "Mbps"), (10**3, "kbps")]
    factor, unit = next((pair for pair in units if rate >= pair[0]), (1, "bps"))
    return f"{(Decimal(repr(rate)) / factor).normalize():f}{unit}"
