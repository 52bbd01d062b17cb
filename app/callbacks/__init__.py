"""Signed callbacks: stored with the change that causes them, and sent by a worker."""
