"""Near-optimal duals without an LP: entropic transport over all tuples, at falling temperatures."""
