"""Starts PostgreSQL, Redis and edrelay as local processes, on free loopback ports."""

import json
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

EDRELAY = os.path.abspath(os.environ.get("EDRELAY", Path(__file__).parent.parent / "target/debug/edrelay"))
NOBODY = 65534
PATIENCE = 120


@dataclass
class Server:
    """Where an edrelay process listens."""

    address: str
    monitor: str


def clean_environment() -> dict[str, str]:
    """This process's variables, less those that would point edrelay at some other store or gateway."""
    return {name: value for name, value in os.environ.items() if not name.startswith("EDRELAY_")}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def program(name: str) -> str:
    """Finds a database's program. Debian keeps PostgreSQL's off the PATH."""
    found = max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None) or shutil.which(name)
    if found is None:
        raise SystemExit(f"{name} is not installed: apt-get install postgresql redis-server")
    return str(found)


class Processes(ExitStack):
    """Processes that stop, newest first, when the `with` block ends. Their files go with them."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = self.temporary_folder()

    def temporary_folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="edrelay-")))

    def start(
        self,
        name: str,
        command: Sequence[str],
        ready: str,
        env: Mapping[str, str] | None = None,
        user: int | None = None,
    ) -> str:
        """Starts a process that logs to NAME.log, and gives the first line that holds `ready`."""
        log = self.folder / f"{name}.log"
        with log.open("w") as out:
            process = subprocess.Popen(
                command, stdout=out, stderr=out, env=env, cwd="/", user=user, group=user, start_new_session=True
            )
        self.callback(stop, process)
        give_up = time.monotonic() + PATIENCE
        while process.poll() is None and time.monotonic() < give_up:
            for line in log.read_text().splitlines(keepends=True):
                if ready in line and line.endswith("\n"):
                    return line
            time.sleep(0.02)
        raise SystemExit(f"{name} did not start:\n{log.read_text()}")

    def postgres(self) -> str:
        """Starts PostgreSQL with an empty database, and gives its URL."""
        home, port, password = self.temporary_folder(), free_port(), secrets.token_hex(16)
        (home / "password").write_text(password)
        user = NOBODY if os.getuid() == 0 else None  # PostgreSQL refuses to run as root.
        if user is not None:
            for path in (home, home / "password"):
                os.chown(path, user, user)
        env, data = {**os.environ, "LC_ALL": "C"}, ["-D", str(home / "data")]
        init = [program("initdb"), *data, "-U", "edrelay", "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8"]
        subprocess.run([*init, "-N"], check=True, stdout=subprocess.DEVNULL, env=env, cwd=home, user=user, group=user)
        command = [program("postgres"), *data, "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        self.start("postgres", command, "ready to accept connections", env, user)
        return f"postgres://edrelay:{password}@127.0.0.1:{port}/postgres"

    def redis(self) -> str:
        """Starts Redis, and gives its URL."""
        port, password, settings = free_port(), secrets.token_hex(16), self.folder / "redis.conf"
        settings.write_text(f'bind 127.0.0.1\nport {port}\nsave ""\ndir "{self.folder}"\nrequirepass {password}\n')
        self.start("redis", [program("redis-server"), str(settings)], "Ready to accept connections")
        return f"redis://:{password}@127.0.0.1:{port}"

    def edrelay(self, name: str, args: Sequence[str], env: Mapping[str, str]) -> Server:
        """Starts `edrelay ARGS`, and waits until it listens."""
        if not os.access(EDRELAY, os.X_OK):
            raise SystemExit(f"{EDRELAY} does not exist: run `cargo build`, or set EDRELAY to the binary")
        line = json.loads(self.start(name, [EDRELAY, *args], '"listening"', {**clean_environment(), **env}))
        return Server(line["address"], line["monitor"])


def stop(process: "subprocess.Popen[bytes]") -> None:
    process.send_signal(signal.SIGINT)
    try:
        process.wait(30)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
