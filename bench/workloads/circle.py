"""The arithmetic of a Chord ring, for both simulators. Times are in nanoseconds."""

BITS = 32
KEYS = 2**BITS
SUCCESSORS, MOST_HOPS = 4, 40
SECOND = 10**9
TIMEOUT = SECOND // 2
STABILISE_EVERY, FIX_EVERY, LOOKUP_EVERY = 10 * SECOND, 30 * SECOND, 30 * SECOND
MEAN_UP, MEAN_DOWN = 300 * SECOND, 20 * SECOND


class Circle:
    """Node i has a key somewhere in the ith of equal arcs."""

    def __init__(self, nodes):
        self.nodes, self.arc = nodes, KEYS // nodes
        self.levels = range(BITS + 2 - nodes.bit_length(), BITS)

    def key_of(self, node):
        return node * self.arc + node * 40_503 % self.arc

    def finger_key(self, node, level):
        return (self.key_of(node) + 2**level) % KEYS

    def owner_of(self, key):
        node = min(key // self.arc, self.nodes - 1)
        return (node + (self.key_of(node) < key)) % self.nodes

    def tables_of(self, node):
        """Its predecessor, successors and fingers in a ring that has settled."""
        successors = [(node + 1 + step) % self.nodes for step in range(SUCCESSORS)]
        fingers = {level: self.owner_of(self.finger_key(node, level)) for level in self.levels}
        return (node - 1) % self.nodes, successors, fingers

    def is_between(self, low, node, high):
        return 0 < (node - low) % self.nodes < (high - low) % self.nodes

    def route(self, node, successors, fingers, key, dead):
        """Whether the next node owns the key, and which it is: None at a dead end."""
        origin = self.key_of(node)
        distance = (key - origin) % KEYS
        living = [each for each in successors if each not in dead]
        if living and distance <= (self.key_of(living[0]) - origin) % KEYS:
            return True, living[0]
        closest, progress = None, 0
        for each in [*living, *fingers.values()]:
            step = (self.key_of(each) - origin) % KEYS
            if progress < step < distance and each not in dead:
                closest, progress = each, step
        return False, closest

    def merged(self, node, successor, its_predecessor, its_successors):
        """The successors of a node that has asked the first of them for its own."""
        closer = its_predecessor is not None and self.is_between(node, its_predecessor, successor)
        return ([its_predecessor] * closer + [successor, *its_successors])[:SUCCESSORS]


def delay_between(one, other):
    return SECOND // 100 + (one + 1) * (other + 1) * 2_654_435_761 % (9 * SECOND // 100)
