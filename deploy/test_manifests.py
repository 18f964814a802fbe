#!/usr/bin/env python3
"""Starts each service with the arguments and environment of the rendered manifests, and calls it.

Only what Kubernetes would supply is replaced: secrets, the paths of mounts, and addresses.
Needs kubectl, openssl, PyYAML and grpcio. $EDRELAY names the binary.
"""

import json
import re
import secrets
import shutil
import subprocess
import unittest
from pathlib import Path

import grpc
import yaml
from processes import EDRELAY, Processes, clean_environment

DEPLOY = Path(__file__).resolve().parent
TRANSCRIPT = DEPLOY.parent / "tests/cluster/fixtures/college.x12"
SERVING = b"\x08\x01"


def certificate(folder):
    """Fills a folder as a TLS secret is filled, with an authority of its own."""
    folder.mkdir()
    new = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    authority = ["-subj", f"/CN={folder.name}", "-keyout", "ca.key", "-out", "ca.crt"]
    leaf = ["-subj", "/CN=edrelay", "-keyout", "tls.key", "-out", "tls.crt", "-CA", "ca.crt", "-CAkey", "ca.key"]
    leaf += ["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"]
    for args in (authority, leaf):
        subprocess.run([*new, *args], cwd=folder, check=True, capture_output=True)


def on_localhost(server):
    return "localhost:" + server.address.rpartition(":")[2]


