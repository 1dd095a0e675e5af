"""What follows from a result: comparisons, forecasts and their scores."""
