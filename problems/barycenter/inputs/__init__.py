"""From files and arrays to the solver's instance."""
