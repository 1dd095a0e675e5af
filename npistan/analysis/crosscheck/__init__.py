"""Whether independent samplers find the same posterior."""
