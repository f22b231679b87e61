// Why a plan was repaired, and what it has dropped, above either view.
function showChanges({ summary, causes }) {
  const part = (title, texts) => element("div", "", ...listing(title, texts.map((text) => [text])));
  byId("summary").after(element("p", "added", `${summary}.`));
  if (!causes.length) return;
  document.querySelector("header").append(element("section", "changes", part("The old plan fails", causes), part("Dropped", plan.dropped)));
}

showChanges(plan.changes);
