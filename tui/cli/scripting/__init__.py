"""What `tahta stream` and the Python client share: a lasting link, and its events as JSON."""
