"""What is kept for each feed: its clock, delay, calendar, instruments and subscriptions."""
