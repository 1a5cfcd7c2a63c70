"""The best design by a known objective, where more of some params never hurts a limit."""
