// The scene "Figure 4, while you watch": 150 means, which settle onto their exact values.
/* global Chart, Loop, Random, Tally, drawExitTimes, figures, element, showLegend,
   roundStep, showSummary, withError */
/* exported Figure4 */

const HISTORIES_OF_THE_PAPER = 1000;
// The points move little from one frame to the next, so we give most of the time to simulating.
const FIGURE_WORK_MILLISECONDS = 30;
// The paper's red, green and blue, in shades that also show on a dark page.
const COLOURS_OF_LENGTHS = ["#E8262A", "#1B9A2F", "#3D63F5"];
const FAINT = "80"; // the opacity of an exact curve, as two hexadecimal digits
// The right panel zooms in as the points settle, until it reaches this far to each side of 0.
const CLOSEST_ZOOM = 0.2;

class Figure4 {
  // `exact[i][N − 1]` is the exact β on the lattice of `lengths[i]` sites.
  constructor({ lengths, exact, recursion }) {
    Object.assign(this, { lengths, exact, recursion });
    this.counts = recursion.map((_, index) => index + 1); // the values of N
    this.loop = new Loop(() => this.frame());
    this.onClick(".step", () => (this.goal = this.histories + 1));
    this.onClick(".restart", () => this.restart());
    this.onClick(".many", () => this.beginMany());
    showLegend(element(".legend"), [
      ...lengths.map((L, i) => ({ name: `L = ${L}`, colour: COLOURS_OF_LENGTHS[i], shape: "dot" })),
      { name: "their exact values", shape: "faint" },
      { name: "the paper's recursion", shape: "line" },
      { name: "2√N", shape: "dashes" },
    ]);
    this.restart();
    this.showText();
  }

  onClick(selector, action) {
    element(selector).addEventListener("click", () => {
      action();
      this.showText();
      this.loop.wake();
    });
  }

  restart() {
    this.random = new Random();
    this.betas = this.lengths.map(() => this.counts.map(() => new Tally()));
    this.histories = 0;
    this.goal = 0;
  }

  get isRunning() {
    return this.histories < this.goal;
  }

  beginMany() {
    if (!this.isRunning) this.goal = this.histories + HISTORIES_OF_THE_PAPER;
  }

  addHistory() {
    const exitTimes = drawExitTimes(this.lengths, this.counts.length, this.random);
    this.lengths.forEach((L, i) => {
      exitTimes[i].forEach((T, index) => this.betas[i][index].add((T - L) / Math.sqrt(L)));
    });
    this.histories += 1;
  }

  frame() {
    const deadline = performance.now() + FIGURE_WORK_MILLISECONDS;
    while (this.isRunning && performance.now() < deadline) this.addHistory();
    this.draw();
    this.showText();
    return this.isRunning;
  }

  draw() {
    const { counts } = this;
    const x = [0, counts.length + 1];
    const left = new Chart(element(".betas"), { x, y: [-1, Math.max(...this.exact.flat()) + 1] });
    left.line(counts, this.recursion);
    left.line(counts, counts.map((N) => 2 * Math.sqrt(N)), { isDashed: true });
    const misses = this.betas.map((betas, i) => betas.map(({ mean }, k) => mean - this.exact[i][k]));
    const worst = this.histories > 0 ? Math.max(...misses.flat().map(Math.abs)) : 0;
    const reach = roundStep(Math.max(worst, CLOSEST_ZOOM));
    const right = new Chart(element(".misses"), { x, y: [-reach, reach] });
    right.line(x, [0, 0], { width: 0.07 });
    COLOURS_OF_LENGTHS.forEach((colour, i) => {
      left.line(counts, this.exact[i], { colour: colour + FAINT, width: 0.2 });
      if (this.histories === 0) return;
      counts.forEach((N, k) => {
        left.dot(N, this.betas[i][k].mean, colour);
        right.dot(N, misses[i][k], colour);
      });
    });
  }

  showText() {
    element(".many").setAttribute("aria-disabled", this.isRunning);
    const last = this.betas.at(-1).at(-1);
    const sentences = [
      `Histories: ${this.histories.toLocaleString("en")}.`,
      `At N = ${this.counts.length} and L = ${this.lengths.at(-1)},`,
      `the recursion gives β = ${figures(this.recursion.at(-1), 5)}.`,
      `Exact: ${figures(this.exact.at(-1).at(-1), 5)}.`,
    ];
    if (this.histories > 0) sentences.push(`Simulated: ${withError(last)}.`);
    showSummary(sentences.join(" "), this.histories, last);
  }
}
