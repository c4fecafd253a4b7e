// Generated from src/state.rs by `make generated`.

/**
 * What this page may do to the chair.
 */
export type Controls = {
/**
 * Press the emergency stop.
 */
may_stop: boolean,
/**
 * Release it, and begin an override.
 */
may_release: boolean,
/**
 * Choose a mode and a profile.
 */
may_set: boolean,
/**
 * Move the stick.
 */
may_drive: boolean,
/**
 * Run a simulated chair from its beginning.
 */
may_start_again: boolean,
/**
 * A walker's braking law is one for measuring or comparing.
 */
has_test_law: boolean,
/**
 * Whose stick it is.
 */
driver: Driver,
/**
 * The page that drove last, by the name that it gave itself.
 */
driving_page: string | null,
/**
 * That page is moving the stick now.
 */
is_page_steering: boolean,
/**
 * The buttons by which it may say how the seat stands.
 */
seat_buttons: Array<string>,
/**
 * No real drive is in the graph.
 */
is_simulated: boolean,
/**
 * Those on offer.
 */
modes: Array<string>,
/**
 * The chosen mode.
 */
assist: string,
/**
 * Another, if the graph lacks what the chosen one needs.
 */
runs_as: string,
/**
 * Those on offer.
 */
profiles: Array<string>,
/**
 * The chosen one's place among them.
 */
profile: number, };

/**
 * How a skills course stands.
 */
export type CoursePhase = "ready" | "driving" | "ended" | "over";

/**
 * What the rider asked of the drive, and what it was given.
 */
export type DriveCommand = {
/**
 * By the stick.
 */
asked: Velocity,
/**
 * After assistance.
 */
given: Velocity,
/**
 * A walker's left and right torques, in N m.
 */
brakes: [number, number] | null,
/**
 * Why they differ.
 */
reason: string | null,
/**
 * What else the rider should know.
 */
notice: string | null,
/**
 * The emergency stop is latched.
 */
is_stopped: boolean,
/**
 * The override is on.
 */
is_overridden: boolean,
/**
 * A sensor has failed, so new obstacles may go unseen.
 */
has_sensor_fault: boolean, };

/**
 * Who has the stick.
 */
export type Driver = "rider" | "script" | "page" | "nobody";

/**
 * What has changed in the list of events since the revision that the page has.
 */
export type EventList = {
/**
 * Another run has another.
 */
id: string,
/**
 * Of each kind, in words.
 */
counts: string,
/**
 * The revision that these rows bring the page to.
 */
revision: number,
/**
 * There are more rows than one answer holds.
 */
has_more: boolean,
/**
 * Those that are new, or have changed.
 */
rows: Array<EventRow>, };

/**
 * An intervention, a warning or a contact, in the words of the reports.
 */
export type EventRow = {
/**
 * Its place in the list, from 1.
 */
number: number,
/**
 * Seconds.
 */
start: number,
/**
 * The same, in words.
 */
at: string,
/**
 * Empty for a contact, as the speeds are.
 */
lasted: string,
/**
 * `intervention`, `warning` or `contact`.
 */
kind: string,
/**
 * As the banner gave it.
 */
reason: string,
/**
 * At its strongest moment.
 */
asked: string,
/**
 * At that moment.
 */
allowed: string, };

/**
 * One of the wizard's fields or choices.
 */
export type Field = {
/**
 * On the page.
 */
id: string,
/**
 * As it was typed.
 */
text: string,
/**
 * What is wrong with it, or may be.
 */
objection: string | null,
/**
 * What a person would measure for it, if the camera is simulated.
 */
simulated: string | null, };

/**
 * How far a calibration can be trusted.
 */
export type Grade = "good" | "unfinished" | "unchecked" | "doubtful" | "stale";

/**
 * People who stand together.
 */
export type Group = {
/**
 * One of them, by whom the page asks to join it.
 */
member: number,
/**
 * Its size, its shape and where it is.
 */
name: string, };

