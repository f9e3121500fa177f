from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.engine.contract.streams cimport Stream
