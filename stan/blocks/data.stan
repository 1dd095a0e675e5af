// The case series.
int<lower=1> R;                       // reports
array[R] int<lower=0> counts;         // new cases in each
array[R] int<lower=1> spans;          // days that each covers
real<lower=0> N;                      // population

// The model.
vector<lower=0>[9] lo;                // bounds of [Z, D, mu, beta, lambda, alpha1, alpha2, E0, Iu0]
vector<lower=0>[9] hi;
vector<lower=1>[2] delays;            // mean days to confirmation, before and after the change
real<lower=0> power;                  // on the likelihood: 1, 1 / T if tempered, 0 for the prior
real<lower=0> tolerance;              // of the ODE solver

// The days that tau is summed over, each with its warp.
int<lower=1> K;
array[K] int<lower=1> taus;
int<lower=9> n;                       // coordinates
array[K] vector<lower=0>[4] softness;
array[K] vector<lower=-1, upper=1>[n] skew;
array[K] vector[n] centre;
array[K] matrix[n, n - 4] scale;
array[K, 4] int<lower=1, upper=4> order;
array[K, 4] vector[n + 10] slope;
array[K, 4] matrix[9, 9] bend;
array[K, 4] vector[n + 10] spread;
