"""The kit that serves a model as a simulator.

    server -> app -> pool -> local -> nursery -> work -> Model (or command)
                          -> cluster (Dask)   -> work -> Model (or command)

The server's process never runs the user's code. Only `simselect_client.serve` is public.
"""
