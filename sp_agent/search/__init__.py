"""The compiled search of the `windows` method: starts and routes together, judged on sampled days."""
