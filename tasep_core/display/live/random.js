// Random numbers from a seed, which Math.random does not take.
/* exported Random */

// Chris Doty-Humphrey's generator "sfc32". Its state is three words of 32 bits, and a counter.
class Random {
  // The seed is three whole numbers below 2³². Without one, each run is different.
  constructor(seed) {
    const words = seed ?? crypto.getRandomValues(new Uint32Array(3));
    this.state = Int32Array.of(...words, 1);
    // The first words still resemble the seed.
    for (let round = 0; round < 20; round++) this.word();
  }

  // A whole number from 0 to 2³² − 1. In JavaScript, `| 0` keeps the lowest 32 bits of a sum.
  word() {
    const state = this.state;
    const result = (state[0] + state[1] + state[3]) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    state[3] += 1;
    return result >>> 0;
  }

  // A number from 0 up to 1, but never 1. Two words give the 53 bits of a double.
  uniform() {
    const high = this.word() >>> 5;
    const low = this.word() >>> 6;
    return (high * 2 ** 26 + low) / 2 ** 53;
  }

  // The wait for an event of rate 1.
  exponential() {
    return -Math.log(1 - this.uniform());
  }
}
