// The pictures of a player: the lattice, its past, and what has been measured.
/* global COLOURS, Chart, clearCanvas, roundStep */
/* exported LatticePicture, Trail, Histogram, Profile */

function colourOf(particle, model) {
  return model.colours ? model.colours[particle] : COLOURS.blue;
}

// Call `fill(left)` with the left edge of a particle, in sites from the left end of the picture.
// On a ring we draw it again one lap earlier, so that what runs off the end comes in at site 1.
function atEachPlace(lattice, position, fill) {
  const left = lattice.siteAt(position) - 1;
  fill(left);
  if (lattice.model.isRing) fill(left - lattice.model.L);
}

// A hop takes no time, but the eye could not follow that. So the picture of a particle glides after
// it, and covers most of the way in this time.
const GLIDE_SECONDS = 0.05;
const HAS_ARRIVED_WITHIN = 0.01; // of a site
// A cell narrower than this, in pixels, has no walls, and its particle is a stroke and not a disc.
const NARROWEST_CELL = 6;

class LatticePicture {
  constructor(canvas, lattice) {
    this.canvas = canvas;
    this.lattice = lattice;
    this.drawnAt = this.positions; // where each particle is drawn
  }

  // Of each particle on the lattice, by its label.
  get positions() {
    const { lattice } = this;
    const positions = new Map();
    for (let particle = lattice.front; particle <= lattice.rear; particle++) {
      positions.set(lattice.labelOf(particle), lattice.positionOf(particle));
    }
    return positions;
  }

  // Move each particle's picture towards it. Return whether any is still on its way.
  glide(seconds) {
    const { positions, drawnAt } = this;
    const { L } = this.lattice.model;
    for (const particle of positions.keys()) {
      if (!drawnAt.has(particle)) drawnAt.set(particle, 0); // It has just entered.
    }
    let isGliding = false;
    for (const [particle, before] of drawnAt) {
      // One that is gone glides out if it was at an end, and else vanishes where it was.
      const wayOut = before > L - 1 ? L + 1 : before < 2 ? 0 : before;
      const position = positions.get(particle) ?? wayOut;
      // At a high speed, the picture still stays within one site.
      const lag = Math.min(Math.max(position - before, -1), 1) * Math.exp(-seconds / GLIDE_SECONDS);
      const hasArrived = Math.abs(lag) < HAS_ARRIVED_WITHIN;
      drawnAt.set(particle, hasArrived ? position : position - lag);
      if (!hasArrived) isGliding = true;
      else if (!positions.has(particle)) drawnAt.delete(particle);
    }
    return isGliding;
  }

  draw() {
    const { model } = this.lattice;
    const { pen, width, height, ink } = clearCanvas(this.canvas);
    const cell = width / model.L;
    const isNarrow = cell < NARROWEST_CELL;
    const roadHeight = isNarrow ? 0.6 * height : Math.min(Math.max(cell, 0.45 * height), height);
    const top = height - roadHeight;

    // The slower a site is, the more it is shaded.
    pen.fillStyle = ink;
    const fastest = Math.max(...model.rates);
    model.rates.forEach((rate, place) => {
      pen.globalAlpha = rate < fastest ? 0.35 * (1 - rate / fastest) : 0;
      pen.fillRect(place * cell, top, cell, roadHeight);
    });
    pen.globalAlpha = 0.35;
    pen.strokeStyle = ink;
    pen.strokeRect(0.5, top + 0.5, width - 1, roadHeight - 1);
    if (!isNarrow) {
      for (let site = 1; site < model.L; site++) pen.fillRect(site * cell - 0.5, top, 1, roadHeight);
    }

    pen.globalAlpha = 1;
    const thickness = 0.76 * (isNarrow ? roadHeight : Math.min(cell, roadHeight));
    const margin = isNarrow ? 0.05 * cell : (cell - thickness) / 2;
    const length = Math.min(model.footprint, model.L + 1) * cell - 2 * margin;
    for (const [particle, position] of this.drawnAt) {
      pen.fillStyle = colourOf(particle, model);
      atEachPlace(this.lattice, position, (left) => {
        const corner = [left * cell + margin, top + (roadHeight - thickness) / 2];
        pen.beginPath();
        pen.roundRect(...corner, Math.max(length, 1), thickness, isNarrow ? 0 : thickness / 2);
        pen.fill();
      });
    }
  }
}

const TRAIL_ROWS = 200;
// With more sites than this, there may be too few pixels for them, so the browser may blur them.
const MOST_SHARP_SITES = 300;

// The space–time picture, in which time runs upwards. The canvas has one pixel for each site, and
// one row for each moment. A new row comes in at the top, and pushes the earlier ones down.
class Trail {
  constructor(canvas, lattice, timeShown) {
    this.lattice = lattice;
    this.timeOfARow = timeShown / TRAIL_ROWS;
    this.nextTime = lattice.time + this.timeOfARow;
    canvas.width = lattice.model.L;
    canvas.height = TRAIL_ROWS;
    canvas.style.imageRendering = canvas.width <= MOST_SHARP_SITES ? "pixelated" : "auto";
    this.pen = canvas.getContext("2d");
  }

