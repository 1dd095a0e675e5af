"""The change-point model, its priors and its fitted result."""
