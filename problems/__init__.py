"""The plugins: each folder is one kind of problem."""
