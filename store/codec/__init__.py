"""Values to msgpack and back."""

from torpor.store.codec.codec import Codec

__all__ = ["Codec"]
