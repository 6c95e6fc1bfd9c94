"""The MatriksIQ worker: one socket, shared by every account logged in there."""
