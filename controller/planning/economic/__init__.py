"""LoadShift generalised to prices, weather, the cost of holding cold and demand charges."""
