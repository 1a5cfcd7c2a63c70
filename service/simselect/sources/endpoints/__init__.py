"""The pool of endpoints, and one adapter for each protocol that simulators speak."""
