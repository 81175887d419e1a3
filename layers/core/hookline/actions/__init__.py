"""Use cases. Each takes the `Services` that it works through."""
