"""MatriksIQ: JSON messages over TCP."""
