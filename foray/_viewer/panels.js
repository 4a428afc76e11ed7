// One run on the page: its map, and the figures beside it. Whatever a user named is only ever set as text.

const whole = (value) => Math.round(value).toLocaleString("en");
const asClock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

// Points of time and value, as a filled curve or as bars. Those after `now` are pale.
function chart(canvas, points, now, seconds, unit, asBars) {
  const context = freshContext(canvas), width = canvas.clientWidth, height = canvas.clientHeight - 14;
  const most = points.reduce((top, [, value]) => Math.max(top, value), 1);
  const x = (time) => (time / Math.max(seconds, 1)) * (width - 1), y = (value) => height - (value / most) * (height - 14);
  for (const [until, ink] of [[Infinity, colour("unseen")], [now, colour("trail")]]) {
    const shown = points.filter(([time]) => time <= until);
    context.beginPath();
    for (const [time, value] of shown) {
      if (asBars) context.moveTo(x(time), height);
      context.lineTo(x(time), y(value));
    }
    Object.assign(context, { strokeStyle: ink, lineWidth: asBars ? 1 : 2, fillStyle: `${ink}30` }).stroke();
    if (asBars || !shown.length) continue;
    context.lineTo(x(shown.at(-1)[0]), height);
    context.lineTo(0, height);
    context.fill();
  }
  Object.assign(context, { fillStyle: colour("quiet"), font: "11px system-ui" });
  context.fillText(`${whole(most)} ${unit}`, 0, 10);
  context.fillText("0:00", 0, height + 13);
  Object.assign(context, { textAlign: "right" }).fillText(asClock(seconds), width, height + 13);
}

class RunView {
  constructor(film, redraw) {
    this.film = film;
    this.element = document.getElementById("run").content.firstElementChild.cloneNode(true);
    document.querySelector("main").append(this.element);
    this.map = new MapView(this.element, film, redraw);
    const { about, settings } = film.header;
    this.name = about.world ?? about.log ?? [about.robot].flat().join(", ");
    this.write({ name: this.name, about: `strategy ${about.strategy}, seed ${about.seed}`, settings });
    const list = this.element.querySelector(".team");
    this.rows = (film.header.team ?? []).map(({ colour: background }, i) => {
      const row = list.appendChild(document.getElementById("robot").content.firstElementChild.cloneNode(true));
      Object.assign(row.firstElementChild, { textContent: i + 1 }).style.background = background;
      return row;
    });
  }

  draw(time, seconds) {
    const { film } = this, { end } = film, frame = film.at(time), left = end?.frontiers_left ?? [];
    const shown = { end, team: this.rows.length, alone: !this.rows.length, loops: film.header.about.slam, zones: this.map.editor.polygons.length, left: left.length, warnings: film.warnings.length };
    for (const part of this.element.querySelectorAll("[data-show]")) part.hidden = !shown[part.dataset.show];
    this.write({ warnings: film.warnings.map(([t, text]) => `${asClock(t)}  ${text}`).join("\n") });
    if (end) {
      this.write({
        outcome: end.outcome,
        ending: end.reason,
        totals: `${whole(end.area)} m² in ${asClock(end.seconds)} and ${whole(end.metres)} m, ${end.collisions} collisions`,
        leftTitle: `${end.outcome === "complete" && !end.log ? "Frontiers that could not be reached" : "Frontiers left"} (${left.length})`,
        left: left.map(({ x, y, metres }) => `${metres} m at (${x}, ${y})`).join("\n"),
      });
    }
    if (!frame) return;
    const times = film.milliseconds.filter(([t]) => t <= time).map(([, value]) => value).sort((a, b) => a - b);
    const share = (part) => whole(times[Math.floor(part * (times.length - 1))]);
    this.write({
      mode: frame.robots[0].decision.mode,
      reason: frame.robots[0].decision.reason,
      area: `${whole(frame.area)} m²`,
      loops: `loops (${whole(film.loops.length)})`,
      times: times.length ? `median ${share(0.5)} ms, 99% ${share(0.99)} ms` : "",
      link: frame.health.link,
      workers: frame.health.workers ?? "–",
    });
    for (const [i, row] of this.rows.entries()) {
      const { mode, reason } = frame.robots[i].decision;
      Object.assign(row.lastElementChild, { textContent: `${mode}: ${reason}`, title: reason });
    }
    this.map.draw(frame);
    const [areas, decisions] = this.element.querySelectorAll(".chart");
    chart(areas, film.frames.map(({ t, area }) => [t, area]), time, seconds, "m²", false);
    chart(decisions, film.milliseconds, time, seconds, "ms", true);
  }

  write(texts) {
    for (const [name, text] of Object.entries(texts)) {
      const element = this.element.querySelector(`[data-text="${name}"]`);
      if (element.textContent !== text) element.textContent = text;
    }
  }
}
