// A rider who is too tight on a door is told to back up, and the map shows the way. A recording of it shows the same.

import { hold, look, says, until, visit } from "./visit.js";

await visit(async (open) => {
  const page = await open();
  const { timeline, events } = await until(() => true, "events_after=0");
  if (timeline) {
    const { number } = events.rows.find(({ reason }) => reason.includes("no room"));
    await page.locator(`#event-${number}`).click();
  } else {
    await hold(page, "ArrowUp", ({ map }) => map["way-back"]);
  }
  await says(page, "#reason", /no room to turn into the gap/i);
  for (const layer of ["way-back", "way-in"]) await page.locator(`#plan .${layer}[d^=M]`).waitFor({ state: "attached" });
  if (!timeline) await look(page, "way-back");
});
