// Who is busy when: a lane for each object of one type, above either view.
function drawLanes({ kind, length, lanes }) {
  // Okabe and Ito's colours, which suit colour-blind readers, without red: that marks the critical path.
  const palette = ["#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#f0e442", "#999999"];
  const colours = new Map();
  const colour = (action) => {
    if (!colours.has(action)) colours.set(action, palette[colours.size] ?? `hsl(${60 + ((97 * colours.size) % 240)} 45% 40%)`);
    return colours.get(action);
  };
  const percent = (time) => `${(100 * time) / (length || 1)}%`;
  const bar = ([start, end, id]) => {
    const node = element("span", end - start > length / 200 ? "work wide" : "work");
    node.title = `${id}. ${stepText(steps.get(id))}`;
    node.style.cssText = `left:${percent(start)};width:${percent(end - start)};background-color:${colour(steps.get(id).action)}`;
    node.addEventListener("click", () => select(id));
    return node;
  };
  const rows = lanes.map(({ name, share, spans }) => {
    const track = element("div", "track");
    for (const span of spans) track.append(bar(span));
    return element("div", "lane", element("b", "", name), element("span", "", `${Math.round(100 * share)}%`), track);
  });
  const legend = [...colours.keys()].map((action) => {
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
