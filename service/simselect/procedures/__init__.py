"""The selection procedures. They do no I/O and know no clock or random generator.

A procedure is a generator. It gets observations through a `Sampler`, which suspends it until they
are in the log, and writes its decisions on a `Board`. It may look at observations beyond those it
has taken, to screen many stages at once, but acts on each only at its own stage. So its decisions
depend on the observations alone, and replaying the log rebuilds it.
"""
