"""Debian's nginx and PgBouncer, each on a port and in a folder of its own."""

import os
import pwd
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.postgres import PASSWORD, quiet_port
from tests.support.processes import until
from tests.support.programs import need


@contextmanager
def _daemon(name, arguments, files, port):
    program = need(name)
    with tempfile.TemporaryDirectory(prefix=f"simselect-{name}-") as folder:
        how, log = {"cwd": folder}, Path(folder, "log")
        for file, text in files.items():
            Path(folder, file).write_text(text)
            Path(folder, file).chmod(0o644)
        if os.geteuid() == 0:  # which PgBouncer refuses to run as
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            how |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

        def listens():
            assert process.poll() is None, log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        with (
            log.open("wb") as errors,
            subprocess.Popen([program, *arguments], stderr=errors, **how) as process,
        ):
            try:
                until(listens)
                yield
            finally:
                process.kill()


def nginx(servers, port, **files):
    """`servers` is what goes in the `http` block. One of them listens on `port`."""
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    configuration = (
        "daemon off; master_process off; pid pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {folders}\n{servers}\n}}"
    )
    arguments = ["-p", ".", "-e", "stderr", "-c", "nginx.conf"]
    return _daemon("nginx", arguments, {"nginx.conf": configuration, **files}, port)


@contextmanager
def pgbouncer(postgres):
    """Yields a function that turns a database's URL into the one through the pooler."""
    port = quiet_port()
    configuration = f"""
[databases]
* = host=127.0.0.1 port={postgres.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""
    files = {"pgbouncer.ini": configuration, "users": f'"simselect" "{PASSWORD}"\n'}
    with _daemon("pgbouncer", ["pgbouncer.ini"], files, port):
        yield lambda url: url.replace(f":{postgres.port}/", f":{port}/")
