"""The restricted LPs that ship with colgen, each beside its own numerics."""
