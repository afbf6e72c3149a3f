"""Adds the console to its service."""

from fastapi import FastAPI

from shared.console.pages import serve_console
from sp_agent.console import downloads
from sp_agent.console.exports import CONSOLE


def mount_console(app: FastAPI) -> None:
    """Add the pages to a service whose routes are all in place."""
    app.include_router(downloads.router)
    serve_console(app, CONSOLE)
