"""Whether posteriors are right, judged on simulated series."""
