// Who is busy when: a lane for each object of one type, above either view.
function drawLanes({ kind, length, lanes }) {
  const hues = new Map();
  const colour = (action) => {
    if (!hues.has(action)) hues.set(action, (215 + 137.5 * hues.size) % 360);
    return `hsl(${hues.get(action)} 60% 52%)`;
  };
  const percent = (time) => `${(100 * time) / (length || 1)}%`;
  const bar = ([start, end, id]) => {
    const node = element("span", "work");
    node.title = `${id}. ${stepText(steps.get(id))}`;
    node.style.cssText = `left:${percent(start)};width:${percent(end - start)};background:${colour(steps.get(id).action)}`;
    node.addEventListener("click", () => select(id));
    return node;
  };
  const rows = lanes.map(({ name, share, spans }) => {
    const track = element("div", "track");
    for (const span of spans) track.append(bar(span));
    return element("div", "lane", element("b", "", name), element("span", "", `${Math.round(100 * share)}%`), track);
  });
  const legend = [...hues.keys()].map((action) => {
    const swatch = element("i", "");
    swatch.style.background = colour(action);
    return element("span", "", swatch, action);
  });
  const end = `${plan.network ? "" : "stage "}${Number(length.toFixed(3))}`;
  const scale = element("div", "scale", element("span", "", "0"), element("span", "legend", ...legend), element("span", "", end));
  byId("lanes").append(element("div", "lane faint", element("span", "", kind), element("span", "", "busy"), scale), ...rows);
  document.body.classList.add("with-lanes");
}

drawLanes(plan.lanes);
