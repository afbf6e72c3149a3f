"""One module per command or family of commands. Each parses, calls and renders, and lists them in COMMANDS."""
