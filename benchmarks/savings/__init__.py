"""The savings benchmark: the whole plant's bill, against the best tuned rival. All simulated."""
