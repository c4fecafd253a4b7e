// What the page and Handrail say to each other.

import { show, write } from "./dom.js";

/**
 * @typedef {{v: number, omega: number}} Velocity
 * @typedef {{number: number, at: number, text: string}} Entry
 * @typedef {{asked: Velocity, given: Velocity, reason: ?string, notice: ?string, is_stopped: boolean,
 *   is_overridden: boolean, brakes: ?[number, number]}} Drive
 * @typedef {{sensor: string, image: {width: number, height: number, source: string}, layers: Record<string, string>,
 *   labels?: {x: number, y: number, text: string}[], coverage?: ?number[][], stamp?: number, hatched?: ?string}} Picture
 * @typedef {{width: number, height: number, per_metre: number, source: ?string, chair: ?[number, number],
 *   whereabouts: ?string, labels: {x: number, y: number, text: string}[], layers: Record<string, string>}} Plan
 * @typedef {{status: string, has_goal: boolean, may_choose: boolean, may_hint: boolean, may_name: boolean,
 *   may_join: boolean, places: string[], plan: ?Plan}} Journey
 * @typedef {{words: string, groups: {member: number, name: string}[], layers: Record<string, string>}} Company
 * @typedef {{status: string, may_paint: boolean, may_undo: boolean, files: string[], opened: ?string}} Painting
 * @typedef {{may_stop: boolean, may_release: boolean, may_set: boolean, may_drive: boolean, is_simulated: boolean,
 *   modes: string[], assist: string, runs_as: string, profiles: string[], profile: number}} Controls
 * @typedef {{id: string, state: string, rate: number, dropped: number, restarts: number}} NodeHealth
 * @typedef {{start: number, end: number, is_whole: boolean, marks: Entry[]}} Timeline
 * @typedef {{cameras: string[], chosen: number, file: string, is_practice: boolean, is_depth: boolean,
 *   has_lens: boolean, has_mount: boolean, refusal: ?string, sentences: string[], saved: ?string,
 *   step: ?{done: number, advice: string, is_solving: boolean, trouble: ?string},
 *   rows: {name: string, value: string, uncertainty: string}[]}} Wizard
 * @typedef {{name: string, now?: number, drive?: ?Drive, stick?: ?[number, number], map?: Record<string, string>,
 *   risk?: ?number, disc?: ?number[], cameras?: string[], picture: ?Picture, contacts?: ?number, warnings?: string[],
 *   log?: Entry[], nodes?: NodeHealth[], controls?: Controls, timeline?: Timeline, wizard?: Wizard,
 *   journey?: ?Journey, painting?: ?Painting, company?: ?Company}} State
 */

const SHOWN_MILLISECONDS = 6000;
let troubleEnds = 0;

/** @param {string} text */
export function complain(text) {
  write("trouble", text);
  show("trouble", true);
  clearTimeout(troubleEnds);
  troubleEnds = setTimeout(() => show("trouble", false), SHOWN_MILLISECONDS);
}

/**
 * @param {string} address @param {number} patience In milliseconds. @param {object} [body]
 * @returns {Promise<unknown>}
 */
async function call(address, patience, body) {
  const response = await fetch(address, {
    method: body ? "POST" : "GET",
    headers: { authorization: `Bearer ${location.hash.slice(1)}`, "content-type": "application/json" },
    body: body ? JSON.stringify(body) : null,
    signal: AbortSignal.timeout(patience),
  }).catch(() => {
    throw new Error("Handrail is not answering, so nothing on this page can be relied on, not even Stop.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @param {Record<string, string>} question */
export const ask = async (question) => /** @type {State} */ (await call(`api/state?${new URLSearchParams(question)}`, 2000));

/**
 * A refusal is shown, and gives `undefined`.
 * @param {object} action @param {number} [patience]
 */
export const act = (action, patience = 30000) =>
  call("api/action", patience, action).catch((/** @type {Error} */ error) => complain(error.message));
