int T = sum(spans);
array[T] real days = linspaced_array(T, 1, T);
vector[R] confirmed = cumulative_sum(to_vector(counts)) - to_vector(counts);
real log_prior = -sum(log(hi - lo));

array[K] vector[T] chances;
for (k in 1:K) chances[k] = confirmation_chances(T, taus[k], delays);

// The days of each report, as report_means takes them.
int longest = max(spans);
array[longest, R] int day;
array[longest] vector[R] covered;
{
  int passed = 0;
  for (r in 1:R) {
    for (j in 1:longest) {
      day[j, r] = passed + min(j, spans[r]);
      covered[j, r] = j <= spans[r];
    }
    passed += spans[r];
  }
}
