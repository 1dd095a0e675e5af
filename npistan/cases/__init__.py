"""Reading and cleaning case files."""
