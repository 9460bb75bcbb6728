// The replay of one bay, in a dialog.
const MOVE_MS = 900;
const REST_MS = 300;
const calm = matchMedia("(prefers-reduced-motion: reduce)");
let shown = null; // the bay
let stacks = []; // of its boxes, after `made` moves
let made = 0;
let timer = null;
let flight = null;

function place(element, column, level) {
  element.style.setProperty("--column", column);
  element.style.setProperty("--level", level);
  return element;
}

const leavesInTime = (priority) => shown.lastDue !== null && priority <= shown.lastDue;

// Under a horizon, only what stands above an earlier container that leaves by then is in the way.
function isWrong(stack, tier) {
  if (!yard.horizon) return stack.slice(1, tier + 1).some((box, below) => box.priority > stack[below].priority);
  return stack.slice(0, tier).some(({ priority }) => leavesInTime(priority) && priority < stack[tier].priority);
}

function bayNotes(bay) {
  const notes = [...(bay.sheet ? bay.sheet.notes : [])];
  if (bay.rehandles) notes.push(`Rehandles: ${change(bay, "rehandles")}. Blockers: ${change(bay, "blockers")}.`);
  notes.push(...bay.problems.map((problem) => (bay.sheet ? problem : `No orders (${bay.status}): ${problem}`)));
  if (!bay.sheet && bay.moves?.length) notes.push("The replay shows its whole plan, which is not part of this shift.");
  return notes;
}

function openReplay(bay) {
  shown = bay;
  printed = bay.sheet ? bay : null;
  byId("bay-name").textContent = bay.name;
  byId("bay-notes").replaceChildren(...bayNotes(bay).map((note) => make("p", "", note)));
  byId("bay-limits").textContent = bay.limits.length ? `Limits: ${bay.limits.join("; ")}.` : "";
  byId("print-bay").hidden = !bay.sheet;
  byId("player").hidden = !bay.stacks;
  if (bay.stacks) drawScene(bay);
  byId("replay").showModal();
}

function drawScene(bay) {
  const scene = byId("scene");
  const tiers = Math.max(...bay.heights.map((height, row) => height + bay.floors[row]));
  scene.style.setProperty("--columns", bay.rows.length);
  scene.style.setProperty("--tiers", tiers + 1.5); // with room for a container on the move, and the names
  scene.replaceChildren(...bay.tiers.map((label, level) => place(make("div", "tier-name", label), 0, level)));
  stacks = bay.stacks.map((stack, row) => {
    scene.append(place(make("div", "row-name", bay.rows[row]), row, 0));
    for (let level = 0; level < tiers; level++) {
      const open = level >= bay.floors[row] && level < bay.floors[row] + bay.heights[row];
      scene.append(place(make("div", open ? "slot" : "slot closed"), row, level));
    }
    return stack.map(([priority, number, departure, details], tier) => {
      const element = make("button", tier < bay.locked[row] ? "box locked" : "box", make("b", "", priority), make("small", "", number));
      element.classList.toggle("later", !leavesInTime(priority));
      element.title = [number, departure && `leaves ${departure}`, details].filter(Boolean).join(", ");
      element.addEventListener("click", () => (byId("details").textContent = element.title));
      scene.append(element);
      return { element, priority, number };
    });
  });
  byId("details").textContent = "";
  byId("colours").textContent = yard.horizon
    ? `A bold number leaves by ${yard.horizon}. Orange is in the way of one of those; of the rest, blue leaves by then and grey later.`
    : "Orange is misplaced.";
  byId("controls").hidden = !bay.moves.length;
  byId("slider").max = bay.moves.length;
  made = 0;
  goTo(0);
}

function goTo(count) {
  flight?.cancel();
  const { moves, rows, floors, lanes } = shown;
  count = Math.max(0, Math.min(moves.length, count));
  for (; made < count; made++) stacks[moves[made][1]].push(stacks[moves[made][0]].pop());
  for (; made > count; made--) stacks[moves[made - 1][0]].push(stacks[moves[made - 1][1]].pop());
  const [source, target] = moves[made - 1] ?? [];
  const moved = stacks[target]?.at(-1);
  let misplaced = 0;
  stacks.forEach((stack, row) => {
    stack.forEach((box, tier) => {
      const wrong = lanes.includes(row) || isWrong(stack, tier);
      misplaced += wrong;
      place(box.element, row, floors[row] + tier).classList.toggle("misplaced", wrong);
      box.element.classList.toggle("moving", box === moved);
    });
  });
  const named = (row) => (lanes.includes(row) ? rows[row] : `row ${rows[row]}`);
  byId("caption").textContent = moved
    ? `Move ${made} of ${moves.length} · ${moved.number}: ${named(source)} → ${named(target)}`
    : "As it stands";
  const [fault, faultless] = yard.horizon ? ["in the way", "None in the way"] : ["misplaced", "Sorted"];
  byId("misplaced").textContent = misplaced ? `${misplaced} ${fault}` : faultless;
  byId("slider").value = made;
}

// The state changes at once; the flight only shows how the container got there.
function step(direction) {
  const move = shown.moves[direction > 0 ? made : made - 1];
  if (!move) return;
  const { element } = stacks[move[direction > 0 ? 0 : 1]].at(-1);
  const from = [element.offsetLeft, element.offsetTop];
  goTo(made + direction);
  if (calm.matches) return;
  const [x, y] = [element.offsetLeft, element.offsetTop];
  const route = [from, [from[0], 0], [x, 0], [x, y]];
  const frames = route.map(([left, top]) => ({ transform: `translate(${left - x}px, ${top - y}px)`, easing: "ease-in-out" }));
  flight = element.animate(frames, MOVE_MS);
}

function pause() {
  clearTimeout(timer);
  timer = null;
  byId("play").textContent = "Play";
}

function playOn() {
  if (made === shown.moves.length) return pause();
  step(1);
  byId("play").textContent = "Pause";
  timer = setTimeout(playOn, MOVE_MS + REST_MS);
}

const actions = { first: () => goTo(0), back: () => step(-1), next: () => step(1), last: () => goTo(Infinity) };
const keys = { Home: "first", ArrowLeft: "back", ArrowRight: "next", End: "last" };
for (const [id, action] of Object.entries(actions)) {
  byId(id).addEventListener("click", () => {
    pause();
    action();
  });
}
byId("play").addEventListener("click", () => {
  if (timer) return pause();
  if (made === shown.moves.length) goTo(0);
  playOn();
});
byId("slider").addEventListener("input", () => {
  pause();
  goTo(Number(byId("slider").value));
});
byId("replay").addEventListener("keydown", (event) => {
  if (!keys[event.key] || !shown.stacks || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  byId(keys[event.key]).click();
});
byId("replay").addEventListener("close", () => {
  pause();
  if (!byId("replay").open) printed = null; // the event comes late, when another bay may be open
});
byId("close").addEventListener("click", () => byId("replay").close());
byId("print-bay").addEventListener("click", () => print());
