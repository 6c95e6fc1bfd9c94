"""The index of a replayed file: checkpoints, from which a jump need play only a little."""
