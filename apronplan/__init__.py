"""Robust ground-handling plans for a whole airport. What this module exports is the public Python API."""

from apronplan.client import AgentClient, Client
from shared.connection import RefusedError, UnreachableError
from shared.problems import ApronplanError, InputError
from shared.scenario_files import read_scenario

__all__ = ["AgentClient", "ApronplanError", "Client", "InputError", "RefusedError", "UnreachableError", "read_scenario"]
