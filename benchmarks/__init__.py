"""What Hookline costs and how fast it is. docs/performance.md holds the figures and their method."""
