"""What the date of a change is worth in cases."""
