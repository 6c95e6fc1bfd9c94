"""Reading a basket of orders, or the weights of a rebalance, from a spreadsheet."""
