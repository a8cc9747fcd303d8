// The player: it joins an experiment to its pictures and to the controls of player.html.
//
// A `setup` comes from _play.py. It has the `model`, its `title`, a `seed` and a `timeScale`, which
// is roughly the time of one history. It may have an exact `curve`, and `marks`, which are values
// to compare with the mean.
/* global COLOURS, ExitTimes, Histogram, LatticePicture, LongRun, Loop, Profile, Random, Trail,
   figures, element, showLegend, showSummary, withError */
/* exported Player */

const SECONDS_PER_TIME_SCALE = 12; // at the speed 1
const SECONDS_BETWEEN_HISTORIES = 1; // at the speed 1
const MANY = 1000;
// A frame lasts 17 ms. We simulate for no longer than this, and leave the rest for drawing.
const WORK_MILLISECONDS = 9;
// A step waits for the next event for at most this many time scales, since it may never come.
const LONGEST_STEP = 3;

class Player {
  constructor(setup) {
    this.isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.loop = new Loop((seconds) => this.frame(seconds));
    this.onClick(".play", () => this.playOrPause());
    this.onClick(".step", () => this.step());
    this.onClick(".restart", () => this.load(this.setup));
    this.onClick(".many", () => this.beginMany());
    element(".speed input").addEventListener("input", () => this.showText());
    this.load(setup);
  }

  onClick(selector, action) {
    element(selector).addEventListener("click", () => {
      action();
      this.showText();
      this.loop.wake();
    });
  }

  // Begin a new experiment.
  load(setup) {
    const { model, seed, timeScale, curve, marks } = setup;
    this.setup = setup;
    this.goal = null; // During "Run many", this is the number of histories at which it ends.
    const measured = model.isRecurrent ? "simulated density" : "simulated";
    const legend = [{ name: measured, colour: COLOURS.blue, shape: "block" }];
    if (curve) legend.push({ name: curve.name, shape: "line" });
    if (model.isRecurrent) {
      this.experiment = new LongRun(model, new Random(seed), timeScale);
      this.plot = new Profile(element(".plot"), this.experiment, setup);
    } else {
      this.experiment = new ExitTimes(model, new Random(seed));
      this.plot = new Histogram(element(".plot"), this.experiment, setup);
      for (const { name, colour } of marks) {
        legend.push({ name, colour: COLOURS[colour], shape: "dashes" });
      }
    }
    showLegend(element(".legend"), legend);
    element(".title").textContent = setup.title;
    element(".speeds").hidden = new Set(model.speeds).size < 2;
    element(".axis").textContent = model.isRecurrent ? "site" : "exit time";
    this.beginPictures();
    this.showText();
    this.loop.wake();
  }

  get lattice() {
    return this.experiment.lattice;
  }

  get isMoving() {
    return this.isPlaying || this.goal !== null;
  }

  get speed() {
    return 2 ** element(".speed input").valueAsNumber;
  }

  beginPictures() {
    this.picture = new LatticePicture(element(".lattice"), this.lattice);
    this.trail = new Trail(element(".trail"), this.lattice, this.setup.timeScale);
    this.secondsSinceExit = 0;
  }

  beginNextHistory() {
    this.experiment.beginNextHistory();
    this.beginPictures();
  }

  // The buttons

  playOrPause() {
    this.isPlaying = !this.isMoving;
    if (this.goal !== null) this.stopMany();
  }

  step() {
    this.isPlaying = false;
    if (this.goal !== null) this.stopMany();
    if (this.lattice.isOver) {
      this.beginNextHistory();
    } else {
      const latest = this.lattice.time + LONGEST_STEP * this.setup.timeScale;
      this.watchUntil(Math.min(this.lattice.nextTime, latest), Infinity);
    }
  }

  beginMany() {
    this.goal ??= this.experiment.histories + MANY;
  }

