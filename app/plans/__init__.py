"""A case's current plan, and the re-plans that keep it alive."""