/**
 * A JPEG image.
 */
export type Image = {
/**
 * Pixels.
 */
width: number,
/**
 * Pixels.
 */
height: number,
/**
 * A `data:` address.
 */
source: string, };

/**
 * Going to a place.
 */
export type Journey = {
/**
 * How the journey stands.
 */
status: string,
/**
 * There is one to cancel.
 */
has_goal: boolean,
/**
 * This page may choose a group.
 */
may_join: boolean,
/**
 * This page may propose a goal, and a navigator would take it.
 */
may_point: boolean,
/**
 * This page may choose a goal, and the assist mode would follow it.
 */
may_choose: boolean,
/**
 * This page may say where the chair is.
 */
may_hint: boolean,
/**
 * This page may add, rename and remove places.
 */
may_name: boolean,
/**
 * The named ones.
 */
places: Array<Place>,
/**
 * The last one to be removed, which can be brought back.
 */
removed: string | null,
/**
 * The goal that has been pointed at.
 */
proposal: Proposal | null,
/**
 * Null without a floor plan.
 */
plan: Plan | null, };

/**
 * Words at a place in a drawing.
 */
export type Label = {
/**
 * From the left.
 */
x: number,
/**
 * From the top.
 */
y: number,
/**
 * What it says.
 */
text: string, };

/**
 * SVG path data, by the name of its layer.
 */
export type Layers = Record<string, string>;

/**
 * One event, as it began.
 */
export type LogEntry = {
/**
 * It counts up, so that the page sounds each one once.
 */
number: number,
/**
 * Seconds.
 */
at: number,
/**
 * Its reason.
 */
text: string, };

/**
 * One calibrated value, for reading.
 */
export type Measurement = {
/**
 * As in the camera file.
 */
name: string,
/**
 * With its unit.
 */
value: string,
/**
 * With its unit.
 */
uncertainty: string, };

/**
 * How one node is doing.
 */
export type NodeHealth = {
/**
 * As in the graph.
 */
id: string,
/**
 * `running` when all is well.
 */
state: string,
/**
 * Messages a second, on its busiest output.
 */
rate: number,
/**
 * Messages that it was too slow for.
 */
dropped: number,
/**
 * Of its process.
 */
restarts: number, };

/**
 * The strokes that teach safe floor from unsafe.
 */
export type Painting = {
/**
 * A sentence.
 */
status: string,
/**
 * Why the chair keeps off no painted floor, if it does not.
 */
unguarded: string | null,
/**
 * This page may add strokes.
 */
may_paint: boolean,
/**
 * There is a change to undo.
 */
may_undo: boolean,
/**
 * The saved paintings.
 */
files: Array<string>,
/**
 * The one that is open.
 */
opened: string | null, };

/**
 * The people around the chair.
 */
export type People = {
/**
 * Whole sentences about them.
 */
words: string,
/**
 * Those that can be joined.
 */
groups: Array<Group>,
/**
 * Drawn on the map.
 */
layers: Layers, };

/**
 * A camera's picture, and what is drawn over it.
 */
export type Picture = {
/**
 * The camera's id.
 */
sensor: string,
/**
 * Made small.
 */
image: Image,
/**
 * In the image's pixels.
 */
layers: Layers,
/**
 * In the image's pixels.
 */
labels: Array<Label>,
/**
 * While a lens is calibrated, how many views had a corner in each cell, in rows from the top.
 */
coverage: Array<Array<number>> | null,
/**
 * Nanoseconds, by which a click or a stroke names the picture that it was made on.
 */
stamp: number | null,
/**
 * What the painting calls unsafe, as a `data:` address.
 */
hatched: string | null, };

/**
 * A named place.
 */
export type Place = {
/**
 * What the rider calls it.
 */
name: string,
/**
 * In the pixels of the plan's picture.
 */
at: [number, number],
/**
 * Why no journey can end there, worded to follow "is".
 */
fault: string | null, };

