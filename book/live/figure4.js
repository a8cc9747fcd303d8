// The scene "Figure 4, while you watch": 150 means, which settle onto their exact values.
/* global COLOURS, Chart, Loop, Random, Tally, drawExitTimes, figures, element, showLegend,
   roundStep, showSummary, withError */
/* exported Figure4 */

const HISTORIES_OF_THE_PAPER = 1000;
// The points move little from one frame to the next, so we give most of the time to simulating.
const FIGURE_WORK_MILLISECONDS = 30;
const COLOURS_OF_LENGTHS = [COLOURS.blue, COLOURS.orange, COLOURS.green];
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
    this.onClick(".many", () => this.runManyOrStop());
    showLegend(element(".legend"), [
      ...lengths.map((L, i) => ({ name: `L = ${L}`, colour: COLOURS_OF_LENGTHS[i], shape: "line" })),
      { name: "the paper's recursion", shape: "dashes" },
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

  runManyOrStop() {
    this.goal = this.histories + (this.isRunning ? 0 : HISTORIES_OF_THE_PAPER);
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
    left.line(counts, this.recursion, { isDashed: true });
    const misses = this.betas.map((betas, i) => betas.map(({ mean }, k) => mean - this.exact[i][k]));
    const worst = this.histories > 0 ? Math.max(...misses.flat().map(Math.abs)) : 0;
    const reach = roundStep(Math.max(worst, CLOSEST_ZOOM));
    const right = new Chart(element(".misses"), { x, y: [-reach, reach] });
    right.line(x, [0, 0], { width: 0.07 });
    COLOURS_OF_LENGTHS.forEach((colour, i) => {
      left.line(counts, this.exact[i], { colour, width: 0.08 });
      if (this.histories === 0) return;
      counts.forEach((N, k) => {
        left.dot(N, this.betas[i][k].mean, colour);
        right.dot(N, misses[i][k], colour);
      });
    });
  }

  showText() {
    element(".many").textContent = this.isRunning ? "Stop" : "Run many";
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
