// From infections to reports of confirmed cases.

/** p_t, the daily chance of confirmation on the days 1 to T, from the two mean delays. */
vector confirmation_chances(int T, int tau, vector delays) {
  vector[T] p;
  for (t in 1:T) p[t] = 1 / (t < tau ? delays[1] : delays[2]);
  return p;
}

/**
 * The mean of each report given those before it: m_t = p_t max(Y_t - C_(t-1), 1), summed over
 * the days that it covers. Within a report, the means so far stand in for the unseen counts.
 *
 * @param confirmed the cases in all earlier reports
 * @param day the j-th day of each report, or its last one if it is shorter
 * @param covered 1 where a report has a j-th day, and else 0
 */
vector report_means(vector Y, vector p, vector confirmed, array[,] int day,
                    array[] vector covered) {
  vector[rows(confirmed)] m = p[day[1]] .* fmax(Y[day[1]] - confirmed, 1);
  for (j in 2:size(covered)) {
    m += covered[j] .* p[day[j]] .* fmax(Y[day[j]] - confirmed - m, 1);
  }
  return m;
}
