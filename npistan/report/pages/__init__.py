"""Results as HTML: the reports, and what a notebook shows."""
