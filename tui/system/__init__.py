"""Config, secrets, paths, the clock, logging and what differs by operating system."""
