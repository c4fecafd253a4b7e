// Opens the console whose address is the first argument. With SCREENSHOTS set to a folder, `look` saves pictures there.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** Far longer than anything should take: these tests time nothing. */
const PATIENCE = 90_000;
const SIZES = { laptop: { width: 1366, height: 768 }, tablet: { width: 820, height: 1180 } };

export const address = new URL(process.argv[2]);

const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
assert(executablePath, "Chromium is missing; run `tools/setup --test`");

export async function visit(script) {
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
  const context = await browser.newContext({ viewport: SIZES.laptop });
  context.setDefaultTimeout(PATIENCE);
  const faults = [];
  const open = async () => {
    const page = await context.newPage();
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
    page.on("request", (request) => /^http/.test(request.url()) && !request.url().startsWith(address.origin) && faults.push(request.url()));
    await page.goto(address.href);
    await page.locator("#name:not(:empty)").waitFor();
    return page;
  };
  try {
    await script(open, context);
    assert.deepEqual(faults, []);
  } catch (error) {
    for (const page of context.pages()) console.error(await page.locator("body").innerText());
    throw error;
  } finally {
    await browser.close();
  }
}

export const says = (page, selector, text) => page.locator(selector, { hasText: text }).waitFor();

export const click = (page, name) => page.getByRole("button", { name }).click();

/** Waits on the chair's state, as seen from outside the browser. */
export async function until(isSo) {
  for (const deadline = Date.now() + PATIENCE; ; await new Promise((resume) => setTimeout(resume, 50))) {
    const response = await fetch(`${address.origin}/api/state`, { headers: { authorization: `Bearer ${address.hash.slice(1)}` } });
    const state = await response.json();
    if (isSo(state)) return state;
    assert(Date.now() < deadline, `never ${isSo}: ${JSON.stringify([state.drive, state.wizard])}`);
  }
}

/** At each size nothing may run off the side, and every control must be large and have a name. */
export async function look(page, name) {
  for (const size of ["tablet", "laptop"]) {
    await page.setViewportSize(SIZES[size]);
    const flaws = await page.evaluate(() => {
      const controls = [...document.querySelectorAll("button, select, input, summary")].filter((control) => control.checkVisibility());
      const isPoor = (control) => Math.min(control.offsetWidth, control.offsetHeight) < 44 || !(control.ariaLabel || control.labels?.length || control.textContent);
      return [...controls.filter(isPoor).map((control) => control.outerHTML), ...(document.documentElement.scrollWidth > innerWidth ? ["too wide"] : [])];
    });
    assert.deepEqual(flaws, []);
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${size}.png`) });
  }
}