/**
 * The floor plan. Places on it are in its picture's pixels.
 */
export type Plan = {
/**
 * Pixels.
 */
width: number,
/**
 * Pixels.
 */
height: number,
/**
 * Pixels.
 */
per_metre: number,
/**
 * Its picture as a `data:` address, when the page asks for it.
 */
source: string | null,
/**
 * Where the chair is thought to be.
 */
chair: [number, number] | null,
/**
 * The same, as a sentence.
 */
whereabouts: string | null,
/**
 * The route, the chair and the localiser's particles.
 */
layers: Layers, };

/**
 * A goal that has been pointed at, and not yet chosen. It is drawn in the layers `proposed`.
 */
export type Proposal = {
/**
 * By which the page chooses it.
 */
number: number,
/**
 * Where the chair would stop, and why.
 */
words: string,
/**
 * The plan has a way there.
 */
is_reachable: boolean,
/**
 * The goal that it would take the place of.
 */
replaces: string | null, };

/**
 * A skills course, and the attempt that is up.
 */
export type SkillsCourse = {
/**
 * The page sends it back with a choice, so that none is made on an old picture.
 */
revision: number,
/**
 * How it stands.
 */
phase: CoursePhase,
/**
 * The attempt's place in the course, from 1.
 */
number: number,
/**
 * Of the course's attempts.
 */
count: number,
/**
 * The task's.
 */
title: string,
/**
 * What to do, in whole sentences.
 */
instruction: string,
/**
 * Whether Handrail helps in this attempt.
 */
is_aided: boolean,
/**
 * What to do now, or how the attempt went.
 */
advice: string,
/**
 * On the attempt's clock.
 */
seconds: number,
/**
 * In this attempt.
 */
contacts: number,
/**
 * The arrow keys and Space stand for switches.
 */
has_switch_keys: boolean,
/**
 * The room's left, top, width and height.
 */
view_box: [number, number, number, number],
/**
 * The true room, in centimetres.
 */
room: Layers,
/**
 * In the room.
 */
labels: Array<Label>,
/**
 * For each task its title, and its unaided and aided score.
 */
scores: Array<Array<string>>,
/**
 * The file of the score sheet, once there is a result.
 */
sheet: string | null, };

/**
 * All that the page shows. A part that does not apply is null or empty.
 */
export type State = {
/**
 * The graph's, or the recording's.
 */
name: string,
/**
 * Seconds on the graph's clock.
 */
now: number,
/**
 * The newest command, while it is fresh.
 */
drive: DriveCommand | null,
/**
 * Forward and turn, from -1 to 1.
 */
stick: [number, number] | null,
/**
 * What a switch rider has chosen with the fifth switch: `forward`, `reverse`, `normal` or `slow`.
 */
toggle: string | null,
/**
 * What is around the chair, in centimetres.
 */
map: Layers,
/**
 * Null in a graph that does not look for people.
 */
company: People | null,
/**
 * Of a collision, from 0 to 1.
 */
risk: number | null,
/**
 * The risk of each place of the stick, in percent, row by row.
 */
disc: Array<number> | null,
/**
 * Those that have sent a picture.
 */
cameras: Array<string>,
/**
 * From the chosen camera.
 */
picture: Picture | null,
/**
 * Known only in simulation.
 */
contacts: number | null,
/**
 * The simulated chair has just hit something.
 */
is_in_contact: boolean,
/**
 * The mode in force, if it is known.
 */
assist: string | null,
/**
 * The seconds until an override runs out.
 */
override_left: number | null,
/**
 * Whole sentences.
 */
warnings: Array<string>,
/**
 * The last few events, the newest first.
 */
log: Array<LogEntry>,
/**
 * Null unless the page asks for it.
 */
events: EventList | null,
/**
 * Of a running graph.
 */
nodes: Array<NodeHealth>,
/**
 * Of a running graph.
 */
controls: Controls | null,
/**
 * Where the graph takes goals from the page.
 */
journey: Journey | null,
/**
 * Where the graph takes a painting from the page.
 */
painting: Painting | null,
/**
 * Of a recording.
 */
timeline: Timeline | null,
/**
 * While calibrating.
 */
wizard: Wizard | null,
/**
 * While a skills course is driven.
 */
course: SkillsCourse | null, };

