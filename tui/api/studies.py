"""Charts, members, warrant sums, the scanner and alerts."""
