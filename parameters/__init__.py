"""Fields with units and bounds, the text that they are read from, and their one validator."""

from torpor.parameters.conversion import choices_of, convert, required
from torpor.parameters.errors import (
    InputError,
    ParameterError,
    ScenarioError,
    about,
    refuse_unknown,
)
from torpor.parameters.fields import Parameters, checked, parameter
from torpor.parameters.keys import overridden
from torpor.parameters.makers import MAKERS, Maker
from torpor.parameters.spelling import suggestion

__all__ = [
    "MAKERS",
    "InputError",
    "Maker",
    "ParameterError",
    "Parameters",
    "ScenarioError",
    "about",
    "checked",
    "choices_of",
    "convert",
    "overridden",
    "parameter",
    "refuse_unknown",
    "required",
    "suggestion",
]
