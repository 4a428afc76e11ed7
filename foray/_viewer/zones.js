// Zones that a user draws on the map, and the file that --zones takes. docs/operating.md has its format.

const SNAP = 9; // pixels from the first corner, within which a click closes the polygon
const CROSSING = "Its edges would cross. Undo, and click the corners in the order of a walk round the zone.";

const side = ([ax, ay], [bx, by], [x, y]) => Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));
const cross = (a, b, c, d) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0;
const hasArea = (corners) => corners.some((corner) => side(corners[0], corners[1], corner));

function crossesItself(path) {
  const edges = path.slice(1).map((end, i) => [path[i], end]);
  return edges.some((edge, i) => edges.slice(0, i).some((other) => cross(...edge, ...other)));
}

function zonesFile({ boundary, keep_out }) {
  const polygon = (corners) => `[${corners.map(([x, y]) => `[${x}, ${y}]`).join(", ")}]`;
  const lines = ["format: 1", ...(boundary ? [`boundary: ${polygon(boundary)}`] : [])];
  if (keep_out.length) lines.push("keep_out:", ...keep_out.map((zone) => `  - ${polygon(zone)}`));
  return `${lines.join("\n")}\n`;
}

// It begins with the run's own zones, so that the saved file loses none of them.
class ZoneEditor {
  constructor(element, zones, redraw) {
    this.redraw = redraw;
    this.history = [{ boundary: zones?.boundary ?? null, keep_out: zones?.keep_out ?? [] }];
    this.kind = null; // of the polygon that is being drawn
    this.corners = [];
    this.hint = element.querySelector(".hint");
    this.buttons = Object.fromEntries([...element.querySelectorAll("[data-zone]")].map((each) => [each.dataset.zone, each]));
    for (const kind of ["boundary", "keep_out"]) this.buttons[kind].onclick = () => this.toggle(kind);
    this.buttons.undo.onclick = () => this.undo();
    this.buttons.save.onclick = () => this.save();
    this.say("");
  }

  get zones() {
    return this.history.at(-1);
  }

  get polygons() {
    return [this.zones.boundary, ...this.zones.keep_out].filter(Boolean);
  }

  toggle(kind) {
    const wasDrawingIt = this.kind === kind;
    if (!this.finish() || wasDrawingIt) return;
    this.kind = kind;
    this.say("Click each corner in turn, and then the first again. Esc cancels.");
  }

  add(corner, pixelsAMetre) {
    const { corners } = this, isNear = (other) => Math.hypot(corner[0] - other[0], corner[1] - other[1]) * pixelsAMetre < SNAP;
    if (corners.length >= 3 && isNear(corners[0])) this.finish();
    else if (!corners.length || !isNear(corners.at(-1))) { // or it is the second click of a double one
      corners.push(corner);
      const count = `${corners.length} ${corners.length > 1 ? "corners" : "corner"}`;
      this.say(crossesItself(corners) ? CROSSING : `${count}. Click the first again, or press Enter, to finish.`);
    }
  }

  // Returns whether nothing is left half drawn.
  finish() {
    const { corners, zones } = this;
    if (!corners.length) this.cancel();
    else if (corners.length < 3 || !hasArea(corners)) this.say("A zone needs three corners that are not in a line. Esc cancels.");
    else if (crossesItself([...corners, corners[0]])) this.say(CROSSING);
    else {
      this.history.push(this.kind === "boundary" ? { ...zones, boundary: corners } : { ...zones, keep_out: [...zones.keep_out, corners] });
      this.cancel();
    }
    return !this.kind;
  }

  cancel() {
    Object.assign(this, { kind: null, corners: [] });
    this.say(this.history.length > 1 ? "This run does not obey what you draw. Save it, and give the file as --zones." : "");
  }

  undo() {
    if (this.corners.pop()) return this.say("Took back a corner.");
    if (!this.kind && this.history.length > 1) this.history.pop();
    this.cancel();
  }

  save() {
    if (!this.finish()) return;
    const link = document.createElement("a");
    Object.assign(link, { download: "zones.yaml", href: `data:application/yaml,${encodeURIComponent(zonesFile(this.zones))}` }).click();
    this.say("Give the saved file to a run as --zones zones.yaml.");
  }

  press(key) {
    if (!this.kind) return false;
    const action = { Enter: this.finish, Escape: this.cancel, Backspace: this.undo }[key];
    action?.call(this);
    return Boolean(action);
  }

  say(text) {
    const { buttons } = this;
    this.hint.textContent = text;
    for (const kind of ["boundary", "keep_out"]) buttons[kind].ariaPressed = String(this.kind === kind);
    buttons.undo.disabled = !this.kind && this.history.length < 2;
    buttons.save.disabled = !this.polygons.length && this.corners.length < 3;
    this.redraw();
  }
}
