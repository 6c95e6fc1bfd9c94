"""The background workers: connect, log in, keep alive, pace, reconnect."""
