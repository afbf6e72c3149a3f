"""A compose project of the tests' own, on free loopback ports."""

import json
import os
import shutil
import subprocess
from functools import cache
from uuid import uuid4

from tests.support.airport import Airport
from tests.support.deployment import free_port, until
from tests.support.places import ROOT

HANDLERS = ("ramp", "cabin", "fuel")


def _works(*command):
    return bool(shutil.which(command[0])) and subprocess.run(command, capture_output=True).returncode == 0


@cache
def compose_command():
    """None without an engine."""
    kinds = (["docker", "compose"], ["docker-compose"]) if _works("docker", "info") else ()
    return next((kind for kind in kinds if _works(*kind, "version")), None)


def docker(*arguments, check=True):
    done = subprocess.run(["docker", *arguments], capture_output=True, text=True, timeout=120)
    assert not check or done.returncode == 0, done.stderr
    return done.stdout.strip()


class Compose:
    def __init__(self, *files, **variables):
        self.project = f"apronplan-test-{uuid4().hex[:8]}"
        self.command = [*compose_command(), "-p", self.project, *(part for file in files for part in ("-f", file))]
        self.ports = {name: free_port() for name in ("coordinator", "simulator", "agent", *HANDLERS)}
        ports = {f"{name.upper()}_PORT": str(port) for name, port in self.ports.items()}
        self.environment = os.environ | ports | {"COMPOSE_HTTP_TIMEOUT": "200"} | variables

    def __call__(self, *arguments):
        done = subprocess.run(
            [*self.command, *arguments], cwd=ROOT, env=self.environment, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
        return done.stdout

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self("down", "--volumes", "--rmi", "local", "--timeout", "5")

    def container(self, service):
        labels = (f"project={self.project}", f"service={service}")
        return docker("ps", "-aq", *(f"--filter=label=com.docker.compose.{label}" for label in labels))

    def inspect(self, service):
        return json.loads(docker("inspect", self.container(service)))[0]

    def read(self, service, path):
        return until(lambda: docker("exec", self.container(service), "cat", path, check=False))

    def access(self, service, scheme="http"):
        token = self.read(service, "/data/operator.token" if service == "coordinator" else "/data/agent.token")
        return f"{scheme}://127.0.0.1:{self.ports[service]}", token

    def airport(self, scheme="http", ca_file=None):
        assert docker("wait", self.container("welcome")) == "0", self("logs", "welcome")
        return Airport(
            self.access("coordinator", scheme), {name: self.access(name, scheme) for name in HANDLERS}, ca_file
        )
