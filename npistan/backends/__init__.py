"""The samplers. Each turns a model into a posterior."""
