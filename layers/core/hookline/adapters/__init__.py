"""Everything that touches AWS, the network or threads."""
