// The scene "Three phases": a player, with a setup for each point of a grid in the phase diagram.
/* global COLOURS, Chart, Loop, Player, Slider, element */
/* exported Phases */

const PALE = "33"; // the opacity of a region's colour, as two hexadecimal digits
// The diagram goes on past the highest rate, 1, and the names stand where no rate can be chosen.
const TOP = 1.15;
const REGIONS = [
  { name: "low density", colour: "blue", α: [0, 0.5, 0.5, 0], β: [0, 0.5, TOP, TOP], at: [0.25, 1.09] },
  { name: "high density", colour: "orange", α: [0, TOP, TOP, 0.5], β: [0, 0, 0.5, 0.5], at: [0.7, 0.04] },
  { name: "maximal current", colour: "green", α: [0.5, TOP, TOP, 0.5], β: [0.5, 0.5, TOP, TOP], at: [0.83, 1.09] },
];
// A finger cannot hit a line. A tap whose α and β differ by less than this counts as on the diagonal.
const NEAR_THE_DIAGONAL = 0.08;

function describePhase(α, β) {
  if (α >= 0.5 && β >= 0.5) {
    return "Maximal current. The road itself is the bottleneck, and its middle is half full.";
  }
  if (α < β) return "Low density. The entrance lets few particles in, and they travel freely.";
  if (β < α) return "High density. The exit lets few particles out, and their queue fills the road.";
  return "A shock. Free traffic runs into a queue, and the shock, which is that queue's rear edge, wanders.";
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
    let α = (TOP * (offsetX - left)) / (right - left);
    let β = (TOP * (bottom - offsetY)) / (bottom - top);
    if (Math.abs(α - β) < NEAR_THE_DIAGONAL) α = β = (α + β) / 2;
    // The lower rate decides the phase, so from below 0.5 it must not be rounded up to 0.5.
    const lower = Math.min(α, β);
    const kept = (rate) => (rate === lower && rate < 0.5 ? Math.min(rate, 0.4) : rate);
    this.α.moveNear(kept(α));
    this.β.moveNear(kept(β));
    this.choose();
  }

  // The particles stay where they are, so that one can watch the new phase take over.
  choose() {
    const model = { ...this.setup.model, start: this.player.lattice.sites };
    this.player.load({ ...this.setup, model });
    this.loop.wake();
  }

  draw() {
    const chart = new Chart(element(".diagram"), { x: [0, TOP], y: [0, TOP] });
    for (const { name, colour, α, β, at } of REGIONS) {
      chart.area(α, β, COLOURS[colour] + PALE);
      chart.write(name, chart.across(at[0]), chart.down(at[1]), "center");
    }
    chart.line([0, 0.5], [0, 0.5]);
    chart.dot(this.α.value, this.β.value, chart.ink, 0.4);
    element(".phase").textContent = describePhase(this.α.value, this.β.value);
    this.chart = chart;
    return false; // Nothing moves, so one frame is enough.
  }
}
