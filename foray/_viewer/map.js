// Draws the map and what lies on it, and takes the pointer and the keys.

const SLIP = 4; // pixels that the pointer may move during a click, before that is a drag

// Sized to its box at the screen's resolution, cleared, and in CSS pixels.
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  return context;
}

const inMetres = (flat) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i] / 100, flat[2 * i + 1] / 100]);

// What is left of a path, from its point nearest to the robot.
function ahead(path, [x, y]) {
  const distances = path.map((point) => Math.hypot(point[0] - x, point[1] - y));
  return path.slice(distances.indexOf(Math.min(...distances)));
}

class MapView {
  constructor(element, film, redraw) {
    Object.assign(this, { film, redraw, x: 0, y: 0, zoom: 20, tracking: "all", followed: 0 }); // zoom is in pixels a metre
    this.bar = element.querySelector(".scale");
    const canvas = (this.canvas = element.querySelector(".map canvas"));
    this.readout = element.querySelector(".pointer");
    this.editor = new ZoneEditor(element, film.header.zones, redraw);
    this.pointer = this.pressed = null; // in pixels: where it is, and where it went down unless it has been dragged since
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pointer = this.pressed = event.button ? null : [event.offsetX, event.offsetY];
    };
    canvas.onpointermove = (event) => this.move(event);
    canvas.onpointerup = () => this.pressed && this.click(this.pressed);
    canvas.ondblclick = () => this.editor.kind && this.editor.finish();
    canvas.onpointerleave = () => {
      this.pointer = null;
      redraw();
    };
    canvas.onkeydown = (event) => !event.ctrlKey && !event.metaKey && this.press(event.key) && event.preventDefault();
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const right = event.offsetX - canvas.clientWidth / 2, down = event.offsetY - canvas.clientHeight / 2;
      this.pan(right, down);
      this.magnify(1.2 ** -Math.sign(event.deltaY));
      this.pan(-right, -down);
    }, { passive: false });
    for (const button of element.querySelectorAll("[data-key]")) button.onclick = () => this.press(button.dataset.key);
    element.querySelector(".zones").addEventListener("click", () => canvas.focus());
  }

  move(event) {
    const [x, y] = (this.pointer = [event.offsetX, event.offsetY]), { pressed } = this;
    if (pressed && Math.hypot(x - pressed[0], y - pressed[1]) > SLIP) this.pressed = null;
    if (event.buttons && !this.pressed) this.pan(-event.movementX, -event.movementY);
    this.redraw();
  }

  click(pixel) {
    this.pressed = null;
    if (!this.editor.kind || !this.width) return;
    this.tracking = null; // or a live map would move between two corners
    this.editor.add(this.point(pixel), this.zoom);
  }

  press(key) {
    const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[key];
    if (this.editor.press(key)) return true;
    if (step) this.pan(...step);
    else if (["+", "=", "-"].includes(key)) this.magnify(key === "-" ? 1 / 1.4 : 1.4);
    else if (key === "0") this.tracking = "all";
    else if (key === "f") this.follow();
    else return false;
    this.redraw();
    return true;
  }

  // Each time again, a team's next robot.
  follow() {
    Object.assign(this, { followed: this.followed + (this.tracking === "robot"), tracking: "robot", zoom: Math.max(this.zoom, 40) });
  }

  pan(right, down) {
    Object.assign(this, { x: this.x + right / this.zoom, y: this.y - down / this.zoom, tracking: null });
    this.redraw();
  }

  magnify(factor) {
    this.zoom = Math.min(1000, Math.max(0.5, this.zoom * factor));
    if (this.tracking === "all") this.tracking = null;
  }

  pixel([x, y]) {
    return [this.width / 2 + (x - this.x) * this.zoom, this.height / 2 - (y - this.y) * this.zoom];
  }

  // The point under a pixel, to the centimetre.
  point([right, down]) {
    const exact = [this.x + (right - this.width / 2) / this.zoom, this.y - (down - this.height / 2) / this.zoom];
    return exact.map((metres) => Math.round(100 * metres) / 100);
  }

  draw(frame) {
    const { film } = this, { resolution, radius, team } = film.header;
    const robots = frame.robots
      .map((robot, i) => ({ radius, ...robot, ...team?.[i], number: i + 1, trail: film.trails[i].map((sample) => sample.slice(1)) }))
      .filter(({ trail }) => trail.length);
    const context = (this.context = freshContext(this.canvas));
    this.aim(robots[this.followed % robots.length].trail.at(-1));
    context.imageSmoothingEnabled = this.zoom * resolution * devicePixelRatio < 2;
    context.imageSmoothingQuality = "high";
    const size = [film.picture.width, film.picture.height].map((cells) => cells * resolution * this.zoom);
    context.drawImage(film.picture, ...this.pixel([film.drawn.left * resolution, film.drawn.top * resolution]), ...size);
    for (const { scan } of robots) {
      this.trace(inMetres(scan));
      Object.assign(context, { fillStyle: colour("scan") }).fill();
    }
    this.drawZones();
    for (const robot of robots) this.line(robot.trail, robot.colour ?? colour("trail"), 1.6);
    this.drawLoops();
    for (const robot of robots) this.drawDecision(robot);
    if (frame === film.frames.at(-1)) {
      for (const { x, y } of film.end?.frontiers_left ?? []) this.label("×", [x, y], colour("wall"), "#fff", 6);
      for (const { x, y } of film.end?.pockets_left ?? []) this.label("–", [x, y], colour("wall"), "#fff", 6);
    }
    for (const robot of robots) this.drawRobot(robot);
    const metres = [500, 200, 100, 50, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1].find((length) => length * this.zoom <= 130);
    this.readout.textContent = this.pointer ? this.point(this.pointer).map((value, i) => `${"xy"[i]} ${value.toFixed(2)}`).join(", ") : "";
    this.bar.textContent = `${metres} m`;
    this.bar.style.width = `${metres * this.zoom}px`;
  }

  aim(robot) {
    const { left, right, bottom, top } = this.film.box, cell = this.film.header.resolution;
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    if (this.tracking === "robot") [this.x, this.y] = robot;
    if (this.tracking !== "all") return;
    [this.x, this.y] = [((left + right) * cell) / 2, ((bottom + top) * cell) / 2];
    this.zoom = Math.min(80, 0.92 * Math.min(this.width / (right - left), this.height / (top - bottom)) / cell);
  }

  drawZones() {
    const { zones, polygons, corners, kind } = this.editor;
    for (const zone of zones.keep_out) {
      this.trace(zone);
      Object.assign(this.context, { fillStyle: colour("forbidden") }).fill("evenodd");
    }
    for (const zone of polygons) this.line([...zone, zone[0]], colour("wall"), 2, [7, 6]);
    this.line([...corners, ...(this.pointer ? [this.point(this.pointer)] : [])], colour("wall"), 1.5, [7, 6]);
    for (const [i, corner] of corners.entries()) this.label("", corner, "#fff", colour("wall"), i ? 3 : 5);
    this.canvas.style.cursor = kind ? "crosshair" : "";
  }

  drawLoops() {
    for (const loop of this.film.loops) {
      const ends = [0, 1].map((end) => this.film.placeAt(loop[end], loop[2 + end]));
      this.line(ends, colour("loop"), 0.8);
      this.label("", ends[1], "#fff", colour("loop"), 1.8);
    }
  }

  // In a team, all that is one robot's has its colour, and its stops have no numbers.
  drawDecision({ decision, trail, colour: own }) {
    const place = trail.at(-1), stops = inMetres(decision.order);
    for (const point of inMetres(decision.share ?? [])) this.label("", point, "#fff", `${own}55`, Math.max(3, 0.45 * this.zoom));
    if (own) this.line([place, ...stops], own, 1.2, [4, 5]);
    else this.drawOrder(place, stops);
    this.drawRivals(decision.rivals);
    this.line(ahead(inMetres(decision.plan), place), own ?? colour("plan"), 3.5);
  }

  drawOrder(robot, stops) {
    const next = stops.slice(0, 9);
    this.line([robot, ...next], colour("order"), 1.5, [4, 5]);
    for (const stop of stops.slice(next.length)) this.label("", stop, "#fff", colour("order"), 2.5);
    for (const [i, stop] of [...next.entries()].reverse()) this.label(i + 1, stop, "#fff", colour("order"), 8);
  }

  drawRivals(rivals) {
    const ranked = rivals.toSorted((a, b) => a[0] - b[0]);
    for (const [value, points] of ranked) {
      const share = (value - ranked[0][0]) / (ranked.at(-1)[0] - ranked[0][0] || 1);
      this.line(inMetres(points), `rgb(${190 - 130 * share} ${205 - 185 * share} ${220 - 90 * share})`, 1.2);
    }
  }

  drawRobot({ trail, radius: metres, colour: own, number }) {
    const [x, y, theta] = trail.at(-1), radius = Math.max(own ? 9 : 7, metres * this.zoom);
    const towards = (pixels) => [x + (pixels / this.zoom) * Math.cos(theta), y + (pixels / this.zoom) * Math.sin(theta)];
    this.label("", [x, y], "#fff", "#fff", radius + 2);
    this.label(own ? number : "", [x, y], "#fff", own ?? colour("plan"), radius);
    if (own) this.line([towards(radius), towards(radius + 5)], own, 3);
    else this.line([[x, y], towards(radius)], "#fff", 2);
  }

  trace(points) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.pixel(point));
  }

  line(points, strokeStyle, lineWidth, dash = []) {
    this.trace(points);
    Object.assign(this.context, { strokeStyle, lineWidth }).setLineDash(dash);
    this.context.stroke();
  }

  label(text, point, ink, ground, radius) {
    const { context } = this, [x, y] = this.pixel(point);
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: ground }).fill();
    Object.assign(context, { fillStyle: ink, font: "bold 11px system-ui", textAlign: "center", textBaseline: "middle" });
    context.fillText(text, x, y + 0.5);
  }
}
