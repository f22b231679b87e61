// What both views share. The view defines `steps` and `select`.
// Names reach the page only through textContent.
const plan = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function button(label, action) {
  const node = element("button", "", label);
  node.addEventListener("click", action);
  return node;
}

const stepText = (step) => `(${[step.action, ...step.args].join(" ")})`;

const newMark = (step) => (plan.added?.includes(step.id) ? " new" : "");

function svg(tag, attributes) {
  const node = document.createElementNS(byId("edges").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function addArrowHead() {
  const arrow = svg("marker", {
    id: "arrow", markerUnits: "userSpaceOnUse", markerWidth: 8, markerHeight: 8, refX: 7, refY: 4, orient: "auto",
  });
  arrow.append(svg("path", { d: "M0,0 L8,4 L0,8 Z" }));
  byId("edges").append(arrow);
}

const reference = (end) => (steps.has(end) ? button(String(end), () => select(end)) : end);

function listing(title, rows) {
  const items = rows.map((row) => element("li", "", ...row));
  return rows.length ? [element("h3", "", title), element("ul", "", ...items)] : [];
}

// Several links for one condition mean that whichever of those steps runs last supplies it.
function suppliersByCondition(links) {
  const lines = new Map();
  for (const { condition, from } of links) {
    const line = lines.get(condition);
    lines.set(condition, [...(line ? [...line, " or "] : [`${condition} from `]), reference(from)]);
  }
  return [...lines.values()];
}

function renderDetails(step, waitsOf, ...notes) {
  if (!step) return byId("details").replaceChildren(plan.ifEmpty);
  const links = (end) => plan.links.filter((link) => link[end] === step.id);
  byId("details").replaceChildren(
    element("h2", "", `${step.id}. ${stepText(step)}`),
    ...notes.map((note) => element("p", "", note)),
    ...(step.waits.length ? [] : [element("p", "faint", "It waits for nothing.")]),
    ...listing("Waits for", waitsOf(step)),
    ...listing("Needs", suppliersByCondition(links("to"))),
    ...listing("Provides", links("from").map((link) => [`${link.condition} to `, reference(link.to)])),
  );
}

function renderState(now, before) {
  const lines = stateLines(plan.model, now, before);
  byId("state").replaceChildren(...lines.map(([className, text]) => element("li", className, text)));
}

function listen(controls, keys) {
  for (const [id, action] of Object.entries(controls)) byId(id).addEventListener("click", action);
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
}

byId("summary").textContent = plan.summary;
