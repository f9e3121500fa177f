"""The three forms of a packed value, and the marks that set them apart."""

VALUE = 0  # Nothing but the value: that of messages, copies and the fingerprint.
STATE = 1  # The same bytes, of a value that is part of a state.
PAGED = 2  # With each heavy field in an extension, which a load passes over.

# The kinds of extension. Each starts with the bytes of heap that the value will take, in sixteens.
INLINE = 1  # The packed value follows.
OVERFLOWED = 2  # The number of an overflow entry follows, which has it.
# Added to either, if it is a table whose entries can be found in its bytes.
DICT, SET, LIST = 4, 8, 12
