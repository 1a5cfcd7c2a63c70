"""From a table to its runs, with no job: what each column is for, and which rows make one run.

`opening` gives a `Table`, and `runs.read_runs` is the way in. It leaves out the rows that `kept`
says, and gives each column a role: `roles` by the settings and the names, `params` by the order of
the values, with the evidence in `plans`. `per_run` then makes one row of each run, `once` sees to
it that no run counts twice, and `description` says what was done.

What the settings state is never guessed. Where a guess is in doubt, reading stops and gives the
setting that settles it.
"""
