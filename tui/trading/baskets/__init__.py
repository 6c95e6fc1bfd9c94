"""Baskets and rebalances: one preview of many orders, sent one by one under keys."""
