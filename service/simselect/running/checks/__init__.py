"""How a job checks its model as it goes: it repeats a few replications, and looks for copies."""
