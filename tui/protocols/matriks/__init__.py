"""MatriksIQ's JSON messages."""
