"""How large a typical model is, and how much smaller it must be for all to fit in memory."""

from collections import Counter, defaultdict
from math import ceil
from typing import Any

SAMPLES = 256
FIELDS_SHOWN = 5
GOLDEN = 0.6180339887498949  # Its multiples fall evenly, and in step with no pattern of ids.


def state_size(simulation: Any) -> dict[str, Any] | None:
    """Of the kind that holds most in all, by a sample. `shed_bytes` is 0 if all fit."""
    data, models = simulation.data, simulation.models
    sizes: dict[str, Counter[str]] = defaultdict(Counter)  # The whole is under "".
    sampled, count = Counter[str](), models.next_id
    spread = (int(at * GOLDEN % 1 * count) for at in range(SAMPLES))
    for id in range(count) if count <= SAMPLES else sorted(spread):
        if (found := data.sizes_of(id)) is not None:
            sizes[models.kind_of(id)].update(found)
            sampled[models.kind_of(id)] += 1
    if not sampled:
        return None
    each_stands_for = simulation.model_count / sampled.total()
    kind = max(sizes, key=lambda name: sizes[name][""])
    total = each_stands_for * sum(each[""] for each in sizes.values())
    members = each_stands_for * sampled[kind]
    means = {
        name: size // sampled[kind] for name, size in sizes[kind].most_common(FIELDS_SHOWN + 1)
    }
    return {
        "kind": kind,
        "bytes": means.pop(""),
        "fields": {name: size for name, size in means.items() if size},
        "shed_bytes": max(0, ceil((total - simulation.budget.room_for_models()) / members)),
    }


def size_in_words(state: dict[str, Any]) -> str:
    fields = ", ".join(f"{size:,} in {name}" for name, size in state["fields"].items())
    has = (
        f"A {state['kind']} has about {state['bytes']:,} bytes{f', with {fields}' * bool(fields)}."
    )
    if not (shed := state["shed_bytes"]):
        return f"{has} All fit in memory."
    is_possible = shed <= sum(state["fields"].values())
    mend = "" if is_possible else ", which is more than its fields hold"
    return f"{has} For all to fit in memory, each must shed {shed:,}{mend}."
