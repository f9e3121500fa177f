from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.models.routing.packets cimport Data, Outcome, Parcel
