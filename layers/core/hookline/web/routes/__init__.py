"""One module for each resource: its inputs, its replies and its routes."""
