// The view of a temporal plan: a Gantt chart of its earliest schedule, run one point at a time.
const ROW = 24, AXIS = 26, MARGIN = 16;
const steps = new Map(plan.steps.map((step, index) => [step.id, { ...step, waits: plan.waits[index] }]));
const states = [initialState(plan.model)]; // states[i] holds after the first i happenings
let done = 0;
let selected = plan.steps[0]?.id;
let labelWidth = 0, chartWidth = 0;

const timeText = (time) => String(Number(time.toFixed(6)));
const xOf = (time) => labelWidth + (time / (plan.makespan || 1)) * chartWidth;
const yOf = (step) => AXIS + (step.id - 0.5) * ROW;

function makeRows() {
  for (const step of steps.values()) {
    step.label = element("span", "label", `${step.id}. ${stepText(step)}`);
    step.slackNode = element("span", "slack");
    step.bar = element("span", `bar${step.slack ? "" : " critical"}`);
    step.node = element("button", `row${newMark(step)}`, step.slackNode, step.bar, step.label);
    step.node.title = stepText(step);
    step.node.style.cssText = `top:${yOf(step) - ROW / 2}px;height:${ROW}px`;
    step.node.addEventListener("click", () => select(step.id));
    byId("graph").append(step.node);
  }
  labelWidth = [...steps.values()].reduce((most, step) => Math.max(most, step.label.offsetWidth), 0) + MARGIN;
  chartWidth = Math.max(byId("view").clientWidth - labelWidth - 2 * MARGIN, 240);
}

function tickTimes() {
  const rough = (plan.makespan || 1) / (chartWidth / 70);
  const power = 10 ** Math.floor(Math.log10(rough));
  const interval = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.floor(plan.makespan / interval) + 1 }, (_, index) => index * interval);
}

function layOut() {
  const height = AXIS + steps.size * ROW;
  byId("graph").style.cssText = `width:${labelWidth + chartWidth + MARGIN}px;height:${height + MARGIN}px;margin:0`;
  const place = (node, from, to) => (node.style.cssText = `left:${xOf(from)}px;width:${xOf(to) - xOf(from)}px`);
  for (const { bar, slackNode, start, duration, slack } of steps.values()) {
    place(bar, start, start + duration);
    place(slackNode, start + duration, start + duration + slack);
  }
  const ticks = tickTimes().map((time) => {
    const tick = element("span", "", timeText(time));
    tick.style.left = `${xOf(time)}px`;
    return tick;
  });
  byId("axis").replaceChildren(...ticks);
}

function waitPath(step, { other, fromStart, toStart }) {
  const first = steps.get(other);
  const x1 = xOf(first.start + (fromStart ? 0 : first.duration));
  const x2 = xOf(step.start + (toStart ? 0 : step.duration));
  const [y1, y2] = [yOf(first), yOf(step) + (first.id < step.id ? -7 : 7)];
  return svg("path", { class: "near", d: `M${x1},${y1} H${x2} V${y2}`, "marker-end": "url(#arrow)" });
}

function drawLines(now) {
  const line = (time, name) => svg("path", { class: name, d: `M${xOf(time)},${AXIS} V${AXIS + steps.size * ROW}` });
  const arrows = [...steps.values()].flatMap((step) =>
    step.waits.filter(({ other }) => other && [other, step.id].includes(selected)).map((wait) => waitPath(step, wait)));
  byId("edges").replaceChildren(...tickTimes().map((time) => line(time, "tick")), ...arrows);
  if (done) byId("edges").append(line(now, "now"));
  addArrowHead();
}

function progressText() {
  if (!done) return "Before the start";
  const { time, step, isStart } = plan.happenings[done - 1];
  const verb = !isStart ? "ends" : steps.get(step).duration ? "starts" : "runs";
  const goal = done === plan.happenings.length ? ": goal reached" : "";
  return `At ${timeText(time)}, ${step ? `step ${step} ${verb}` : "a timed literal takes effect"}${goal}`;
}

function render() {
  const begun = new Set(plan.happenings.slice(0, done).map(({ step }) => step));
  const unfinished = new Set(plan.happenings.slice(done).map(({ step }) => step));
  for (const { id, node } of steps.values()) {
    node.classList.toggle("done", !unfinished.has(id));
    node.classList.toggle("running", begun.has(id) && unfinished.has(id));
    node.setAttribute("aria-pressed", id === selected);
    node.tabIndex = id === selected ? 0 : -1;
  }
  drawLines(plan.happenings[done - 1]?.time);
  byId("progress").textContent = progressText();
  byId("back").disabled = byId("reset").disabled = done === 0;
  byId("next").disabled = done === plan.happenings.length;
  const step = steps.get(selected);
  const times = step && `Starts at ${timeText(step.start)} and lasts ${timeText(step.duration)}, `
    + (step.slack ? `with a slack of ${timeText(step.slack)}.` : "on the critical path.");
  const waits = () => step.waits.map(({ other, when, why }) => [other ? reference(other) : "", `${when}: ${why}`]);
  renderDetails(step, waits, times);
  renderState(states[done], states[Math.max(done - 1, 0)]);
}

function select(id) {
  if (steps.has(id)) selected = id;
  render();
  steps.get(selected)?.label.scrollIntoView({ block: "nearest" });
  if (!document.activeElement.closest(".controls")) steps.get(selected)?.node.focus({ preventScroll: true });
}

function goTo(count) {
  done = Math.min(Math.max(count, 0), plan.happenings.length);
  if (done) states[done] ??= successor(plan.model, states[done - 1], done - 1);
  select(plan.happenings[Math.max(done - 1, 0)]?.step);
}

function zoomBy(factor) {
  chartWidth = Math.min(Math.max(chartWidth * factor, 120), 100000);
  layOut();
  render();
}

const controls = {
  next: () => goTo(done + 1), back: () => goTo(done - 1), reset: () => goTo(0),
  "zoom-in": () => zoomBy(1.5), "zoom-out": () => zoomBy(1 / 1.5),
};
listen(controls, {
  ArrowUp: () => select(selected - 1), ArrowDown: () => select(selected + 1),
  n: controls.next, b: controls.back, r: controls.reset, "+": controls["zoom-in"], "-": controls["zoom-out"],
});
document.body.classList.add("temporal");
makeRows();
zoomBy(1);
