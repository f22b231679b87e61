// The view of a partial order: a graph in stages, whose steps run in any order that it allows.
const MARGIN = 20;
let WIDTH = 160, HEIGHT = 48, COLUMN, ROW;

const steps = new Map(plan.steps.map((step) => [step.id, { ...step, waits: [], releases: [] }]));
const supplies = [...plan.links, ...plan.reasons.filter((reason) => reason.kind === "provides")];
const linked = new Set(supplies.map(({ from, to }) => `${from} ${to}`));
const edges = plan.orderings.map(([from, to], index) => ({ from, to, why: plan.why[index] }));
for (const edge of edges) {
  steps.get(edge.to).waits.push(edge);
  steps.get(edge.from).releases.push(edge);
}
let order = [...steps.keys()]; // a linearization, of which the first `done` steps have run
let done = 0;
let selected = order[0];
let zoom = 1;

// Each stage is a row. A step sits as near as it can to those that it waits for.
function layOut() {
  const widest = Math.max(1, ...plan.stages.map((stage) => stage.length));
  plan.stages.forEach((stage, row) => {
    const wishes = new Map(stage.map((id, index) => {
      const columns = steps.get(id).waits.map((edge) => steps.get(edge.from).column);
      const mean = columns.reduce((sum, column) => sum + column, 0) / columns.length;
      return [id, columns.length ? mean : index + (widest - stage.length) / 2];
    }));
    stage.sort((a, b) => wishes.get(a) - wishes.get(b));
    let free = 0;
    stage.forEach((id, index) => {
      const column = Math.min(Math.max(wishes.get(id), free), widest - stage.length + index);
      Object.assign(steps.get(id), { row, column, x: MARGIN + column * COLUMN, y: MARGIN + row * ROW });
      free = column + 1;
    });
  });
  byId("graph").style.width = `${2 * MARGIN + (widest - 1) * COLUMN + WIDTH}px`;
  byId("graph").style.height = `${2 * MARGIN + plan.stages.length * ROW}px`;
}

function edgePath(from, to) {
  const [x1, y1, x2, y2] = [from.x + WIDTH / 2, from.y + HEIGHT, to.x + WIDTH / 2, to.y];
  const gap = ROW - HEIGHT;
  const curve = (xa, ya, xb) => `C${xa},${ya + gap / 2} ${xb},${ya + gap / 3} ${xb},${ya + gap}`;
  if (to.row === from.row + 1) return `M${x1},${y1} ${curve(x1, y1, x2)}`;
  // A long edge runs down a gap between columns, so that it does not seem to end at other steps.
  const passed = plan.stages.slice(from.row + 1, to.row).flat().map((id) => steps.get(id).x);
  const lanes = [x1, x2, ...passed.flatMap((x) => [x - 8, x + WIDTH + 8])];
  const cost = (lane) => Math.abs(lane - x1) + Math.abs(lane - x2)
    + 400 * passed.filter((x) => lane > x - 4 && lane < x + WIDTH + 4).length;
  const lane = lanes.reduce((best, other) => (cost(other) < cost(best) ? other : best)) + (from.id % 5) * 2 - 4;
  return `M${x1},${y1} ${curve(x1, y1, lane)} V${y2 - gap} ${curve(lane, y2 - gap, x2)}`;
}

function draw() {
  addArrowHead();
  for (const edge of edges) {
    edge.node = svg("path", { d: edgePath(steps.get(edge.from), steps.get(edge.to)), "marker-end": "url(#arrow)" });
    edge.node.classList.toggle("protective", !linked.has(`${edge.from} ${edge.to}`));
    byId("edges").append(edge.node);
  }
  for (const step of steps.values()) {
    step.node.style.cssText = `left:${step.x}px;top:${step.y}px;width:${WIDTH}px;height:${HEIGHT}px`;
  }
}

