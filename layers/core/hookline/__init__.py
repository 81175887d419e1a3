"""Hookline. `hookline.verify` is public; every other module is internal to the service."""
