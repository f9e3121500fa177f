"""Many runs and their pictures: tuning the threshold, sweeping parameters, and reports."""

from torpor.study.report import report
from torpor.study.sweep_results import Sweep
from torpor.study.sweeping import sweep
from torpor.study.tuning import Tuning, tune

__all__ = ["Sweep", "Tuning", "report", "sweep", "tune"]
