"""Proven ceilings on profit, by Lagrangian relaxation. docs/engine.md says why they hold."""
