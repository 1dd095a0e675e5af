"""The stochastic SEIR model, and the ensemble Kalman filters that follow its contact rate."""
