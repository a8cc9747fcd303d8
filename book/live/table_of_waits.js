// One history for every point of Figure 4, from a single table of waits. play.md explains why.
/* exported drawExitTimes */

// Let w(n, m) be waits of rate 1. The exit time of N particles from L sites has the law of H(L, N):
//
//     H(n, m) = max{H(n − 1, m), H(n, m − 1)} + w(n, m),    for n ≥ m ≥ 1,
//
// with H = 0 outside that range. For each L of `lengths`, which must rise, this returns the exit
// times for N = 1..mostParticles.
function drawExitTimes(lengths, mostParticles, random) {
  const row = new Float64Array(mostParticles + 1); // H(n, m) for m = 0, 1, 2, … and the present n
  const exitTimes = [];
  let n = 0;
  for (const L of lengths) {
    while (n < L) {
      n += 1;
      const lastM = Math.min(n, mostParticles);
      for (let m = 1; m <= lastM; m++) {
        // Until we assign to it, row[m] is still H(n − 1, m).
        row[m] = Math.max(row[m], row[m - 1]) + random.exponential();
      }
    }
    exitTimes.push(row.slice(1));
  }
  return exitTimes;
}
