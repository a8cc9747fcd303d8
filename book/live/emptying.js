// The scene "How long until it is empty?": a player, with a setup for each place of three sliders.
/* global Player, Slider */
/* exported Emptying */

class Emptying {
  constructor({ choices, first, setups }) {
    this.setups = setups;
    this.N = new Slider("N", choices.N, first.N, () => this.afterMovingN());
    this.L = new Slider("L", choices.L, first.L, () => this.afterMovingL());
    this.q = new Slider("q", choices.q, first.q, () => this.player.load(this.setup));
    this.player = new Player(this.setup);
  }

  get setup() {
    return this.setups[`${this.N.value},${this.L.value},${this.q.value}`];
  }

  // The particles must fit, so the slider that was moved pushes the other one along.
  afterMovingN() {
    if (this.N.value > this.L.value) this.L.moveNear(this.N.value);
    this.player.load(this.setup);
  }

  afterMovingL() {
    if (this.N.value > this.L.value) this.N.moveNear(this.L.value);
    this.player.load(this.setup);
  }
}
