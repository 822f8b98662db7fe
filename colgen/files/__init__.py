"""Tables in; results, checkpoints and pictures out."""
