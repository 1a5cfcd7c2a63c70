"""From a table's runs to `Results`: which of a job's designs each run belongs to.

`results` is the way in. `listed` finds the runs' designs in the job, and `found` takes the designs
from the table. `values` and `repeats` then hold the outputs to what the job says of them. No run is
dropped without a note.
"""
