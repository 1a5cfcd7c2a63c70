"""The kit that serves a model as a simulator.

    server -> app -> pool -> local -> nursery -> work -> Model (or command)
                          -> cluster -> Dask -> guest -> local, and on as above

The server's process never runs the user's code. Only `simselect_client.serve` is public.
"""
