// A run's film, and its state at any moment. docs/runs.md has the format.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const opaque = (name) => new Uint32Array(Uint8Array.from(`${colour(name).slice(1)}ff`.match(/../g), (h) => parseInt(h, 16)).buffer)[0];

class Film {
  constructor(header) {
    this.header = header;
    this.frames = [];
    this.trail = [];
    this.milliseconds = [];
    this.warnings = [];
    this.end = null;
    this.box = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity }; // in cells
    this.picture = document.createElement("canvas");
    this.drawn = null; // the box of the picture
    this.applied = 0; // how many frames it shows
  }

  add(line) {
    if (line.end) {
      this.end = line.end;
      return;
    }
    const { box } = this, { cells } = line;
    for (let i = 0; i < cells.length; i += 4) {
      box.bottom = Math.min(box.bottom, cells[i]);
      box.top = Math.max(box.top, cells[i] + 1);
      box.left = Math.min(box.left, cells[i + 1]);
      box.right = Math.max(box.right, cells[i + 1] + cells[i + 2]);
    }
    for (const sample of line.trail) this.trail.push(sample);
    for (const value of line.milliseconds) this.milliseconds.push([line.t, value]);
    for (const text of line.warnings) this.warnings.push([line.t, text]);
    this.frames.push({ ...line, decision: line.decision ?? this.frames.at(-1).decision, samples: this.trail.length });
  }

  get seconds() {
    return this.frames.at(-1)?.t ?? 0;
  }

  // The frame at that time, with the picture of the map brought up to it.
  at(time) {
    if (this.box.left > this.box.right) return null;
    const index = Math.max(0, this.frames.findLastIndex((frame) => frame.t <= time));
    if (index + 1 < this.applied || !this.fits()) this.clear();
    if (this.applied <= index) {
      const inks = { 0: opaque("floor"), 1: opaque("wall"), 2: opaque("frontier"), 255: 0 };
      const pixels = new Uint32Array(this.image.data.buffer), { left, top } = this.drawn;
      for (const { cells } of this.frames.slice(this.applied, index + 1)) {
        for (let i = 0; i < cells.length; i += 4) {
          const start = (top - 1 - cells[i]) * this.image.width + cells[i + 1] - left;
          pixels.fill(inks[cells[i + 3]], start, start + cells[i + 2]);
        }
      }
      this.picture.getContext("2d").putImageData(this.image, 0, 0);
      this.applied = index + 1;
    }
    return this.frames[index];
  }

  fits() {
    const { box, drawn } = this;
    return drawn && box.left >= drawn.left && box.right <= drawn.right && box.bottom >= drawn.bottom && box.top <= drawn.top;
  }

  clear() {
    const { box } = this, spare = this.end ? 0 : 100;
    this.drawn = { left: box.left - spare, bottom: box.bottom - spare, right: box.right + spare, top: box.top + spare };
    this.picture.width = this.drawn.right - this.drawn.left;
    this.picture.height = this.drawn.top - this.drawn.bottom;
    this.image = new ImageData(this.picture.width, this.picture.height);
    this.applied = 0;
  }
}
