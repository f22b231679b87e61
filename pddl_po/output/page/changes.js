// What a repair has changed: the new steps are marked, and the rest is told above either view.
function showChanges({ summary, causes }) {
  for (const id of plan.added) {
    const step = steps.get(id);
    step.node.classList.add("new");
    step.node.title += ", new";
  }
  const part = (title, texts) => element("div", "", ...listing(title, texts.map((text) => [text])));
  byId("summary").after(element("p", "added", `${summary}.`));
  if (!causes.length) return;
  document.querySelector("header").append(element("section", "changes", part("The old plan fails", causes), part("Dropped", plan.dropped)));
}

showChanges(plan.changes);
