"use strict";
const byId = (id) => document.getElementById(id);
const { moves, lifted, middle } = JSON.parse(byId("plan").textContent);
const items = [...byId("moves").children];
const calm = matchMedia("(prefers-reduced-motion: reduce)");
const MOVE_MS = 900;
const REST_MS = 300;

let made = 0; // how many moves have been made
let playing = false;
let flight = null;
let timer = null;

const route = ({ from, to }) => [[from[0], from[1]], [from[0], lifted], [to[0], lifted], [to[0], to[1]]];
const translate = ([x, y]) => `translate(${x}px, ${y}px)`;
const speed = () => Number(byId("speed").value);

function put(move, [x, y, misplaced]) {
  const container = byId(move.container);
  container.setAttribute("transform", `translate(${x},${y})`);
  container.classList.toggle("misplaced", misplaced);
}

function goTo(count) {
  flight?.cancel();
  count = Math.max(0, Math.min(moves.length, count));
  for (; made < count; made++) put(moves[made], moves[made].to);
  for (; made > count; made--) put(moves[made - 1], moves[made - 1].from);
  markLatestMove();
  describe();
}

function markLatestMove() {
  document.querySelector(".moving")?.classList.remove("moving");
  document.querySelector("#moves [aria-current]")?.removeAttribute("aria-current");
  const move = moves[made - 1];
  const points = move ? route(move).map(([x, y]) => [x + middle, y + lifted]) : [];
  byId("path").firstElementChild.setAttribute("points", points.join(" "));
  if (!move) return;
  const container = byId(move.container);
  container.classList.add("moving");
  container.parentNode.append(container); // in front of the others
  const item = items[made - 1];
  item.setAttribute("aria-current", "step");
  byId("moves").scrollTop = item.offsetTop - byId("moves").clientHeight / 2;
}

function describe() {
  const misplaced = document.querySelectorAll(".container.misplaced").length;
  const caption = made ? `Move ${made} of ${moves.length} · ${items[made - 1].querySelector("span").textContent}` : "Start";
  byId("caption").textContent = caption;
  byId("elapsed").textContent = made ? items[made - 1].dataset.elapsed : "0 s";
  byId("misplaced").textContent = misplaced ? `${misplaced} misplaced` : "Sorted";
  byId("slider").value = made;
  byId("slider").setAttribute("aria-valuetext", caption);
}

// The state changes at once; the flight only shows how the container got there.
function fly(move, direction) {
  if (calm.matches) return;
  const keyframes = route(move).map((point) => ({ transform: translate(point), easing: "ease-in-out" }));
  flight = byId(move.container).animate(keyframes, { duration: MOVE_MS / speed(), direction });
}

function step(change) {
  const move = moves[change > 0 ? made : made - 1];
  if (!move) return;
  goTo(made + change);
  fly(move, change > 0 ? "normal" : "reverse");
}

function setPlaying(on) {
  clearTimeout(timer);
  playing = on;
  byId("play").textContent = on ? "Pause" : "Play";
}

function playOn() {
  if (made === moves.length) return setPlaying(false);
  step(1);
  timer = setTimeout(playOn, (MOVE_MS + REST_MS) / speed());
}

function togglePlay() {
  setPlaying(!playing);
  if (!playing) return;
  if (made === moves.length) goTo(0);
  playOn();
}

const pausing = (action) => () => {
  setPlaying(false);
  action();
};
const actions = {
  first: pausing(() => goTo(0)),
  back: pausing(() => step(-1)),
  play: togglePlay,
  next: pausing(() => step(1)),
  last: pausing(() => goTo(moves.length)),
};
const keys = { Home: "first", ArrowLeft: "back", " ": "play", ArrowRight: "next", End: "last" };

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("slider").addEventListener("input", pausing(() => goTo(Number(byId("slider").value))));
items.forEach((item, index) => item.addEventListener("click", pausing(() => {
  goTo(index);
  step(1);
})));
document.addEventListener("keydown", (event) => {
  const action = actions[keys[event.key]];
  if (!action || event.altKey || event.ctrlKey || event.metaKey || event.target === byId("speed")) return;
  event.preventDefault();
  action();
});
// Space is for playing, so it must not also press the button that has the focus.
document.addEventListener("keyup", (event) => {
  if (event.key === " " && event.target !== byId("speed")) event.preventDefault();
});
goTo(0);
