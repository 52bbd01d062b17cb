"""Cases and their versions."""
