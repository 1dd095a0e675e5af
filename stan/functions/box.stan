// A map from unconstrained coordinates v onto the box of the uniform priors.
//
// The counts fix four sharp quantities, v[1:4]: the growth rate r1, the log of the amplitude
// A = alpha1 (E0 + k Iu0), log(alpha2 / alpha1), and the growth rate r2. The loose ones, v[5:9],
// stand for Z, log alpha1, mu, D and E0. They are placed in the order r1, Z, A, alpha2 / alpha1,
// alpha1, mu, D, E0, r2, each inside the interval that the earlier ones leave open, so that the
// sampler meets no wall. npistan/backends/stan/box.py holds the inverse.

/** The width of an interval. An empty one gets so little that it carries no mass. */
real width(real low, real high) {
  return fmax(high - low, 1e-100);
}

/** Place a sharp coordinate: v itself, but bent inwards within about h of either end. */
real place_sharp(real v, real low, real gap, real h) {
  return low + h * (log1p_exp((v - low) / h) - log1p_exp((v - low - gap) / h));
}

/** The summed log derivatives of place_sharp. */
real sharp_log_slopes(vector v, vector low, vector gap, vector h) {
  return sum(log1m_exp(-gap ./ h) - log1p_exp((low - v) ./ h) - log1p_exp((v - low - gap) ./ h));
}

/** The amplitude from E people exposed and C / (1 + r1 Z) infectious. */
real amplitude(real alpha, real mu, real E, real C) {
  return alpha * (E + C * mu / infectiousness(alpha, mu));
}

/** The alpha at which the amplitude is A. */
real share_for(real A, real mu, real E, real C) {
  real B = (E + C) * mu - A * (1 - mu);
  return 2 * A * mu / fmax(B + sqrt(square(B) + 4 * E * (1 - mu) * A * mu), 1e-12 * A * mu);
}

/** The mu at which mu / infectiousness(alpha, mu) is q. */
real mu_for(real q, real alpha) {
  return q * alpha / (1 - q * (1 - alpha));
}

/**
 * Place every coordinate but r2.
 *
 * @return [r1, log A, log(alpha2 / alpha1), Z, log alpha1, mu, D, E0], then the lower ends and
 *         the widths of the three sharp intervals, then the widths of the five loose ones
 * @param h the softness of each sharp coordinate's ends
 * @param lo, hi the bounds of [Z, D, mu, beta, lambda, alpha1, alpha2, E0, Iu0]
 */
