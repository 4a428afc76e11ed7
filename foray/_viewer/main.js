// A report carries its films, and gets a player. A live page asks for its film as it grows, and gets the orders.

const [slider, play, clock, notice, whom] = ["time", "play", "clock", "notice", "whom"].map((id) => document.getElementById(id));
const views = [];
const longest = () => Math.max(0, ...views.map((view) => view.film.seconds));
let time = Infinity, playing = false, waiting = false;

function redraw() {
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    slider.max = Math.ceil(2 * longest()) / 2;
    slider.value = Math.min(time, slider.max);
    slider.ariaValueText = clock.value = asClock(Math.min(time, longest()));
    play.textContent = playing ? "Pause" : "Play";
    for (const view of views) view.draw(time, longest());
  });
}

function show(header) {
  views.push(new RunView(new Film(header), redraw));
  whom.hidden = !header.team;
  for (const i of header.team?.keys() ?? []) whom.add(new Option(`Robot ${i + 1}`, i + 1));
  document.title = `${views.map((view) => view.name).join(", ")} – Foray`;
  document.querySelector("main").classList.toggle("several", views.length > 1);
  return views.at(-1).film;
}

function offerPlayer() {
  document.getElementById("orders").hidden = true;
  document.getElementById("player").hidden = false;
  slider.oninput = () => {
    [time, playing] = [slider.valueAsNumber, false];
    redraw();
  };
  play.onclick = () => {
    [time, playing] = [time >= longest() ? 0 : time, !playing];
    redraw();
  };
  setInterval(() => {
    if (!playing) return;
    time += 0.04 * Math.max(4, longest() / 60); // a minute at most
    playing = time < longest();
    redraw();
  }, 40);
}

async function openReport(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const films = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  for (const [header, ...lines] of films) {
    const film = show(header);
    for (const line of lines) film.add(line);
  }
}

async function followLive() {
  document.getElementById("orders").hidden = false;
  for (const button of document.querySelectorAll("[data-order]")) {
    button.onclick = async () => {
      const answer = await fetch(`${button.dataset.order}${location.search}&robot=${whom.value}`, { method: "POST" }).catch(() => null);
      notice.textContent = answer ? await answer.text() : "The order did not get through.";
    };
  }
  let film = null, received = 0;
  while (!film?.end) {
    const text = await fetch(`film${location.search}&from=${received}`).then((answer) => (answer.ok ? answer.text() : null)).catch(() => null);
    if (text === null) {
      notice.textContent = "The run no longer answers. Its folder has the whole report.";
      return;
    }
    received += text.length; // the film is ASCII
    for (const line of text.split("\n").slice(0, -1)) {
      if (film) film.add(JSON.parse(line));
      else film = show(JSON.parse(line));
    }
    if (text) redraw();
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

addEventListener("resize", redraw);
const packed = document.getElementById("films").textContent;
await (packed ? openReport(packed) : followLive());
offerPlayer();
redraw();
