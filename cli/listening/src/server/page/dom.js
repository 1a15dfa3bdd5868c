// Screens, templates and the status line.

const screen = document.getElementById("screen");
const status = document.getElementById("status");
const testTitle = document.title;
let pendingMessage;

export const settings = JSON.parse(screen.dataset.settings);

/** A fresh copy of a template's content. */
export function copy(id) {
  return document.getElementById(id).content.cloneNode(true);
}

/** Replaces the screen, and moves to its heading so that a screen reader starts there. */
export function show(content, title) {
  say("");
  screen.replaceChildren(content);
  document.title = title ? `${title} – ${testTitle}` : testTitle;
  const heading = screen.querySelector("h1");
  heading.tabIndex = -1;
  heading.focus();
}

/** Shows and speaks a message. Speech masks the sound under test, so say little. */
export function say(message) {
  clearTimeout(pendingMessage);
  status.textContent = "";
  // A message that is the same as the last is spoken only if the region was seen empty between.
  if (message) pendingMessage = setTimeout(() => (status.textContent = message), 100);
}