vector nest(vector v, vector h, vector lo, vector hi) {
  real tiny = 1e-12;
  vector[5] u = Phi(v[5:9]);
  vector[3] low;
  vector[3] gap;
  vector[5] span;

  // b = beta w = c (r1 + 1 / D), where w is the infectiousness and c = 1 + r1 Z.
  real b_lo = lo[4] * infectiousness(lo[6], lo[3]);
  real b_hi = hi[4] * infectiousness(hi[6], hi[3]);
  low[1] = fmin(growth_rate(b_lo, lo[1], lo[2]), growth_rate(b_lo, hi[1], lo[2]));
  gap[1] = fmax(growth_rate(b_hi, lo[1], hi[2]), growth_rate(b_hi, hi[1], hi[2])) - low[1];
  real r1 = place_sharp(v[1], low[1], gap[1], h[1]);

  real one_end = (b_lo / (r1 + 1 / lo[2]) - 1) / r1;
  real other_end = (b_hi / fmax(r1 + 1 / hi[2], tiny) - 1) / r1;
  real Z_lo = fmax(lo[1], fmin(one_end, other_end));
  span[1] = width(Z_lo, fmin(hi[1], fmax(one_end, other_end)));
  real Z = Z_lo + span[1] * u[1];

  // The bounds of beta and D confine w, and through it alpha1.
  real c = 1 + r1 * Z;
  real w_lo = c * (r1 + 1 / hi[2]) / hi[4];
  real w_hi = c * (r1 + 1 / lo[2]) / lo[4];
  real w_top = fmin(w_hi, 1 - tiny);
  real a_lo = fmax(lo[6], (w_lo - hi[3]) / fmax(1 - hi[3], tiny));
  real a_hi = fmin(hi[6], (w_top - lo[3]) / (1 - lo[3]));

  // A rises with alpha1 while mu can stay at its bound, and is concave once w holds mu down.
  real C_lo = c * lo[9];
  real C_hi = c * hi[9];
  real peak = fmax(1 - sqrt(C_hi * (1 - w_top) / (hi[8] * w_top + C_hi)),
                   (w_top - hi[3]) / fmax(1 - hi[3], tiny));
  real a_top = fmin(fmax(peak, a_lo), a_hi);
  low[2] = log(amplitude(a_lo, lo[3], lo[8], C_lo));
  gap[2] = width(low[2],
      log(amplitude(a_top, fmin(hi[3], (w_top - a_top) / (1 - a_top)), hi[8], C_hi)));
  real log_A = place_sharp(v[2], low[2], gap[2], h[2]);
  real A = exp(log_A);

  // Along w = w_top, the alpha1 that can reach A lie between the roots of a quadratic.
  real lead = hi[8] + C_hi / w_top;
  real middle = hi[8] + C_hi + A;
  real outer = middle + sqrt(fmax(square(middle) - 4 * A * lead, tiny));
  real least = log(fmax(fmax(a_lo, 2 * A / outer), share_for(A, hi[3], hi[8], C_hi)));
  real most = log(fmin(fmin(a_hi, outer / (2 * lead)), share_for(A, lo[3], lo[8], C_lo)));
  low[3] = log(lo[7]) - most;
  gap[3] = width(low[3], log(hi[7]) - least);
  real log_ratio = place_sharp(v[3], low[3], gap[3], h[3]);

  real log_alpha1_lo = fmax(least, log(lo[7]) - log_ratio);
  span[2] = width(log_alpha1_lo, fmin(most, log(hi[7]) - log_ratio));
  real log_alpha1 = log_alpha1_lo + span[2] * u[2];
  real alpha1 = exp(log_alpha1);

  // seed = E0 + k Iu0, where k = c mu / w.
  real seed = A / alpha1;
  real rest = fmax(1 - alpha1, tiny);
  real mu_lo = fmin(hi[3], fmax(fmax(lo[3], (w_lo - alpha1) / rest),
                                mu_for(fmin((seed - hi[8]) / C_hi, 1), alpha1)));
  span[3] = width(mu_lo, fmin(fmin(hi[3], (w_hi - alpha1) / rest),
                              mu_for(fmin((seed - lo[8]) / C_lo, 1), alpha1)));
  real mu = mu_lo + span[3] * u[3];

  real w = infectiousness(alpha1, mu);
  real D_lo = 1 / fmin(fmax(hi[4] * w / c - r1, 1 / hi[2]), 1 / lo[2]);
  span[4] = width(D_lo, 1 / fmin(fmax(lo[4] * w / c - r1, 1 / hi[2]), 1 / lo[2]));
  real D = D_lo + span[4] * u[4];

  real k = c * mu / w;
  real E0_lo = fmax(lo[8], seed - k * hi[9]);
  span[5] = width(E0_lo, fmin(hi[8], seed - k * lo[9]));
  real E0 = E0_lo + span[5] * u[5];

  return append_row(append_row([r1, log_A, log_ratio, Z, log_alpha1, mu, D, E0]', low),
                    append_row(gap, span));
}

/**
 * What the counts can see of the epidemic at v, apart from r2:
 * [r1, log A, log(alpha2 / alpha1), Z, 1 / D, log alpha1, E0's share of A, log(w2 / w1),
 * 1 / alpha1], the last for the loss of susceptibles.
 */
vector traits_at(vector v, vector h, vector lo, vector hi) {
  vector[19] x = nest(v, h, lo, hi);
  real alpha1 = exp(x[5]);
  real jump = infectiousness(fmin(alpha1 * exp(x[3]), 1), x[6]) / infectiousness(alpha1, x[6]);
  return [x[1], x[2], x[3], x[4], 1 / x[7], x[5], x[8] * exp(x[5] - x[2]), log(jump), 1 / alpha1]';
}

/** The parameters at v, followed by the log Jacobian. */
vector to_box(vector v, vector h, vector lo, vector hi) {
  vector[19] x = nest(v, h, lo, hi);
  real r1 = x[1];
  real Z = x[4];
  real mu = x[6];
  real D = x[7];
  real alpha1 = exp(x[5]);
  real alpha2 = fmin(exp(x[5] + x[3]), 1);
  real seed = exp(x[2] - x[5]);
  real w = infectiousness(alpha1, mu);
  real beta = (1 + r1 * Z) * (r1 + 1 / D) / w;
  real k = (1 + r1 * Z) * mu / w;

  real b2 = fmax(beta, lo[4]) * infectiousness(alpha2, mu);
  real low = growth_rate(lo[5] * b2, Z, D);
  real gap = width(low, growth_rate(hi[5] * b2, Z, D));
  real r2 = place_sharp(v[4], low, gap, h[4]);

  real to_beta = (1 + Z / D + 2 * r1 * Z) / w;
  real to_lambda = (1 + Z / D + 2 * r2 * Z) / b2;
  real log_slopes = sharp_log_slopes(v[1:4], append_row(x[9:11], low), append_row(x[12:14], gap), h)
      + sum(log(x[15:19])) + std_normal_lpdf(v[5:9])
      + log(fmax(to_beta * to_lambda * alpha1 * alpha2 * seed / k, 1e-300));

  // Far out in the tails, rounding can overstep a bound.
  vector[9] theta = [Z, D, mu, beta, (1 + r2 * Z) * (r2 + 1 / D) / b2, alpha1, alpha2,
                     x[8], (seed - x[8]) / k]';
  return append_row(fmin(fmax(theta, lo), hi), log_slopes);
}
