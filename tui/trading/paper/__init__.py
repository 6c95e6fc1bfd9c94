"""A broker that fills orders from what a feed shows, with no money at stake."""
