"""What is worked out from an instrument only when asked for."""