// All boxes get the size that the fullest needs. A line breaks only between names.
function makeBoxes() {
  for (const step of steps.values()) {
    const names = step.args.flatMap((name) => [element("span", "", name), " "]);
    step.node = element("button", `step${newMark(step)}`, element("b", "", `${step.id}. ${step.action}`), ...names);
    step.node.title = stepText(step);
    step.node.addEventListener("click", () => select(step.id));
    step.node.addEventListener("dblclick", () => run(step.id));
    byId("graph").append(step.node);
  }
  const boxes = [...steps.values()].map((step) => step.node);
  WIDTH = boxes.reduce((most, box) => Math.max(most, box.offsetWidth + 4), WIDTH);
  for (const box of boxes) box.style.width = `${WIDTH}px`;
  HEIGHT = boxes.reduce((most, box) => Math.max(most, box.offsetHeight + 4), HEIGHT);
  [COLUMN, ROW] = [WIDTH + 16, HEIGHT + 32];
}

const states = [initialState(plan.model)]; // states[i] holds after the first i steps of `order`

function readySteps(finished) {
  return order.filter((id) => !finished.has(id) && steps.get(id).waits.every((edge) => finished.has(edge.from)));
}

function run(id) {
  if (!readySteps(new Set(order.slice(0, done))).includes(id)) return;
  order.splice(order.indexOf(id), 1);
  order.splice(done, 0, id);
  states[done + 1] = successor(plan.model, states[done], id - 1);
  done += 1;
  select(id);
}

function rewind(to) {
  done = Math.max(to, 0);
  select(order[Math.max(done - 1, 0)]);
}

function shuffle() {
  const finished = new Set();
  while (finished.size < order.length) {
    const ready = readySteps(finished);
    finished.add(ready[Math.floor(Math.random() * ready.length)]);
  }
  order = [...finished];
  rewind(0);
}

function select(id) {
  const active = document.activeElement;
  selected = id;
  render();
  if (id === undefined) return;
  steps.get(id).node.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (!active.closest(".controls") || active.disabled) steps.get(id).node.focus({ preventScroll: true });
}

function render() {
  const finished = new Set(order.slice(0, done));
  const ready = readySteps(finished);
  for (const { id, node } of steps.values()) {
    node.classList.toggle("done", finished.has(id));
    node.classList.toggle("ready", ready.includes(id));
    node.setAttribute("aria-pressed", id === selected);
    node.tabIndex = id === selected ? 0 : -1;
  }
  for (const edge of edges) edge.node.classList.toggle("near", edge.from === selected || edge.to === selected);
  byId("progress").textContent = `${done} of ${order.length} steps done${done === order.length ? ": goal reached" : ""}`;
  byId("ready").replaceChildren(ready.length ? "Run now: " : "", ...ready.map((id) => button(String(id), () => run(id))));
  byId("back").disabled = byId("reset").disabled = done === 0;
  byId("next").disabled = done === order.length;
  renderDetails(steps.get(selected), (step) => step.waits.map((edge) => [reference(edge.from), `because ${edge.why}`]));
  renderState(states[done], states[Math.max(done - 1, 0)]);
}

function move(rows, columns) {
  const step = steps.get(selected);
  const stage = step && plan.stages[step.row + rows];
  if (!stage) return;
  const distance = (id) => Math.abs(steps.get(id).column - step.column);
  const nearest = stage.reduce((best, id) => (distance(id) < distance(best) ? id : best));
  select(stage[stage.indexOf(nearest) + columns] ?? selected);
}

function zoomBy(factor) {
  zoom = Math.min(Math.max(zoom * factor, 0.15), 2);
  byId("graph").style.zoom = zoom;
}

const controls = {
  next: () => run(order[done]), back: () => rewind(done - 1), reset: () => rewind(0), shuffle,
  "zoom-in": () => zoomBy(1.25), "zoom-out": () => zoomBy(0.8),
};
const keys = {
  ArrowUp: () => move(-1, 0), ArrowDown: () => move(1, 0), ArrowLeft: () => move(0, -1), ArrowRight: () => move(0, 1),
  x: () => run(selected), n: controls.next, b: controls.back, r: controls.reset, s: shuffle,
  "+": controls["zoom-in"], "-": controls["zoom-out"],
};
listen(controls, keys);
makeBoxes();
layOut();
draw();
zoomBy(Math.min(1, Math.max(0.75, byId("view").clientWidth / byId("graph").offsetWidth - 0.02)));
render();
