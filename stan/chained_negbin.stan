// The SEIR model with one change, under the chained negative binomial with variance m + s^2 m^2.
//
// All days share z, and each warps it to its own posterior. The sum over the days marginalises
// tau, which is drawn afterwards.
functions {
  #include functions/seir.stan
  #include functions/reports.stan
  #include functions/box.stan
  #include functions/warp.stan
}
data {
  #include blocks/data.stan
}
transformed data {
  #include blocks/transformed_data.stan
}
parameters {
  vector[n] z;
}
transformed parameters {
  vector[K] log_joint;
  array[K] vector[n] theta_by_day;
  for (k in 1:K) {
    vector[n + 1] v = warp(z, skew[k], centre[k], scale[k], order[k], slope[k], bend[k],
                           spread[k], softness[k], lo, hi);
    vector[10] boxed = to_box(v[1:9], softness[k], lo, hi);
    vector[T] Y = reportable(boxed[1:9], taus[k], days, N, tolerance);
    vector[R] m = report_means(Y, chances[k], confirmed, day, covered);
    real s = exp(v[10]);
    // s is half-normal, and v[10] is its logarithm.
    real log_prior_s = log(2) + std_normal_lpdf(s) + v[10];
    theta_by_day[k] = append_row(boxed[1:9], s);
    // Below s = 1e-4 the counts are Poisson for all purposes, and the formula loses its digits.
    log_joint[k] = power * neg_binomial_2_lpmf(counts | m, inv_square(fmin(fmax(s, 1e-4), 1e4)))
        + log_prior + log_prior_s + boxed[10] + v[n + 1];
  }
}
model {
  target += log_sum_exp(log_joint);
}
generated quantities {
  vector[K] day_probability = softmax(log_joint);
  int chosen = categorical_rng(day_probability);
}
