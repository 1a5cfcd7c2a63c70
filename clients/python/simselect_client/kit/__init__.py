"""The kit that serves a model as a simulator.

    http/server -> http/app -> workers/pool -> local -> process -> main -> work -> models/adapter
                                            -> cluster -> Dask -> guest -> local, and on as above

The adapter calls a Python model, a `models/command`, or a program of `programs/runs`.
The server's process never runs the user's code. Only `simselect_client.serve` is public.
"""