class Manifests(unittest.TestCase):
    def setUp(self):
        self.processes = self.enterContext(Processes())
        self.secrets = {}
        self.services = {}
        for name in ("edrelay-tls", "edrelay-inner-tls"):
            certificate(self.processes.folder / name)

    def render(self, overlay):
        text = subprocess.check_output(["kubectl", "kustomize", DEPLOY / "kubernetes/overlays" / overlay])
        self.objects = list(yaml.safe_load_all(text))
        return {item["metadata"]["name"]: item for item in self.objects if item["kind"] == "Deployment"}

    def named(self, kind, name):
        (found,) = (item for item in self.objects if (item["kind"], item["metadata"]["name"]) == (kind, name))
        return found["spec"]

    def environment(self, name, pod):
        """A pod's variables, with its secrets filled in and its volumes in the test's folder."""
        (container,) = pod["containers"]
        volumes, mounts = {volume["name"]: volume for volume in pod["volumes"]}, {}
        for mount in container["volumeMounts"]:
            path = mounts[mount["mountPath"]] = self.processes.folder / name / mount["name"]
            if secret := volumes[mount["name"]].get("secret"):
                shutil.copytree(self.processes.folder / secret["secretName"], path)
        # The image's own data folder cannot be written to, and neither can this one.
        env = {"EDRELAY_DATA_DIR": "/dev/null/edrelay"}
        for variable in container["env"]:
            reference = variable.get("valueFrom", {}).get("secretKeyRef")
            value = self.secrets[reference["name"], reference["key"]] if reference else variable["value"]
            if value.startswith("/"):
                (mount,) = (mount for mount in mounts if value.startswith(mount))
                value = value.replace(mount, str(mounts[mount]))
            env[variable["name"]] = value
        return env

    def start(self, name, deployment):
        """Starts one pod, checks its Service and its probes, and gives its environment."""
        template = deployment["spec"]["template"]
        (container,), env = template["spec"]["containers"], self.environment(name, template["spec"])
        ports = {port["name"]: port["containerPort"] for port in container["ports"]}
        self.assertEqual(env["EDRELAY_LISTEN"], f"0.0.0.0:{ports['grpc']}")
        self.assertEqual(env["EDRELAY_MONITOR_LISTEN"], f"0.0.0.0:{ports['monitor']}")
        self.assert_known(env)
        stopping = int(env["EDRELAY_DRAIN_DELAY"]) + int(env["EDRELAY_SHUTDOWN_TIMEOUT"])
        self.assertLess(stopping, template["spec"]["terminationGracePeriodSeconds"])
        env |= {"EDRELAY_LISTEN": "127.0.0.1:0", "EDRELAY_MONITOR_LISTEN": "127.0.0.1:0", "EDRELAY_DRAIN_DELAY": "0"}

        args = [re.sub(r"(?<=https://).*", lambda found: self.resolve(found[0]), arg) for arg in container["args"]]
        server = self.processes.edrelay(name, args, env)
        service = self.named("Service", name)
        self.assertLessEqual(service["selector"].items(), template["metadata"]["labels"].items())
        self.assertEqual([port["targetPort"] for port in service["ports"]], ["grpc"])
        self.services[f"{name}:{ports['grpc']}"] = server

        with grpc.insecure_channel(server.monitor, [("grpc.enable_http_proxy", 0)]) as channel:
            for probe in (container[kind]["grpc"] for kind in ("startupProbe", "readinessProbe", "livenessProbe")):
                self.assertEqual(probe["port"], ports["monitor"])
                asked = probe.get("service", "").encode()
                check = channel.unary_unary("/grpc.health.v1.Health/Check")
                self.assertEqual(check(bytes([0x0A, len(asked)]) + asked, timeout=60), SERVING)
        return env

    def resolve(self, address):
        self.assertEqual(self.named("Service", address.partition(":")[0])["clusterIP"], "None")
        return on_localhost(self.services[address])

    def assert_known(self, env):
        """A misspelt variable would be passed over in silence."""
        known = re.findall(r"EDRELAY_\w+", subprocess.check_output([EDRELAY, "serve", "--help"], text=True))
        self.assertLessEqual(set(env), set(known))

    def call(self, name, env):
        """Makes a token as `kubectl exec` would, and uses each service through the gateway."""
        create = ["token", "create", "--institution=13", "--scope=parse,validate,translate"]
        token = subprocess.run([EDRELAY, *create], env=clean_environment() | env, capture_output=True, check=True)
        client = clean_environment() | {
            "EDRELAY_GATEWAY": "https://" + on_localhost(self.services[f"{name}:50051"]),
            "EDRELAY_TLS_CA": str(self.processes.folder / "edrelay-tls/ca.crt"),
        }
        refused = subprocess.run([EDRELAY, "formats"], env=client, capture_output=True, check=False)
        self.assertIn(b"needs a token", refused.stderr)
        client["EDRELAY_TOKEN"] = token.stdout.decode()

        def run(*args):
            done = subprocess.run([EDRELAY, *args, TRANSCRIPT], env=client, capture_output=True, check=False)
            self.assertEqual(done.returncode, 0, done.stderr)
            return done.stdout

        self.assertEqual(json.loads(run("parse"))["format"], "x12-130")
        run("validate")
        self.assertIn(b"ADEYEMI", run("translate", "--to", "faster"))
        self.assertTrue(run("ack").startswith(b"ISA"))

    def test_single(self):
        ((name, deployment),) = self.render("single").items()
        self.call(name, self.start(name, deployment))

    def test_production(self):
        self.secrets = {
            ("edrelay", "database-url"): self.processes.postgres(),
            ("edrelay", "redis-url"): self.processes.redis(),
            ("edrelay", "cluster-secret"): secrets.token_hex(16),
        }
        deployments = self.render("production")
        for name, deployment in deployments.items():
            self.assertEqual(self.named("HorizontalPodAutoscaler", name)["scaleTargetRef"]["name"], name)
            self.assertEqual(self.named("PodDisruptionBudget", name)["selector"], deployment["spec"]["selector"])
        gateway = deployments.pop("edrelay-gateway")
        for name, deployment in deployments.items():
            self.start(name, deployment)
        self.call("edrelay-gateway", self.start("edrelay-gateway", gateway))
        self.assertNotIn("no --upstream", (self.processes.folder / "edrelay-gateway.log").read_text())

    def test_compose_has_the_same_roles_and_known_settings(self):
        services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
        ours = {name: service for name, service in services.items() if service["image"].startswith("edrelay:")}
        self.assertEqual({f"edrelay-{name}" for name in ours}, set(self.render("production")))
        upstreams = {f"--upstream={name}=http://{name}:50051" for name in ours if name != "gateway"}
        self.assertLessEqual(upstreams, set(ours["gateway"]["command"]))
        for name, service in ours.items():
            self.assertEqual(service["command"][:2], ["serve", name])
            self.assert_known(service["environment"])


if __name__ == "__main__":
    unittest.main()
