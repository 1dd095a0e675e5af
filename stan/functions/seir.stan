// The SEIR dynamics. `theta` is always [Z, D, mu, beta, lambda, alpha1, alpha2, E0, Iu0].

/** The transmission by an average case, relative to a reported one. */
real infectiousness(real alpha, real mu) {
  return alpha + mu * (1 - alpha);
}

/** The early daily growth rate r at mean transmission rate b: b = (1 + r Z)(r + 1 / D). */
real growth_rate(real b, real Z, real D) {
  return (sqrt(square(1 / Z - 1 / D) + 4 * b / Z) - 1 / Z - 1 / D) / 2;
}

/**
 * The five equations, reduced exactly to three states.
 *
 * @param y [K, E, J]: ever infected, exposed, and the force beta_t (Ir + mu Iu)
 * @param a 1 / Z
 * @param g 1 / D
 * @param b beta_t times the infectiousness
 * @param N the population
 */
vector seir(real t, vector y, real a, real g, real b, real N) {
  real infections = (1 - y[1] / N) * y[3];
  real onsets = a * y[2];
  return [infections, infections - onsets, b * onsets - g * y[3]]';
}

/**
 * Y, the cumulative infections that will be reported, on each of the days 1 to T.
 * The solver stops at tau and restarts there, so it never steps across the change.
 *
 * @param tau the day of the change; T + 1 for none
 * @param days the times 1 to T
 * @param tolerance the solver's relative tolerance
 */
vector reportable(vector theta, int tau, data array[] real days, data real N,
                  data real tolerance) {
  int T = size(days);
  int last = min(tau, T);
  real a = 1 / theta[1];
  real g = 1 / theta[2];
  real mu = theta[3];
  real beta = theta[4];
  vector[T] Y;

  vector[3] start = [theta[8] + theta[9], theta[8], beta * mu * theta[9]]';
  array[last] vector[3] before = ode_rk45_tol(seir, start, 0, days[1:last], tolerance,
      100 * tolerance, 100000, a, g, beta * infectiousness(theta[6], mu), N);
  // K - E counts all who have become infectious.
  Y[1:last] = theta[6] * (to_vector(before[:, 1]) - to_vector(before[:, 2]) - theta[9]);

  if (last < T) {
    vector[3] restart = [before[last, 1], before[last, 2], theta[5] * before[last, 3]]';
    array[T - last] vector[3] after = ode_rk45_tol(seir, restart, days[last], days[(last + 1):T],
        tolerance, 100 * tolerance, 100000, a, g, theta[5] * beta * infectiousness(theta[7], mu), N);
    Y[(last + 1):T] = Y[last]
        + theta[7] * (to_vector(after[:, 1]) - to_vector(after[:, 2]) - (restart[1] - restart[2]));
  }
  return Y;
}
