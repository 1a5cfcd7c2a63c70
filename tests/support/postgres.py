"""A PostgreSQL server of our own, from the system's binaries, in a temporary folder."""

import atexit
import functools
import os
import pwd
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.processes import until
from tests.support.programs import need

PASSWORD = "a-database-secret"


def quiet_port():
    """Below the ephemeral ports, so that no connection takes it while the server is stopped."""
    while True:
        port = random.SystemRandom().randrange(20_000, 30_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


class Postgres:
    def __init__(self):
        self.binaries = Path(need("postgresql")).resolve().parent
        self.port = quiet_port()
        self._folder = Path(tempfile.mkdtemp(prefix="simselect-postgres-"))
        self._how = {"cwd": self._folder}
        if os.geteuid() == 0:  # which PostgreSQL refuses to run as
            nobody = pwd.getpwnam("nobody")
            os.chown(self._folder, nobody.pw_uid, nobody.pw_gid)
            self._how |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        (self._folder / "password").write_text(PASSWORD)
        (self._folder / "password").chmod(0o644)
        options = "-D data -U simselect -A scram-sha-256 --pwfile password -E UTF8 --no-locale -N"
        command = [self.binaries / "initdb", *options.split()]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._how)
        self.start()

    def start(self, *flags):
        command = [self.binaries / "postgres", "-D", "data", "-h", "127.0.0.1", "-k", ""]
        with open(self._folder / "log", "ab") as log:
            self._process = subprocess.Popen(
                [*command, "-p", str(self.port), *flags], stdout=log, stderr=log, **self._how
            )
        self.pid = self._process.pid
        until(self._answers)

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True

    def crash(self):
        """Stop with no checkpoint and no farewell, so that the next start has to recover."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def close(self):
        self.crash()
        shutil.rmtree(self._folder)

    def url(self, name):
        return f"postgresql://simselect:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


def shared_postgres():
    """One for each test process. A test that stops it must start it again."""
    need("postgresql")
    return _started_once()


@functools.cache
def _started_once():
    server = Postgres()
    atexit.register(server.close)
    return server


def new_location(kind, folder):
    """An empty database, as `--database` takes it."""
    if kind == "sqlite":
        return str(Path(folder) / f"{uuid.uuid4().hex}.db")
    return shared_postgres().new_database()
