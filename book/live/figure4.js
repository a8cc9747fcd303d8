// The scene "Figure 4, while you watch": 150 means, which settle onto their exact values.
/* global COLOURS, Chart, Loop, Random, Tally, drawExitTimes, figures, element, showLegend,
   showSummary */
/* exported Figure4 */

const HISTORIES_OF_THE_PAPER = 1000;
// The points move little from one frame to the next, so we give most of the time to simulating.
const FIGURE_WORK_MILLISECONDS = 30;
const COLOURS_OF_LENGTHS = [COLOURS.blue, COLOURS.orange, COLOURS.green];
// The right panel shows this range. One history scatters by 0.6 to 1, and 1000 by about 0.03.
const LARGEST_MISS = 0.4;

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
      ...lengths.map((L, i) => ({ name: `L = ${L}`, colour: COLOURS_OF_LENGTHS[i], shape: "block" })),
      { name: "exact", colour: "#888", shape: "line" },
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
    const right = new Chart(element(".misses"), { x, y: [-LARGEST_MISS, LARGEST_MISS] });
    left.line(counts, this.recursion, { isDashed: true });
    right.line(x, [0, 0], { colour: "#888" });
    this.exact.forEach((exact, i) => {
      left.line(counts, exact, { colour: "#888", width: 0.08 });
      if (this.histories === 0) return;
      this.betas[i].forEach(({ mean }, index) => {
        left.dot(counts[index], mean, COLOURS_OF_LENGTHS[i]);
        // A point that is further off than the panel reaches waits at its edge.
        const miss = Math.min(Math.max(mean - exact[index], -LARGEST_MISS), LARGEST_MISS);
        right.dot(counts[index], miss, COLOURS_OF_LENGTHS[i]);
      });
    });
  }

  showText() {
    element(".many").textContent = this.isRunning ? "Stop" : "Run many";
    const point = `N = ${this.counts.length} and L = ${this.lengths.at(-1)}`;
    const exact = figures(this.exact.at(-1).at(-1), 5);
    const recursion = figures(this.recursion.at(-1), 5);
    showSummary(this.histories, this.betas.at(-1).at(-1), (beta) => {
      const histories = this.histories.toLocaleString("en");
      const measured = this.histories > 0 ? `Simulated: ${beta}. ` : "";
      return `Histories: ${histories}. β at ${point}. ${measured}Exact: ${exact}. Recursion: ${recursion}.`;
    });
  }
}
