"""The function behind each command: check the options, compute, and save if asked."""
