// The goals and the preferences that the plan gives up, above either view.
document.querySelector("header").append(element("section", "concessions", ...plan.concessions.map(
  ([heading, items]) => element("div", "", element("h3", "", heading), element("ul", "", ...items.map((text) => element("li", "", text)))),
)));
