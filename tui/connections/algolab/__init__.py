"""The AlgoLab worker: one login and one pace, shared by its sub-accounts."""
