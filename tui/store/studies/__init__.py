"""What is worked out from the market: charts, members, warrants, rankings and alerts."""
