"""Celery tasks. The worker imports every module here."""