  hasKeptUpWith(lattice) {
    return lattice === this.lattice && lattice.time < this.nextTime;
  }

  addRow() {
    const { pen, lattice } = this;
    pen.globalCompositeOperation = "copy";
    pen.drawImage(pen.canvas, 0, 1);
    pen.globalCompositeOperation = "source-over";
    for (let particle = lattice.front; particle <= lattice.rear; particle++) {
      pen.fillStyle = colourOf(lattice.labelOf(particle), lattice.model);
      const fill = (left) => pen.fillRect(left, 0, lattice.model.footprint, 1);
      atEachPlace(lattice, lattice.positionOf(particle), fill);
    }
    this.nextTime += this.timeOfARow;
  }
}

// Each history is a brick. The first ones are of equal size, and this many fill the area under the
// exact curve. After that the bricks shrink, so that together they keep the area 1.
const BRICKS_THAT_FILL = 30;
const FEWEST_BINS = 24;
const MOST_BINS = 80;
const FALL_SECONDS = 0.5;

// The exit times, under the `curve` and the `marks` of the setup.
class Histogram {
  constructor(canvas, experiment, setup) {
    Object.assign(this, { canvas, experiment, setup });
    this.fall = 0; // the share of its way that the newest brick has yet to fall
  }

  dropNewestBrick() {
    this.fall = 1;
  }

  // Return whether the newest brick is still on its way.
  glide(seconds) {
    this.fall = Math.max(this.fall - seconds / FALL_SECONDS, 0);
    return this.fall > 0;
  }

  // The times that the axis must hold. Without a curve, a guess keeps the first bricks in place.
  get range() {
    const { curve, marks, timeScale } = this.setup;
    const { times } = this.experiment;
    const needed = marks.map((mark) => mark.value);
    if (curve) needed.push(curve.x[0], curve.x.at(-1));
    else if (times.length < BRICKS_THAT_FILL) needed.push(0, 2 * timeScale);
    let [low, high] = [Math.min(...needed), Math.max(...needed)];
    for (const time of times) {
      low = Math.min(low, time);
      high = Math.max(high, time);
    }
    return low < high ? [low, high] : [0, 2 * timeScale];
  }

  draw() {
    const { curve, marks } = this.setup;
    const { times } = this.experiment;
    const [low, high] = this.range;
    const bins = Math.min(FEWEST_BINS + Math.sqrt(times.length), MOST_BINS);
    const binWidth = roundStep((high - low) / bins);
    const start = binWidth * Math.floor(low / binWidth);
    const binOf = (time) => Math.max(Math.floor((time - start) / binWidth), 0);
    const edgesOf = (bin) => [start + (bin + 0.04) * binWidth, start + (bin + 0.96) * binWidth];

    const counts = new Array(binOf(high) + 1).fill(0);
    for (const time of times) counts[binOf(time)] += 1;
    const brick = 1 / (Math.max(times.length, BRICKS_THAT_FILL) * binWidth);
    const leastHeight = curve ? Math.max(...curve.y) : 2 / (high - low);
    const top = 1.15 * Math.max(brick * Math.max(...counts), leastHeight);

    const end = start + counts.length * binWidth;
    const chart = new Chart(this.canvas, { x: [start, end], y: [0, top], hasYTicks: false });
    if (this.fall > 0) {
      const bin = binOf(times.at(-1));
      counts[bin] -= 1;
      const landsAt = brick * counts[bin];
      const base = landsAt + (top - landsAt) * (1 - (1 - this.fall) ** 2); // It gathers speed.
      chart.bar(edgesOf(bin), [base, base + brick], COLOURS.orange);
    }
    counts.forEach((count, bin) => chart.bar(edgesOf(bin), [0, brick * count], COLOURS.blue));
    if (curve) chart.line(curve.x, curve.y);
    for (const { value, colour } of marks) {
      chart.line([value, value], [0, top], { colour: COLOURS[colour], width: 0.18, isDashed: true });
    }
  }
}

// The density of a long run, under the `curve` of the setup.
class Profile {
  constructor(canvas, experiment, setup) {
    Object.assign(this, { canvas, experiment, setup });
  }

  glide() {
    return false; // Nothing moves here but the measurement itself.
  }

  draw() {
    const { model, curve } = this.setup;
    const x = [0.5, model.L + 0.5];
    const chart = new Chart(this.canvas, { x, y: [0, 1], leastXStep: 1 });
    const corners = { x: [x[0]], y: [0] };
    this.experiment.density.forEach((density, place) => {
      corners.x.push(place + 0.5, place + 1.5);
      corners.y.push(density, density);
    });
    chart.area([...corners.x, x[1]], [...corners.y, 0], COLOURS.blue);
    if (curve) chart.line(curve.x, curve.y);
  }
}
