// A slider that chooses among a list of values, and shows the chosen one beside it.
/* global element */
/* exported Slider */

class Slider {
  constructor(name, values, first, onMove) {
    this.values = values;
    this.input = element(`input[name="${name}"]`);
    Object.assign(this.input, { min: 0, max: values.length - 1 });
    this.moveNear(first);
    this.input.addEventListener("input", () => {
      this.showValue();
      onMove();
    });
  }

  get value() {
    return this.values[this.input.valueAsNumber];
  }

  moveNear(wanted) {
    const distances = this.values.map((value) => Math.abs(value - wanted));
    this.input.value = distances.indexOf(Math.min(...distances));
    this.input.defaultValue = this.input.value; // page.js says why.
    this.showValue();
  }

  showValue() {
    this.input.nextElementSibling.textContent = this.value;
    this.input.setAttribute("aria-valuetext", this.value);
  }
}
