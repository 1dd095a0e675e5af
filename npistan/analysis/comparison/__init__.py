"""Free dates, official dates and no change, ranked."""
