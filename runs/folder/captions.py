"""The labels of a topology's nodes, such as the names of towns.

People are shown a label, and may type one. Models' names, CSV files and JSON keep to the ids.
"""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import Self

from torpor.engine import ContractError, ModelRepository, Simulation
from torpor.parameters import ScenarioError
from torpor.runs.folder.manifest import LABELS
from torpor.runs.scenario import Scenario, atlas_for, underlay_of
from torpor.store.disk.files import read_json, write_json
from torpor.topology.names import rows_labelled

FILE, FORMAT = LABELS, 1


class Captions:
    """`labels` go by the names of models. One that is not unique gains its id: `Paris (7)`."""

    def __init__(self, labels: dict[str, str] | None = None) -> None:
        self._labels = labels or {}
        uses = Counter(chain(self._labels.values(), map(id_in, self._labels)))
        self._shown = {
            name: label if uses[label] == 1 else f"{label} ({id_in(name)})"
            for name, label in self._labels.items()
            if label not in ("", id_in(name))
        }

    @classmethod
    def of_models(cls, models: ModelRepository, labels: Sequence[str] | None) -> Self:
        """Label i is that of the model with the id i."""
        kept = (pair for pair in enumerate(labels or ()) if models.place_of(pair[0]) is not None)
        return cls({models.name_of(id): label or "" for id, label in kept})

    @classmethod
    def of_run(cls, scenario: Scenario, simulation: Simulation) -> Self:
        """Only a topology that has labels is worth the memory of an atlas."""
        model, first = simulation.model, simulation.models.place_of(0)
        graphs = (getattr(each, "topology", None) for each in (scenario, model, underlay_of(model)))
        is_labelled = any(getattr(graph, "labels", None) for graph in graphs)
        atlas = atlas_for(scenario, model) if is_labelled else None
        if atlas is None or first is None or len(first.ids) != atlas.nodes:
            return cls()
        return cls.of_models(simulation.models, atlas.captions)

    @classmethod
    def stored_in(cls, folder: Path) -> Self:
        is_there = (folder / FILE).is_file()
        return cls(read_json(folder / FILE, FORMAT)["labels"] if is_there else None)

    def store_in(self, folder: Path) -> None:
        if self._shown:
            write_json(folder / FILE, {"format": FORMAT, "labels": self._labels})

    def __contains__(self, name: str) -> bool:
        return name in self._shown

    def label(self, name: str) -> str:
        """Of a model: `DE`, or without a label its id."""
        return self._shown.get(name) or id_in(name)

    def title(self, name: str) -> str:
        """Its name with the label in place of the id: `router[DE]`."""
        return f"{name.partition('[')[0]}[{self._shown[name]}]" if name in self else name

    def label_of_id(self, id: str) -> str:
        """Of a node as a parameter names it, which may be by its label already."""
        named = (name for name in self._labels if id_in(name) == id)
        return self.label(next(named, None) or self._labelled(id) or id)

    def name_of(self, text: str, models: ModelRepository) -> str:
        """The model that `DE` or `router[DE]` stands for. Any other text comes back as it is."""
        try:
            models.select(text)
        except ContractError:
            if (name := self._labelled(text)) is not None:
                return name
            if "[" in text and (name := self._labelled(id_in(text))) is not None:
                return f"{text.partition('[')[0]}[{id_in(name)}]"
        return text

    def nearest(self, text: str) -> str | None:
        """The label that a mistyped one was most likely meant to be."""
        labels = {label.casefold(): label for label in islice(self._shown.values(), 10_000)}
        close = get_close_matches(text.casefold(), labels, n=1, cutoff=0.75)
        return labels[close[0]] if close and close[0] != text.casefold() else None

    def _labelled(self, text: str) -> str | None:
        names = list(self._shown)
        rows = rows_labelled(list(self._shown.values()), text)
        rows = rows or rows_labelled([self._labels[name] for name in names], text)
        if len(rows) > 1:
            some = " or ".join(names[row] for row in rows[:3])
            raise ScenarioError(f"{len(rows)} nodes have the label '{text}'; name one, as {some}")
        return names[rows[0]] if rows else None


def id_in(name: str) -> str:
    """What a model's name has in brackets, or else the whole of it."""
    return name.partition("[")[2][:-1] or name
