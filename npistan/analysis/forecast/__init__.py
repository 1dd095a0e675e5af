"""The days after a fit, and the scores of any forecast."""