  // An unfinished history goes on in view. To drop it would favour the short ones.
  stopMany() {
    this.goal = null;
    if (this.trail.hasKeptUpWith(this.lattice)) {
      this.picture = new LatticePicture(element(".lattice"), this.lattice);
    } else {
      this.beginPictures();
    }
  }

  // The work of one frame. It returns whether another frame is needed.

  frame(seconds) {
    const deadline = performance.now() + WORK_MILLISECONDS;
    if (this.goal !== null) this.runMany(deadline);
    else if (this.isPlaying) this.play(seconds, deadline);

    // During "Run many" the lattice would only flicker, so its picture stands still.
    const isHopping = this.goal === null && this.picture.glide(seconds);
    const isFalling = this.plot.glide(seconds);
    this.picture.draw();
    this.plot.draw();
    this.showText();
    return this.isMoving || isHopping || isFalling;
  }

  runMany(deadline) {
    while (this.experiment.histories < this.goal && performance.now() < deadline) {
      if (this.lattice.isOver) this.experiment.beginNextHistory();
      if (this.experiment.histories < this.goal - 1) {
        this.experiment.advance(Infinity);
      } else {
        // The last history leaves its trail, so that there is something to see afterwards.
        if (!this.trail.hasKeptUpWith(this.lattice)) this.beginPictures();
        this.watchUntil(this.trail.nextTime, deadline);
      }
    }
    if (this.experiment.histories >= this.goal) this.stopMany();
  }

  play(seconds, deadline) {
    if (this.lattice.isOver) {
      this.secondsSinceExit += seconds;
      if (this.speed * this.secondsSinceExit > SECONDS_BETWEEN_HISTORIES) this.beginNextHistory();
    } else {
      const timePerSecond = (this.speed * this.setup.timeScale) / SECONDS_PER_TIME_SCALE;
      this.watchUntil(this.lattice.time + seconds * timePerSecond, deadline);
    }
  }

  // Advance the lattice to the time `until`, and stop on the way for each row of the trail.
  watchUntil(until, deadline) {
    const { lattice, trail } = this;
    do {
      this.experiment.advance(Math.min(until, trail.nextTime));
      if (lattice.time === trail.nextTime) trail.addRow();
    } while (lattice.time < until && !lattice.isOver && performance.now() < deadline);
    if (lattice.isOver) this.plot.dropNewestBrick();
  }

  // The text

  showText() {
    const { speed } = this;
    const speedText = speed < 1 ? `× 1/${1 / speed}` : `× ${speed}`;
    element(".speed span").textContent = speedText;
    element(".speed input").setAttribute("aria-valuetext", speedText);
    element(".play").textContent = this.isMoving ? "Pause" : "Play";
    element(".many").setAttribute("aria-disabled", this.goal !== null);
    element(".road").classList.toggle("waiting", this.goal !== null);
    element(".clock").textContent = `t = ${figures(this.lattice.time, 3)}`;
    const { histories, result } = this.experiment;
    showSummary(this.summary(histories, result), histories, result);
  }

  summary(histories, result) {
    const mean = withError(result);
    let measured = `Mean exit time of ${histories.toLocaleString("en")} histories: ${mean}.`;
    if (this.setup.model.isRecurrent) {
      measured = Number.isNaN(result.mean) ? "No current is measured yet." : `Current: ${mean}.`;
    } else if (histories === 0) {
      measured = "No history has ended yet.";
    } else if (histories === 1) {
      measured = `Exit time of the first history: ${mean}.`;
    }
    const marks = this.setup.marks.map(({ name, value }) => {
      return `${name[0].toUpperCase()}${name.slice(1)}: ${figures(value, 5)}.`;
    });
    const { detached } = this.experiment;
    if (this.setup.model.detachRates && detached?.count > 0) {
      marks.push(`${this.setup.detachedName}: ${(100 * detached.mean).toFixed(0)}% of the particles.`);
    }
    return [measured, ...marks].join(" ");
  }
}
