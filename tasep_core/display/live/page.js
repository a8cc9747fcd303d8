// How a live page behaves: it fits into the page that holds it, and works only while in sight.
/* exported element, Loop, figures, withError, showSummary */

function element(selector) {
  return document.querySelector(selector);
}

// In a notebook or in the book, this page is in a hidden frame, which follows a still picture.
// Since scripts do run, we swap the two, and then keep the frame as high as its contents.
function replaceTheStill(frame) {
  frame.previousElementSibling.style.display = "none";
  frame.style.display = "block";
  new ResizeObserver(() => {
    frame.style.height = `${document.body.offsetHeight}px`;
  }).observe(document.body);
}

// Write in the colour of the text around the frame, on a transparent background.
function takeTheTheme(frame) {
  const ink = getComputedStyle(frame).color;
  const [red, green, blue] = ink.match(/[\d.]+/g).map(Number);
  const isLightInk = (red + green + blue) / 3 > 128;
  // A frame is only transparent if it has the same colour scheme as the page in it.
  frame.style.colorScheme = isLightInk ? "dark" : "light";
  document.documentElement.style.colorScheme = frame.style.colorScheme;
  document.documentElement.style.color = ink;
}

// Jupyter and the book note their theme in attributes of <html> or <body>. The system has one too.
function onNewTheme(action) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", action);
  const host = window.frameElement?.ownerDocument;
  if (host) {
    const observer = new MutationObserver(action);
    observer.observe(host.documentElement, { attributes: true });
    observer.observe(host.body, { attributes: true });
  }
}

if (window.frameElement?.classList.contains("tasep-live")) {
  replaceTheStill(window.frameElement);
  takeTheTheme(window.frameElement);
  onNewTheme(() => takeTheTheme(window.frameElement));
} else {
  document.documentElement.classList.add("alone");
}

// After Back, a browser may move a slider without telling us. `autocomplete="off"` stops most of
// them, but WebKit then resets the slider to its default. So the default follows the value.
addEventListener("input", ({ target }) => (target.defaultValue = target.value));

// After a longer gap, such as in a hidden tab, the motion goes on from where it was.
const LONGEST_FRAME_SECONDS = 0.1;

// `wake()` starts the frames. Each calls `frame(seconds)`, with the time since the one before. They
// go on for as long as that returns true, but only while the page is in sight.
class Loop {
  constructor(frame) {
    this.frame = frame;
    this.isInSight = false;
    this.isAwake = false;
    new IntersectionObserver((changes) => {
      this.isInSight = changes.at(-1).isIntersecting;
      this.wake();
    }).observe(document.body);
    // A new size or a new theme needs a new drawing.
    new ResizeObserver(() => this.wake()).observe(document.body);
    onNewTheme(() => this.wake());
  }

  wake() {
    if (this.isAwake) return;
    this.isAwake = true;
    requestAnimationFrame((now) => this.run(now, now));
  }

  run(before, now) {
    const wantsMore = this.frame(Math.min((now - before) / 1000, LONGEST_FRAME_SECONDS));
    this.isAwake = wantsMore && this.isInSight;
    if (this.isAwake) requestAnimationFrame((later) => this.run(now, later));
  }
}

// A number with this many significant figures, and with an exponent only if it is far from 1.
function figures(value, count) {
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-4)) return value.toExponential(count - 1);
  const digitsBeforePoint = size > 0 ? Math.floor(Math.log10(size)) + 1 : 1;
  return value.toFixed(Math.max(count - digitsBeforePoint, 0));
}

// A mean and its error, both to the second figure of the error.
function withError({ mean, stderr }) {
  if (!(stderr > 0)) return figures(mean, 3);
  const exponentOf = (value) => Math.floor(Math.log10(Math.abs(value)));
  const count = Math.max(exponentOf(mean) - exponentOf(stderr) + 2, 1);
  return `${figures(mean, count)} ± ${figures(stderr, 2)}`;
}

// The text is for the reader, and the attributes are for programs.
function showSummary(text, histories, result) {
  const summary = element(".summary");
  summary.textContent = text;
  Object.assign(summary.dataset, { histories, mean: result.mean, stderr: result.stderr });
}
