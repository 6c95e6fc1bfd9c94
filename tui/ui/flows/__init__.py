"""What takes several steps: from a key, through dialogs, to commands."""
