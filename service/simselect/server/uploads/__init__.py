"""Reading uploads, in a process of its own. `process` is the outside, and the rest runs in it."""
