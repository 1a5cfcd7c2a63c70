"""The published procedures, each under the name that its paper gives it.

Each file opens with its source, its guarantee and how it works. Where a paper names its steps but
does not number them, we number them in its order.

A system is *clearly feasible* (the papers say desirable) if it meets every constraint by at least
its tolerance. It is *borderline* (acceptable) if it is not clearly feasible, but breaks no
constraint by as much as its tolerance.
"""
