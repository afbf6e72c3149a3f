"""From the timetable that a planner has to a scenario's files. Start at `importer.import_timetable`."""
