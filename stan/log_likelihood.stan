// The log-likelihood of given draws, from the functions and data that the samplers use.
// `npistan crosscheck` compares it with the other implementations.
functions {
  #include functions/seir.stan
  #include functions/reports.stan
}
data {
  #include blocks/data.stan
  int<lower=1> M;
  array[M] vector[10] theta;            // the nine parameters, then s
  array[M] int<lower=1, upper=K> place; // where each draw's tau is in `taus`
  int<lower=0, upper=1> overdispersed;
}
transformed data {
  #include blocks/transformed_data.stan
}
generated quantities {
  vector[M] log_likelihood;
  for (i in 1:M) {
    vector[T] Y = reportable(theta[i, 1:9], taus[place[i]], days, N, tolerance);
    vector[R] m = report_means(Y, chances[place[i]], confirmed, day, covered);
    if (overdispersed) {
      log_likelihood[i] = neg_binomial_2_lpmf(counts | m, inv_square(fmax(theta[i, 10], 1e-4)));
    } else {
      log_likelihood[i] = power * poisson_lpmf(counts | m);
    }
  }
}
