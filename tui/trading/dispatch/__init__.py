"""The only code that sends. A new order or an amendment leaves once; a cancel until it works."""