/**
 * A recording's span.
 */
export type Timeline = {
/**
 * Seconds.
 */
start: number,
/**
 * Seconds, as far as it has been read.
 */
end: number,
/**
 * All of it has been read.
 */
is_whole: boolean,
/**
 * The seconds at which the page is to open, if the command line chose any.
 */
opens_at: number | null,
/**
 * The number of the event whose first moment is shown, if the page asked for one.
 */
event: number | null,
/**
 * Whole sentences on what it holds and lacks.
 */
notes: Array<string>, };

/**
 * How a chair moves.
 */
export type Velocity = {
/**
 * Forward, in m/s.
 */
v: number,
/**
 * To the left, in rad/s.
 */
omega: number, };

/**
 * Whether a calibration is good enough, or what to redo and why.
 */
export type Verdict = {
/**
 * In a word.
 */
grade: Grade,
/**
 * In a sentence.
 */
headline: string,
/**
 * Whole sentences.
 */
reasons: Array<string>,
/**
 * Where saving takes a second step, the page sends this back with it.
 */
fingerprint: string | null, };

/**
 * Where a person is in the calibration wizard.
 */
export type Wizard = {
/**
 * Those that can be calibrated.
 */
cameras: Array<string>,
/**
 * A place among them.
 */
chosen: number,
/**
 * Where the result will be saved.
 */
file: string,
/**
 * A simulated helper holds the board.
 */
is_practice: boolean,
/**
 * This page may do more than watch.
 */
may_change: boolean,
/**
 * The mount can be found by driving.
 */
may_drive: boolean,
/**
 * Why nothing guards the chair, although its mode would.
 */
unguarded: string | null,
/**
 * What has been typed and chosen, on any page.
 */
fields: Array<Field>,
/**
 * The part of the page that is wanted next: `board`, `lens`, `place`, `scanner` or `check`.
 */
opens: string,
/**
 * It is a depth camera.
 */
is_depth: boolean,
/**
 * The scanners are chosen, and not a camera.
 */
is_scanner: boolean,
/**
 * Its lens is known.
 */
has_lens: boolean,
/**
 * And need not be found again.
 */
is_lens_good: boolean,
/**
 * Its place on the chair is known, and nothing casts doubt on it.
 */
has_mount: boolean,
/**
 * Null while it has no mount at all.
 */
mount_grade: Grade | null,
/**
 * The one under way.
 */
step: WizardStep | null,
/**
 * How many steps have been started, so that a page notices one that was over before it looked.
 */
attempts: number,
/**
 * The last of them: `lens`, `tape`, `drive`, `depth` or `scanner`.
 */
attempt: string,
/**
 * Why the last step gave no answer.
 */
refusal: string | null,
/**
 * About the result.
 */
sentences: Array<string>,
/**
 * The result.
 */
rows: Array<Measurement>,
/**
 * On the result.
 */
verdict: Verdict | null,
/**
 * There is a result that the file does not hold.
 */
is_unsaved: boolean,
/**
 * What has been written, line by line.
 */
saved: Array<string>, };

/**
 * A step of the wizard that is under way.
 */
export type WizardStep = {
/**
 * From 0 to 1.
 */
done: number,
/**
 * What to do now.
 */
advice: string,
/**
 * It has enough, and is working.
 */
is_solving: boolean,
/**
 * Why the newest picture was of no use.
 */
trouble: string | null,
/**
 * The chair has to be driven.
 */
is_driven: boolean, };
