// One history of the model, by Gillespie's algorithm. This file has all the rules of the model.
//
// A `model` comes from _play.py, with the options of `Tasep`: L, isRing, isInfinite, start, rates,
// backRate, detachRates, entryRate, entryUntil, footprint and speeds. A particle at the position x
// covers `footprint` sites, from x on to the right.
//
// Particles are numbered 0, 1, 2, … from the front, and one that enters takes the next number. So
// particle k − 1 is always the one ahead of k. If one detaches, those behind it are numbered anew.
// So each also has a label, which is the number that it would have had otherwise.
/* exported Lattice */

// `advance` returns after this many events, about a millisecond, so that a page never freezes.
const EVENTS_AT_ONCE = 10000;

// A list of rates, from which one can be drawn in proportion to its size, in log₂(length) steps.
// It is a binary tree: node 1 is the root, and node n holds the sum of the nodes 2n and 2n + 1.
class RateTree {
  constructor(length) {
    this.firstLeaf = 1;
    while (this.firstLeaf < length) this.firstLeaf *= 2;
    this.sums = new Float64Array(2 * this.firstLeaf);
  }

  get total() {
    return this.sums[1];
  }

  set(index, rate) {
    const sums = this.sums;
    const leaf = this.firstLeaf + index;
    if (sums[leaf] === rate) return;
    sums[leaf] = rate;
    // `>> 1` halves a number and rounds it down, which leads from a node to its parent.
    for (let node = leaf >> 1; node > 0; node >>= 1) {
      sums[node] = sums[2 * node] + sums[2 * node + 1];
    }
  }

  draw(random) {
    const sums = this.sums;
    let rest = random.uniform() * this.total;
    let node = 1;
    while (node < this.firstLeaf) {
      node *= 2;
      // Rounding must not lead us into a branch whose rates are all 0.
      if (rest >= sums[node] && sums[node + 1] > 0) {
        rest -= sums[node];
        node += 1;
      }
    }
    return node - this.firstLeaf;
  }
}

class Lattice {
  constructor(model, random) {
    this.model = model;
    this.random = random;
    this.time = 0;
    this.netHops = 0; // forwards minus backwards, with each entry and exit as a hop forwards
    // The particles that have not left are those from `front` to `rear`.
    this.front = 0;
    this.rear = model.start.length - 1;
    this.endOfEntry = model.entryUntil ?? Infinity;
    this.isEntryOpen = model.entryRate > 0;

    // Particle k is stored in the slot k modulo `slots`, so it can reuse that of one that has left.
    this.slots = this.isEntryOpen ? model.L : model.start.length;
    // On a ring a position counts on past L, or back past 1, so the particles keep their order.
    this.positions = new Float64Array(this.slots);
    this.positions.set(model.start);
    this.labels = Float64Array.from(this.positions, (_, slot) => slot);
    this.nextLabel = model.start.length;
    // Each slot has a move forwards, one backwards, and perhaps one to detach. Entry comes last.
    this.kinds = model.detachRates ? 3 : 2;
    this.entryMove = this.kinds * this.slots;
    this.moves = new RateTree(this.entryMove + 1);

    for (let particle = this.front; particle <= this.rear; particle++) this.updateRates(particle);
    this.updateEntry();
    this.drawNextTime();
  }

  // Whether sites 1..L are empty for good. Then `time` is the exit time. It is enough that nothing
  // can move, since _play.py refuses a model in which a particle can get stuck before the exit.
  get isOver() {
    return this.moves.total === 0 && !this.isEntryOpen && !this.model.isRing;
  }

  // For a particle that has left, this is L + 1.
  positionOf(particle) {
    return particle < this.front ? this.model.L + 1 : this.positions[particle % this.slots];
  }

  labelOf(particle) {
    return this.labels[particle % this.slots];
  }

  // The site at a position. The two differ only on a ring.
  siteAt(position) {
    const { L, isRing } = this.model;
    return isRing ? position - L * Math.floor((position - 1) / L) : position;
  }

  // The sites of the particles, from the front to the rear.
  get sites() {
    const sites = [];
    for (let particle = this.front; particle <= this.rear; particle++) {
      sites.push(this.siteAt(this.positionOf(particle)));
    }
    return sites;
  }

