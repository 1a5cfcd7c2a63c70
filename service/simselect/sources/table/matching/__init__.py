"""From a table of results to `Results`: which design each row belongs to, and whether it counts.

`reading` is the way in. `roles` says what each column is for. `listed` finds the rows' designs in
the job, and `found` takes the designs from the table, both with the evidence in `plans`. `values`
and `repeats` then check the rows. Nothing is guessed without a note, and no row is dropped without
one. Where there is doubt, reading stops and names the line.
"""
