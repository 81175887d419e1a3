"""Pure rules: no AWS, no network."""
