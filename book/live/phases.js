// The scene "Three phases": a player, with a setup for each point of a grid in the phase diagram.
/* global COLOURS, Chart, Loop, Player, Slider, element */
/* exported Phases */

const PALE = "33"; // the opacity of a region's colour, as two hexadecimal digits
// Each region has its corners, and the place of its name, in the plane of α and β.
const REGIONS = [
  { name: "low density", colour: "blue", α: [0, 0.5, 0.5, 0], β: [0, 0.5, 1, 1], at: [0.25, 0.75] },
  { name: "high density", colour: "orange", α: [0, 1, 1, 0.5], β: [0, 0, 0.5, 0.5], at: [0.7, 0.25] },
  { name: "maximal current", colour: "green", α: [0.5, 1, 1, 0.5], β: [0.5, 0.5, 1, 1], at: [0.75, 0.75] },
];

function describePhase(α, β) {
  if (α >= 0.5 && β >= 0.5) {
    return "Maximal current. The road itself is the bottleneck, and its middle is half full.";
  }
  if (α < β) return "Low density. The entrance lets few particles in, and they travel freely.";
  if (β < α) return "High density. The exit lets few particles out, and their queue fills the road.";
  return "Between two phases. Free traffic runs into a queue, and the edge of that queue wanders.";
}

class Phases {
  constructor({ rates, first, setups }) {
    this.setups = setups;
    this.α = new Slider("alpha", rates, first, () => this.choose());
    this.β = new Slider("beta", rates, first, () => this.choose());
    this.player = new Player(this.setup);
    this.loop = new Loop(() => this.draw());
    element(".diagram").addEventListener("click", (click) => this.tap(click));
  }

  get setup() {
    return this.setups[`${this.α.value},${this.β.value}`];
  }

  tap({ offsetX, offsetY }) {
    const { left, right, top, bottom } = this.chart;
    this.α.moveNear((offsetX - left) / (right - left));
    this.β.moveNear((bottom - offsetY) / (bottom - top));
    this.choose();
  }

  // The particles stay where they are, so that one can watch the new phase take over.
  choose() {
    const model = { ...this.setup.model, start: this.player.lattice.sites };
    this.player.load({ ...this.setup, model });
    this.loop.wake();
  }

  draw() {
    const chart = new Chart(element(".diagram"), { x: [0, 1], y: [0, 1] });
    for (const { name, colour, α, β, at } of REGIONS) {
      chart.area(α, β, COLOURS[colour] + PALE);
      name.split(" ").forEach((word, line) => {
        chart.write(word, chart.across(at[0]), chart.down(at[1]) + (line - 0.5) * chart.em, "center");
      });
    }
    chart.line([0, 0.5], [0, 0.5]);
    chart.dot(this.α.value, this.β.value, chart.ink, 0.45);
    element(".phase").textContent = describePhase(this.α.value, this.β.value);
    this.chart = chart;
    return false; // Nothing moves, so one frame is enough.
  }
}
