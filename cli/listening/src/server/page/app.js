// Leads a listener from screen to screen. The server alone knows how far they have come.

import { copy, say, settings, show } from "./dom.js";
import { methods } from "./methods.js";
import { Player } from "./player.js";

const CONFLICT = 409;
const REQUEST_TIMEOUT_MS = 60_000;

/** The name lives in this tab's history, so that it outlasts a reload but not the tab. */
const remember = (changes) => history.replaceState({ ...history.state, ...changes }, "");
const shortcutsOn = () => history.state?.shortcuts ?? true;

/** Posts `content`, and reads the reply with the `Response` method named by `as`. */
async function call(route, content, as = "json") {
  let reply;
  try {
    reply = await fetch(`/api/${route}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(content),
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    });
    if (reply.ok) return await reply[as]();
  } catch {
    throw new Error("The server cannot be reached. Ask the organiser to start it again.");
  }
  throw Object.assign(new Error(`Refused: ${await reply.text()}.`), { status: reply.status });
}

/** Runs `action` on an event, but never twice at once. */
function on(element, type, action) {
  let busy = false;
  element.addEventListener(type, async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    await Promise.resolve(action()).finally(() => (busy = false));
  });
}

function screen(id) {
  const content = copy(id);
  content.querySelector(".leave")?.addEventListener("click", showWelcome);
  return content;
}

function showWelcome() {
  remember({ listener: null });
  const content = screen("welcome");
  const field = content.querySelector("input");
  on(content.querySelector("form"), "submit", async () => {
    try {
      if (!field.value.trim()) throw new Error("Type your name or listener code first.");
      const progress = await call("join", { listener: field.value });
      if (progress.trial?.index === 0) await advance(progress);
      else showReturning(progress);
    } catch (error) {
      field.focus();
      say(error.message);
    }
  });
  show(content);
}

/** Stops a second listener who chose the same name from carrying on the first one's test. */
function showReturning(progress) {
  const content = screen("returning");
  content.querySelector(".listener").textContent = progress.listener;
  content.querySelector(".question").textContent =
    ` You have answered ${progress.answered} of ${progress.total} trials.`;
  on(content.querySelector(".continue"), "click", () => advance(progress));
  show(content, "Welcome back");
}

function showTrouble(error, listener) {
  const content = screen("trouble");
  content.querySelector(".question").textContent = ` ${error.message}`;
  on(content.querySelector(".retry"), "click", () => resume(listener));
  show(content, "Problem");
}

function resume(listener) {
  return call("join", { listener }).then(advance, (error) => showTrouble(error, listener));
}

/** Shows whatever comes next, once its sounds are ready to play. */
async function advance(progress) {
  const { listener, trial } = progress;
  remember({ listener });
  if (!trial) return show(screen("finished"), "Finished");
  const slow = setTimeout(() => say("Loading the sounds."), 1000);
  try {
    const method = methods[trial.method](trial.task);
    const fetchFile = (_, file) => call("sound", { listener, trial: trial.index, file }, "arrayBuffer");
    const files = Array.from({ length: method.stems ? 2 : method.sounds.length }, fetchFile);
    showTrial(progress, method, await Player.load(await Promise.all(files), method.stems));
  } catch (error) {
    showTrouble(error, listener);
  } finally {
    clearTimeout(slow);
  }
}

function showTrial(progress, method, player) {
  const { listener, trial } = progress;
  const content = screen("trial");
  const place = describe(content, progress, method);
  const buttons = addPlayback(content, method.sounds, player);
  const read = method.build(content.querySelector(".task"), player, buttons);
  const comment = content.querySelector("textarea");
  const began = performance.now();

  on(content.querySelector("form"), "submit", async () => {
    const { response, missing, control } = read();
    if (!response) {
      control.focus();
      return say(missing);
    }
    player.pause();
    let next;
    try {
      next = await call("answer", {
        listener,
        trial: trial.index,
        response,
        heard_ms: method.sounds.map((_, sound) => player.heardMs(sound)),
        time_ms: Math.round(performance.now() - began),
        comment: comment.value,
      });
    } catch (error) {
      if (error.status !== CONFLICT) return say(`Not saved. ${error.message} Then save again.`);
    }
    player.close();
    document.onkeydown = null;
    if (next) return advance(next);
    await resume(listener);
    say("That trial had been answered already. The first answer stands.");
  });
  show(content, place);
}

/** Fills in the heading and the instructions, and returns the trial's place in the test. */
function describe(content, { trial, answered, total, parts }, { sounds, how }) {
  const find = (selector) => content.querySelector(selector);
  const count = trial.training ? "Practice trial" : `Trial ${answered + 1} of ${total}`;
  const place = parts > 1 ? `${count}, part ${trial.part} of ${parts}` : count;
  find(".place").textContent = `${place}.`;
  Object.assign(find(".question"), { textContent: trial.question, lang: trial.question_language });
  Object.assign(find("progress"), { max: total, value: answered });
  find("details").open = trial.opens_part;
  find(".practice").hidden = !trial.training;
  find(".volume").hidden = trial.index > 0;
  find(".comment").hidden = !settings.comments;
  find(".how").textContent = how;
  if (sounds.length > 1) {
    find(".keys").textContent =
      `To switch to a sound, press its letter: ${sounds.map(({ key }) => key).join(", ")}.`;
  }
  return place;
}

/** Adds a button and a shortcut key for each sound, and returns the buttons. */
function addPlayback(content, sounds, player) {
  const rewind = content.querySelector(".rewind");
  const actions = new Map();
  const buttons = sounds.map(({ name, key }, sound) => {
    const button = copy("play").firstElementChild;
    button.textContent = `Play ${name}`;
    button.setAttribute("aria-keyshortcuts", key);
    button.addEventListener("click", () => player.toggle(sound));
    actions.set(key, () => player.play(sound));
    return button;
  });
  rewind.before(...buttons);
  rewind.addEventListener("click", () => player.rewind());
  actions.set("P", () => player.toggle()).set("0", () => player.rewind());
  player.addEventListener("change", () => {
    buttons.forEach((button, sound) => {
      button.setAttribute("aria-pressed", player.playing && sound === player.selected);
    });
    if (player.playing) say("");
  });

  // Shortcuts of one character must have a way to be turned off (WCAG 2.1.4).
  const shortcuts = content.querySelector(".shortcuts");
  shortcuts.checked = shortcutsOn();
  shortcuts.addEventListener("change", () => remember({ shortcuts: shortcuts.checked }));
  document.onkeydown = (event) => {
    const action = actions.get(event.key.toUpperCase());
    const plain = !(event.ctrlKey || event.altKey || event.metaKey || event.repeat);
    if (!action || !plain || !shortcutsOn() || event.target.matches("textarea")) return;
    event.preventDefault();
    action();
  };
  return buttons;
}

if (history.state?.listener) resume(history.state.listener);
else showWelcome();
