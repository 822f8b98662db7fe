"""Models and their blocks: from Pyomo, from files, or by detection."""
