"""The paper's decomposition, priced as a transportation problem."""
