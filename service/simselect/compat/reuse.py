"""Whether a job that simselect 0.1 began has replications that a later job can reuse."""


def has_first_schemes_own_seeds(scheme: int, common_seeds: bool, phases: int) -> bool:
    """The first seed scheme agrees with the second only under common seeds, and in one phase."""
    return scheme == 1 and (not common_seeds or phases > 1)
