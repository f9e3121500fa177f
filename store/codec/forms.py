"""The three forms of a packed value, and the marks that set them apart."""

VALUE = 0  # Nothing but the value: that of messages, copies and the fingerprint.
STATE = 1  # With the journals of its large sets, as in a checkpoint.
PAGED = 2  # And with each heavy field in an extension, which a load passes over.

JOURNAL = 9  # The tag of a set that is given by its journal, and then its length.

# The kinds of extension. Each starts with the bytes of heap that the value will take, in sixteens.
INLINE = 1  # The packed value follows.
ANNEXED = 2  # The number of an annex follows, which has it.
