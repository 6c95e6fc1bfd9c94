"""Bytes to events and requests to bytes. No sockets and no clock."""
