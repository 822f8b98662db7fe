"""Integer answers: diving, the restricted master as a MIP, and branch-and-price."""
