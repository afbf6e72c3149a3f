"""The web pages of this service."""

from fastapi import FastAPI


def mount_console(app: FastAPI) -> None:
    """Add the pages to a service whose routes are all in place."""
