"""The simulated exchange. It knows no protocol."""
