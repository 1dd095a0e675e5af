"""The comparison and the assessment for many regions at once."""
