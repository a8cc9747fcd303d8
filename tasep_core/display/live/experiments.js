// What is measured: the exit times of a model that empties, or averages over one that never does.
//
// Both kinds of experiment have a `lattice`, a method `advance(until)`, a count of `histories`, and
// a `result` with a mean and its standard error.
/* global Lattice */
/* exported Tally, ExitTimes, LongRun */

// The mean of a growing list of numbers, by Welford's method, which loses no digits.
class Tally {
  count = 0;
  mean = NaN;
  sumOfSquares = 0; // of the distances from the mean

  add(value) {
    const meanBefore = this.count > 0 ? this.mean : value;
    this.count += 1;
    this.mean = meanBefore + (value - meanBefore) / this.count;
    this.sumOfSquares += (value - meanBefore) * (value - this.mean);
  }

  // It is NaN until there are two values.
  get stderr() {
    return Math.sqrt(this.sumOfSquares / (this.count - 1) / this.count);
  }
}

// One history after another, each until the lattice is empty.
class ExitTimes {
  constructor(model, random) {
    this.lattice = new Lattice(model, random);
    this.times = [];
    this.result = new Tally();
    this.detached = new Tally(); // the share of the particles that did not take the exit
  }

  get histories() {
    return this.times.length;
  }

  advance(until) {
    this.lattice.advance(until);
    if (this.lattice.isOver) {
      this.times.push(this.lattice.time);
      this.result.add(this.lattice.time);
      const { front: throughTheExit, nextLabel: particles } = this.lattice;
      if (particles > 0) this.detached.add(1 - throughTheExit / particles);
    }
  }

  beginNextHistory() {
    this.lattice = new Lattice(this.lattice.model, this.lattice.random);
  }
}

// A ring, or a lattice with entry, has one endless history. We cut its time in three ways:
//
// - A *stretch* lasts about two crossings of the lattice. It takes the place of a history.
// - A *look* notes which sites are occupied, for the density. Looks come at regular times.
// - A *block* has some looks and the hops between them. The scatter of the blocks gives the error
//   of the current. As the run goes on, neighbours are joined, so the blocks become independent.
const LOOKS_IN_A_STRETCH = 64;
const MOST_BLOCKS = 64; // With this many, neighbours are joined.
// The earliest blocks remember the start, so they are left out of the averages.
const SHARE_LEFT_OUT = 0.25;

class LongRun {
  constructor(model, random, stretch) {
    this.lattice = new Lattice(model, random);
    this.timeBetweenLooks = stretch / LOOKS_IN_A_STRETCH;
    this.looks = 0;
    this.looksInABlock = 1;
    this.blocks = [];
    this.beginBlock();
  }

  get histories() {
    return Math.floor(this.looks / LOOKS_IN_A_STRETCH);
  }

  advance(until) {
    const nextLook = (this.looks + 1) * this.timeBetweenLooks;
    this.lattice.advance(Math.min(until, nextLook));
    if (this.lattice.time === nextLook) this.look();
  }

  beginBlock() {
    this.hopsBeforeBlock = this.lattice.netHops;
    this.sightings = new Float64Array(this.lattice.model.L); // of a particle, for each site
  }

  look() {
    this.looks += 1;
    for (const site of this.lattice.sites) this.sightings[site - 1] += 1;
    if (this.looks % this.looksInABlock === 0) {
      const netHops = this.lattice.netHops - this.hopsBeforeBlock;
      this.blocks.push({ netHops, sightings: this.sightings });
      if (this.blocks.length === MOST_BLOCKS) this.joinBlocks();
      this.beginBlock();
    }
  }

  joinBlocks() {
    const joined = [];
    for (let index = 0; index < this.blocks.length; index += 2) {
      const [first, second] = this.blocks.slice(index, index + 2);
      joined.push({
        netHops: first.netHops + second.netHops,
        sightings: first.sightings.map((count, place) => count + second.sightings[place]),
      });
    }
    this.blocks = joined;
    this.looksInABlock *= 2;
  }

  get laterBlocks() {
    return this.blocks.slice(Math.floor(SHARE_LEFT_OUT * this.blocks.length));
  }

  // For each site, the share of the looks that found a particle there.
  get density() {
    const blocks = this.laterBlocks;
    const looks = blocks.length * this.looksInABlock;
    const density = new Float64Array(this.lattice.model.L);
    for (const { sightings } of blocks) {
      for (let place = 0; place < density.length; place++) {
        density[place] += sightings[place] / looks;
      }
    }
    return density;
  }

  // The current: the net number of hops across one bond, in unit time.
  get result() {
    const { L, isRing } = this.lattice.model;
    const bonds = isRing ? L : L + 1; // The entrance and the exit count as bonds.
    const timeOfABlock = this.looksInABlock * this.timeBetweenLooks;
    const currents = new Tally();
    for (const { netHops } of this.laterBlocks) currents.add(netHops / (bonds * timeOfABlock));
    // Blocks shorter than a stretch are too much alike, and would give too small an error.
    const hasError = this.looksInABlock >= LOOKS_IN_A_STRETCH;
    return { mean: currents.mean, stderr: hasError ? currents.stderr : NaN };
  }
}
