"""Results in plain words and tables, which a terminal and a page both show."""
