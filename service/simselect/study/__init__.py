"""Monte Carlo studies: how a procedure fares on a problem whose true means are known."""

from simselect.study.configuration import Configuration
from simselect.study.from_job import job_configuration
from simselect.study.inventory import inventory_configuration
from simselect.study.papers import paper_configuration, subjective_configuration
from simselect.study.runs import Measured, StudyResult, run_study

__all__ = [
    "Configuration",
    "Measured",
    "StudyResult",
    "inventory_configuration",
    "job_configuration",
    "paper_configuration",
    "run_study",
    "subjective_configuration",
]
