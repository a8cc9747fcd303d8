// The scene "A channel with two open ends": a player, with a setup for each bias.
/* global Player, Slider */
/* exported Channel */

class Channel {
  constructor({ biases, setups }) {
    const bias = new Slider("v", biases, biases[0], () => player.load(setups[bias.value]));
    const player = new Player(setups[bias.value]);
  }
}
