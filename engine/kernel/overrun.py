"""Says what holds the memory of a run that has reached its limit."""

from torpor.engine.kernel.loop import Kernel
from torpor.engine.structure.kinds import KIND_BYTES, Kinds
from torpor.engine.structure.places import PLACE_BYTES
from torpor.store.pager.budget import MIB
from torpor.store.pager.watch import COPIES

MANY_PINS = 100
VALUE_BYTES = 64  # Of a small value in a bag,
UNPACKED = 10  # which takes so many times its packed size beside.


def explain(kernel: Kernel, kinds: Kinds, is_paged: bool) -> tuple[str, int]:
    """The largest holder, and the bytes that it needs beyond what it has; 0 if that is unknown."""
    data, models = kernel.data, kernel.models
    holders = [
        (2 * MIB, "neither states nor messages hold it, so see what else your code keeps", 0)
    ]
    if not is_paged and data.resident.count:
        each, count = data.resident_bytes // data.resident.count, max(models.next_id, 1)
        cause = f"{data.resident.count:,} of {count:,} models hold {_mib(data.resident_bytes)}"
        more = each * (count - data.resident.count) * 3 // 2 + data.resident_bytes // 4
        holders.append((data.resident_bytes, cause, more))
    if record := max(data.resident.records(), key=lambda record: record.size, default=None):
        cause = (
            f"{models.name_of(record.id)} ({models.kind_of(record.id)}) holds {_mib(record.size)}"
        )
        if record.size > MIB and (fields := data.sizer.field_sizes(record.state, "")):
            cause += f", most of it in its field '{max(fields, key=fields.__getitem__)}'"
        holders.append((record.size * 9 // 8, cause, COPIES * record.size))
    if data.largest_bytes > (2 * record.size if record else 0):
        cause = f"a state of {_mib(data.largest_bytes)} must be read from the store"
        holders.append((data.largest_bytes, cause, (1 + COPIES) * data.largest_bytes))
    if named := len(models.resident) - 1:
        cause = f"{named:,} models that are not of a population keep their names in memory"
        mend = "" if is_paged else ", as they would not with --threshold auto"
        holders.append((named * PLACE_BYTES, cause + mend, named * (PLACE_BYTES + KIND_BYTES)))
    if (pins := kinds.pin_count()) > MANY_PINS:
        cause = (
            f"{pins:,} parameters of created models, such as {kinds.latest_pinned}, are too large "
            "to be paged, as they would be in a State"
        )
        holders.append((2 * MIB + pins * KIND_BYTES, cause, 0))
    if (target := kernel.mail.collecting_for) >= 0:
        taken, (left, size) = kernel.mail.collected, kernel.mail.drop_rest()
        cause = f"the bag of {models.name_of(target)} has {taken + left:,} values at one instant"
        each = VALUE_BYTES + min(UNPACKED * size, 1000 + size * 9 // 8)
        holders.append((taken * each, cause, (taken + left) * each * 3 // 2))
    return max(holders)[1:]


def _mib(size: int) -> str:
    return f"{size / MIB:,.0f} MiB"
