// A plot on a canvas: two axes with ticks, and lines, bars and dots in the units of the data.
/* global figures */
/* exported COLOURS, clearCanvas, roundStep, Chart, showLegend */

// The colours of paper.mplstyle, but with a lighter blue, which also shows on a dark page.
const COLOURS = { blue: "#1A8AD4", orange: "#D55E00", green: "#009E73", pink: "#CC79A7" };

// Give the canvas one pixel for each of the screen, clear it, and take the style of the page's text.
function clearCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  pen.font = `${style.fontSize} ${style.fontFamily}`;
  return { pen, width, height, ink: style.color, em: parseFloat(style.fontSize) };
}

// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// Round values from `low` to `high`, at least `spacing` apart, each with its label.
function ticks([low, high], spacing) {
  const step = roundStep(spacing);
  const leadingDigit = Number(step.toExponential(0)[0]);
  const found = [];
  for (let multiple = Math.ceil(low / step); multiple * step <= high; multiple++) {
    // The multiple 25 of the step 5, for example, needs three figures, and 0 needs one.
    const count = String(Math.abs(multiple * leadingDigit)).length;
    found.push({ value: multiple * step, label: figures(multiple * step, count) });
  }
  return found;
}

// A new chart clears its canvas. `x` and `y` are the ranges [low, high] of the axes. All sizes on
// the screen are in em, the size of the font, so they grow with it on a projector.
class Chart {
  constructor(canvas, { x, y, hasYTicks = true, leastXStep = 0 }) {
    const { pen, width, height, ink, em } = clearCanvas(canvas);
    Object.assign(this, { pen, ink, em, x, y });
    this.left = (hasYTicks ? 2.6 : 1.5) * em;
    this.right = Math.max(width - 1.5 * em, this.left + 1); // A hidden canvas has no width.
    this.top = 0.6 * em;
    this.bottom = Math.max(height - 1.5 * em, this.top + 1);

    this.line([x[0], x[1]], [y[0], y[0]], { width: 0.07 });
    const xPerEm = (em * (x[1] - x[0])) / (this.right - this.left);
    const labelWidth = pen.measureText(figures(x[1], 2)).width / em;
    const spacing = Math.max(labelWidth + 1.5, 3.5) * xPerEm;
    for (const { value, label } of ticks(x, Math.max(spacing, leastXStep))) {
      pen.fillRect(this.across(value) - 0.5, this.bottom, 1, 0.25 * em);
      this.write(label, this.across(value), this.bottom + 0.9 * em, "center");
    }
    if (hasYTicks) {
      this.line([x[0], x[0]], [y[0], y[1]], { width: 0.07 });
      const yPerEm = (em * (y[1] - y[0])) / (this.bottom - this.top);
      for (const { value, label } of ticks(y, 2.2 * yPerEm)) {
        pen.fillRect(this.left - 0.25 * em, this.down(value) - 0.5, 0.25 * em, 1);
        this.write(label, this.left - 0.4 * em, this.down(value), "right");
      }
    }
  }

  // From the units of the data to pixels, which count from the top left corner.
  across(x) {
    return this.left + ((this.right - this.left) * (x - this.x[0])) / (this.x[1] - this.x[0]);
  }

  down(y) {
    return this.bottom - ((this.bottom - this.top) * (y - this.y[0])) / (this.y[1] - this.y[0]);
  }

  write(text, across, down, textAlign) {
    Object.assign(this.pen, { fillStyle: this.ink, textAlign, textBaseline: "middle" });
    this.pen.fillText(text, across, down);
  }

  trace(xs, ys) {
    this.pen.beginPath();
    xs.forEach((x, index) => this.pen.lineTo(this.across(x), this.down(ys[index])));
  }

  line(xs, ys, { colour = this.ink, width = 0.13, isDashed = false } = {}) {
    const { pen, em } = this;
    this.trace(xs, ys);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width * em });
    pen.setLineDash(isDashed ? [0.5 * em, 0.3 * em] : []);
    pen.stroke();
  }

  // Fill the polygon with these corners.
  area(xs, ys, colour) {
    this.trace(xs, ys);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  bar([left, right], [low, high], colour) {
    this.area([left, right, right, left], [low, low, high, high], colour);
  }

  dot(x, y, colour, radius = 0.2) {
    this.pen.beginPath();
    this.pen.arc(this.across(x), this.down(y), radius * this.em, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }
}

// Each entry has a name, a colour, and a shape that live.css knows, such as "line" or "dot".
function showLegend(legend, entries) {
  legend.replaceChildren();
  for (const { name, colour = "currentColor", shape } of entries) {
    const entry = legend.appendChild(document.createElement("span"));
    entry.textContent = name;
    entry.className = shape;
    entry.style.setProperty("--colour", colour);
  }
}
