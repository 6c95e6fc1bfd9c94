"""AlgoLab's REST and socket messages."""
