"""Re-planning a handler's routes during the day, with the teams that it has."""
