"""Cases, schedules and readings as files: JSON, xlsx and CSV."""
