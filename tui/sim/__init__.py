"""A matching engine behind servers that speak each real protocol."""