  // Go on towards the time `until`. If we get there, `time` is exactly `until`.
  // The history does not depend on how it is cut into such calls.
  advance(until) {
    for (let event = 0; event < EVENTS_AT_ONCE && !this.isOver; event++) {
      if (this.nextTime > until) {
        this.time = until;
        return;
      }
      this.time = this.nextTime;
      if (this.isEntryOpen && this.time === this.endOfEntry) {
        this.isEntryOpen = false;
      } else {
        this.make(this.moves.draw(this.random));
      }
      this.updateEntry();
      this.drawNextTime();
    }
  }

  // The end of entry is an event too. Waits have no memory, so we may draw a new one after it.
  drawNextTime() {
    const total = this.moves.total;
    const wait = total > 0 ? this.random.exponential() / total : Infinity;
    this.nextTime = this.time + wait;
    if (this.isEntryOpen) this.nextTime = Math.min(this.nextTime, this.endOfEntry);
  }

  make(move) {
    if (move === this.entryMove) {
      this.rear += 1;
      this.positions[this.rear % this.slots] = 0; // It hops in from outside.
      this.labels[this.rear % this.slots] = this.nextLabel++;
      this.hop(this.rear, +1);
    } else {
      // The slots are used in a circle, so we count round from that of the front particle.
      const [slot, kind] = [Math.floor(move / this.kinds), move % this.kinds];
      const placesFromTheFront = (slot - (this.front % this.slots) + this.slots) % this.slots;
      if (kind === 2) this.detach(this.front + placesFromTheFront);
      else this.hop(this.front + placesFromTheFront, kind === 0 ? +1 : -1);
    }
  }

  detach(particle) {
    this.netHops -= this.positionOf(particle); // The current is then that of the exit.
    for (let behind = particle; behind < this.rear; behind++) {
      this.positions[behind % this.slots] = this.positionOf(behind + 1);
      this.labels[behind % this.slots] = this.labelOf(behind + 1);
    }
    this.rear -= 1;
    for (let each = Math.max(particle - 1, this.front); each <= this.rear + 1; each++) {
      this.updateRates(each);
    }
  }

  hop(particle, direction) {
    const { L, isInfinite, isRing } = this.model;
    this.positions[particle % this.slots] += direction;
    this.netHops += direction;
    const hasExit = !isRing && !isInfinite;
    if (hasExit && this.positionOf(particle) > L) this.front += 1;

    // A hop changes the room of the particle itself, and of its two neighbours.
    this.updateRates(particle);
    if (particle > this.front) this.updateRates(particle - 1);
    else if (isRing) this.updateRates(this.rear);
    if (particle < this.rear) this.updateRates(particle + 1);
    else if (isRing) this.updateRates(this.front);
  }

  updateRates(particle) {
    const { rates, backRate, detachRates, speeds, footprint } = this.model;
    const position = this.positionOf(particle);
    const isPresent = particle >= this.front && particle <= this.rear;
    const canGoOn = isPresent && this.obstacleAhead(particle) - position > footprint;
    const canGoBack = isPresent && position - this.obstacleBehind(particle) > footprint;

    // If all sites have the same rate, `rates` holds it only once.
    const forwardRate = rates[Math.min(this.siteAt(position), rates.length) - 1];
    const speed = speeds ? speeds[this.labelOf(particle)] : 1;
    const firstMove = this.kinds * (particle % this.slots);
    this.moves.set(firstMove, canGoOn ? speed * forwardRate : 0);
    this.moves.set(firstMove + 1, canGoBack ? speed * backRate : 0);
    if (detachRates) this.moves.set(firstMove + 2, isPresent ? detachRates[position - 1] : 0);
  }

  updateEntry() {
    const { entryRate, footprint } = this.model;
    const hasRoom = this.rear < this.front || this.positionOf(this.rear) > footprint;
    this.moves.set(this.entryMove, this.isEntryOpen && hasRoom ? entryRate : 0);
  }

  // The position of the next particle ahead, or of a wall that acts like one.
  obstacleAhead(particle) {
    const { L, isInfinite, isRing, start, footprint } = this.model;
    if (particle > this.front) return this.positionOf(particle - 1);
    if (isRing) return this.positionOf(this.rear) + L;
    if (!isInfinite) return Infinity;
    // On the infinite lattice we put a wall where it leaves just enough room for all N particles
    // past site L. That changes nothing on the sites 1..L, and ends the history at the exit time.
    return L + 1 + start.length * footprint;
  }

  obstacleBehind(particle) {
    const { L, isRing, footprint } = this.model;
    if (particle < this.rear) return this.positionOf(particle + 1);
    if (isRing) return this.positionOf(this.front) - L;
    return 1 - footprint; // the wall behind site 1
  }
}
