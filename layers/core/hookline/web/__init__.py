"""The HTTP API: API Gateway events in, replies out."""
