"""DEVStone HO of width and depth 100, as the xdevs package has it."""

import json

from xdevs.examples.devstone.devstone import DEVStone
from xdevs.sim import Coordinator

model = DEVStone("top", "HO", 100, 100, 0, 0, test=True)
coordinator = Coordinator(model)
coordinator.initialize()
coordinator.simulate()
print(json.dumps({"results": {"internal": model.n_internals}}))
