#!/usr/bin/env python3
"""Runs the production topology as local processes: PostgreSQL, Redis, each service, and a gateway.

It runs until it is interrupted, and its data goes with it. Given a command, it runs that with
EDRELAY_GATEWAY and EDRELAY_TOKEN set, and then stops. $EDRELAY names the binary.
"""

import argparse
import re
import secrets
import signal
import subprocess
import sys

from processes import EDRELAY, Processes, clean_environment


def possible_values(*command: str) -> list[str]:
    """The first list of choices in a command's help, so that a new role or scope needs no change here."""
    text = subprocess.check_output([EDRELAY, *command, "--help"], text=True)
    choices: list[str] = re.findall(r"\[possible\s+values:([^]]*)]", text)
    return choices[0].replace(",", " ").split()


def start(processes: Processes, port: int, replicas: int) -> dict[str, str]:
    """Starts everything, and gives the variables that a client needs."""
    env = {
        "EDRELAY_DATABASE_URL": processes.postgres(),
        "EDRELAY_REDIS_URL": processes.redis(),
        "EDRELAY_CLUSTER_SECRET": secrets.token_hex(16),
        "EDRELAY_LISTEN": "127.0.0.1:0",
        "EDRELAY_MONITOR_LISTEN": "127.0.0.1:0",
    }

    def serve(name: str, *args: str) -> str:
        server = processes.edrelay(name, ["serve", *args], env)
        print(f"# {name:14} {server.address:21} http://{server.monitor}/metrics", file=sys.stderr)
        return f"http://{server.address}"

    roles = [role for role in possible_values("serve") if role not in ("all", "gateway")]
    upstreams = [f"--upstream={role}={serve(f'{role}-{n + 1}', role)}" for role in roles for n in range(replicas)]
    gateway = serve("gateway", "gateway", f"--listen=127.0.0.1:{port}", "--require-token", *upstreams)
    create = ["token", "create", "--institution=local", "--scope", ",".join(possible_values("token", "create"))]
    token = subprocess.check_output([EDRELAY, *create], env=clean_environment() | env, text=True)
    return {"EDRELAY_GATEWAY": gateway, "EDRELAY_TOKEN": token.strip()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=50051, help="the gateway's port; 0 takes a free one")
    parser.add_argument("--replicas", type=int, default=2, help="processes for each inner service")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="a command to run against the cluster")
    args = parser.parse_args()
    for stopping in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stopping, lambda number, _: sys.exit(128 + number))
    with Processes() as processes:
        client = start(processes, args.port, args.replicas)
        if args.command:
            return subprocess.call(args.command, env=clean_environment() | client)
        print(f"# Logs are in {processes.folder}. Press Ctrl-C to stop. In another shell:", file=sys.stderr)
        print("export", *(f"{name}={value}" for name, value in client.items()), flush=True)
        while True:
            signal.pause()


if __name__ == "__main__":
    sys.exit(main())
