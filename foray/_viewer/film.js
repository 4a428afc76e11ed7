// A run's film, and its state at any moment. docs/runs.md has the format.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const opaque = (name) => new Uint32Array(Uint8Array.from(`${colour(name).slice(1)}ff`.match(/../g), (h) => parseInt(h, 16)).buffer)[0];

// The index of the last row whose time is not after this one, or 0.
function rowAt(rows, time) {
  let low = 0, high = rows.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle;
    else high = middle;
  }
  return low;
}

// A sample of the trail, moved with the node of the pose graph that was the latest at its time.
function warped([t, x, y, theta], warp) {
  const [, nodeX, nodeY, dx, dy, turn] = warp[rowAt(warp, t)], cos = Math.cos(turn), sin = Math.sin(turn);
  return [t, nodeX + dx + cos * (x - nodeX) - sin * (y - nodeY), nodeY + dy + sin * (x - nodeX) + cos * (y - nodeY), theta + turn];
}

class Film {
  constructor(header) {
    this.header = header;
    this.frames = [];
    this.milliseconds = [];
    this.warnings = [];
    this.end = null;
    this.box = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity }; // in cells
    this.picture = document.createElement("canvas");
    this.drawn = null; // the box of the picture
    this.applied = 0; // how many frames it shows
    this.trails = []; // each robot's, as of those frames, like the loops
    this.loops = []; // each is a pair of times, and in a team perhaps of the robots' indices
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
    const before = this.frames.at(-1)?.robots;
    const robots = [line, ...(line.teammates ?? [])].map((robot, i) => ({ ...robot, decision: robot.decision ?? before[i].decision }));
    for (const value of robots.flatMap((robot) => robot.milliseconds)) this.milliseconds.push([line.t, value]);
    for (const text of line.warnings) this.warnings.push([line.t, text]);
    this.frames.push({ ...line, robots });
  }

  get seconds() {
    return this.frames.at(-1)?.t ?? 0;
  }

  // The frame at that time, with the picture of the map, the trails and the loops brought up to it.
  at(time) {
    if (this.box.left > this.box.right) return null;
    const index = Math.max(0, this.frames.findLastIndex((frame) => frame.t <= time));
    if (index + 1 < this.applied || !this.fits()) this.clear();
    if (this.applied <= index) {
      const inks = { 0: opaque("floor"), 1: opaque("wall"), 2: opaque("frontier"), 255: 0 };
      const pixels = new Uint32Array(this.image.data.buffer), { left, top } = this.drawn;
      for (const { cells, ...frame } of this.frames.slice(this.applied, index + 1)) {
        this.extendTrails(frame);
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

  extendTrails({ robots, loops = [], false_loops: dropped = [] }) {
    for (const [i, { trail, warps = [] }] of robots.entries()) {
      this.trails[i] ??= [];
      for (const warp of warps) this.trails[i] = this.trails[i].map((sample) => warped(sample, warp));
      for (const sample of trail) this.trails[i].push(sample);
    }
    for (const loop of dropped) this.loops = this.loops.filter((other) => `${other}` !== `${loop}`);
    for (const loop of loops) this.loops.push(loop);
  }

  // Where the robot with this index was at that time.
  placeAt(time, robot = 0) {
    const trail = this.trails[robot];
    return trail[rowAt(trail, time)].slice(1, 3);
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
    Object.assign(this, { applied: 0, trails: [], loops: [] });
  }
}
