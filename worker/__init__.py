"""The worker: it claims solves, runs each in a child process, and runs the Celery tasks."""
