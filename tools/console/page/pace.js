// How often the page asks for the state. Each answer costs a picture, so a page that is only left open asks seldom.

/** These are milliseconds. */
const PERIODS = { smooth: 40, handled: 100, moving: 300, resting: 700, hidden: 1000 };
const HANDLED_FOR = 2000;
/** Once nobody has touched the page for the first of these, only the banner keeps pace, and the rest is drawn after the second. */
const LEFT_OPEN_AFTER = 10000;
const SELDOM = 690;

let handled = performance.now();
let drawn = -Infinity;
let wake = () => {};
let isSmooth = false;

/** While it is so, someone drives by the drawings, whether or not they touch the page. @param {boolean} isSo */
export function keepSmooth(isSo) {
  isSmooth = isSo;
}

/** Someone is using the page, or something on it must be smooth. */
export function hurry() {
  handled = performance.now();
  wake();
}

for (const use of ["pointerdown", "keydown", "input", "visibilitychange"]) addEventListener(use, hurry, true);

/** Whether the answer to a question that is `asked` now is to be drawn whole. @param {number} asked */
export function drawsAll(asked) {
  if (!isSmooth && asked - handled > LEFT_OPEN_AFTER && asked - drawn < SELDOM) return false;
  drawn = asked;
  return true;
}

/**
 * Waits until the next question is due.
 * @param {number} asked When the last was. @param {boolean} isMoving
 */
export async function rest(asked, isMoving) {
  for (;;) {
    const isHandled = performance.now() - handled < HANDLED_FOR;
    const period = PERIODS[document.hidden ? "hidden" : isSmooth ? "smooth" : isHandled ? "handled" : isMoving ? "moving" : "resting"];
    const left = asked + period - performance.now();
    if (left < 1) return;
    await new Promise((resume) => {
      const timer = setTimeout(resume, left);
      wake = () => resume(clearTimeout(timer));
    });
  }
}
