"""The machinery that every procedure runs on: problem, log, sampler and board."""
