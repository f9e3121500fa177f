"""A defence and an attack of one's own, for the scenario `hijack`.

torpor run hijack --set attack=forged-origin --set defence=path_end.py:PathEnd --set adoption=0.2
"""

from torpor.models.routing.hijack import Announce, Attack, Rov


class PathEnd(Rov):
    """The victim lists its neighbours, and a path to it must end with one of them."""

    def accepts(self, route, trial):
        is_checked = route.origin == trial.victim and len(route.path) > 1
        is_true_end = not is_checked or route.path[-2] in trial.neighbours(trial.victim)
        return super().accepts(route, trial) and is_true_end


class ForgedNeighbour(Attack):
    """It gets past PathEnd, for the price of a longer path."""

    def moves(self, trial):
        yield Announce(path=(min(trial.neighbours(trial.victim)), trial.victim))
