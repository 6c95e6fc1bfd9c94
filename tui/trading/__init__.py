"""The order desk: checks, sending and reconciliation."""
