"""The web page and the report."""
