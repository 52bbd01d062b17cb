"""The HTTP API and the command line, with a folder for each feature."""
