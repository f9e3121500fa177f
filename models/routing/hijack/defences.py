"""Which routes an adopter refuses."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from torpor.models.routing.bgp import Relation
from torpor.models.routing.hijack.trials import Trial


class Route(NamedTuple):
    """As it comes to the AS `at`. Its `path` runs from the neighbour to the origin."""

    path: tuple[Any, ...]
    length: int  # Of the prefix.
    learnt_from: Relation
    at: Any
    only_to_customers: Any  # The AS that has marked it so, or None.

    @property
    def origin(self) -> Any:
        return self.path[-1]


class Defence:
    """This one is none. A verdict must follow from the route and the trial alone."""

    marks_routes: ClassVar[bool] = (
        False  # As only-to-customer, and keeps marked ones from going up or across.
    )

    def accepts(self, route: Route, trial: Trial) -> bool:
        return True


class Rov(Defence):
    """Route origin validation (RFC 6811, section 2). It refuses only what is Invalid."""

    def accepts(self, route: Route, trial: Trial) -> bool:
        is_covered = False
        for origin, length, max_length in trial.roas:
            if length <= route.length:
                if route.length <= max_length and route.path[-1] == origin:
                    return True
                is_covered = True
        return not is_covered


class Aspa(Rov):
    """A path must go up and then down, as far as the adopters' lists of providers can tell."""

    def accepts(self, route: Route, trial: Trial) -> bool:
        if not super().accepts(route, trial):
            return False
        uncovered = len(route.path) - _ramp(route.path[::-1], trial)
        if uncovered and route.learnt_from in (Relation.PROVIDER, Relation.SIBLING):
            uncovered -= _ramp(route.path, trial)
        return uncovered <= 0


class Otc(Defence):
    """Only-to-customer (RFC 9234, section 5). The Rib has the rules that mark a route."""

    marks_routes = True

    def accepts(self, route: Route, trial: Trial) -> bool:
        if route.learnt_from is Relation.PEER:
            return route.only_to_customers in (None, route.path[0])
        return route.only_to_customers is None or route.learnt_from is not Relation.CUSTOMER


DEFENCES: dict[str, type[Defence]] = {"none": Defence, "rov": Rov, "aspa": Aspa, "otc": Otc}


def _ramp(path: Sequence[Any], trial: Trial) -> int:
    """How many ASes lead up, to the first adopter that denies it. Siblings list each other."""
    for count in range(1, len(path)):
        system, above = path[count - 1], path[count]
        is_denied = trial.adopts(system) and above not in trial.neighbours(
            system, Relation.PROVIDER
        )
        if is_denied and above not in trial.neighbours(system, Relation.SIBLING):
            return count
    return len(path)
