"""Models on the real UM-Bridge server. It prints the port that it has taken."""

import socket
import time

import numpy as np
import umbridge
from aiohttp import web

from tests.support.toy import toy


class Toy(umbridge.Model):
    """Takes [x] and [y, spread], and gives [x] and [y]. `config["quirk"]` spoils the y."""

    def get_input_sizes(self, config):
        time.sleep(config.get("queue", 0))  # as a balancer that starts a cluster job for it
        return [1, 2]

    def get_output_sizes(self, config):
        return [1, 1]

    def supports_evaluate(self):
        return True

    def __call__(self, vectors, config):
        (x,), (y, spread) = vectors
        outputs = toy({"x": x, "y": y, "spread": spread}, config["stream"])
        quirks = {"nan": np.nan, "-inf": -np.inf, "None": None, "bool": outputs["y"] > 0}
        return [[outputs["x"]], [quirks[config["quirk"]] if "quirk" in config else outputs["y"]]]


if __name__ == "__main__":
    listener, run_app = socket.create_server(("127.0.0.1", 0)), web.run_app
    # `serve_models` would listen on every address, and needs its port in advance.
    web.run_app = lambda app, port: run_app(app, sock=listener, print=None)
    print(listener.getsockname()[1], flush=True)
    umbridge.serve_models([Toy("forward")])
