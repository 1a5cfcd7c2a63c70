"""Running a job: seeds, the observation log, look-ahead, and the loops that drive a procedure."""
