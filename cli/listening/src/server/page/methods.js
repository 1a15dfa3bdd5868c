// The controls of each method. A method turns the server's description of a task into:
//   sounds   the name and shortcut key of each sound, in the server's order
//   stems    whether its one sound comes as programme and narration
//   how      its instructions
//   build()  which adds its controls and returns read(). That gives { response }, or else
//            { missing, control }: what the listener has still to do, and where.

import { copy, say } from "./dom.js";

const list = new Intl.ListFormat("en-GB");
const lettered = (letters) => [...letters].map((letter) => ({ name: letter, key: letter }));

/** What to tell a listener who has not yet heard all of `sounds`; null once they have. */
function unheard(player, sounds, buttons) {
  const left = [...sounds.keys()].filter((sound) => !player.hasHeard(sound));
  if (left.length === 0) return null;
  const names = list.format(left.map((sound) => sounds[sound].name));
  return { missing: `Listen to ${names} first.`, control: buttons[left[0]] };
}

function adjustment({ levels_db: levels, start_db: startDb }) {
  function build(area, player, [playButton]) {
    area.append(copy("adjustment"));
    const slider = area.querySelector("input");
    const start = levels.indexOf(startDb);
    const last = levels.length - 1;
    let level = start;
    // The slider counts steps from the start and begins in its middle, so that neither its look
    // nor its spoken value tells the level.
    Object.assign(slider, { min: -last, max: last });

    function move(steps) {
      level = Math.min(Math.max(start + steps, 0), last);
      const moved = level - start;
      slider.value = moved;
      slider.setAttribute("aria-valuetext", moved ? `${Math.abs(moved)} ${moved > 0 ? "up" : "down"}` : "start");
      player.setNarrationDb(levels[level]);
      say(moved === steps ? "" : `That is the ${level ? "loudest" : "quietest"} level.`);
    }
    slider.addEventListener("input", () => move(slider.valueAsNumber));
    area.querySelector(".quieter").addEventListener("click", () => move(level - start - 1));
    area.querySelector(".louder").addEventListener("click", () => move(level - start + 1));
    move(0);

    return () =>
      player.hasHeard(0)
        ? { response: { level_db: levels[level] } }
        : { missing: "Listen at this level first.", control: player.playing ? slider : playButton };
  }
  const how =
    "Play the sound, then change the narration level with the slider or the Quieter and Louder " +
    "buttons. On the slider, use the arrow keys. Each trial starts at a random level.";
  return { sounds: [{ name: "the sound", key: "P" }], stems: true, how, build };
}

function choice(sounds, options, how) {
  function build(area, player, buttons) {
    area.append(copy("choice"));
    for (const [value, label] of Object.entries(options)) {
      const option = copy("option");
      option.querySelector("input").value = value;
      option.querySelector("span").textContent = label;
      area.querySelector("fieldset").append(option);
    }
    const radios = [...area.querySelectorAll("input")];

    return () => {
      const chosen = radios.find((radio) => radio.checked);
      const result = chosen
        ? { response: { choice: chosen.value } }
        : { missing: "Choose an answer first.", control: radios[0] };
      return unheard(player, sounds, buttons) ?? result;
    };
  }
  return { sounds, how, build };
}

function preference({ allow_tie: allowTie }) {
  const options = { a: "I prefer A", b: "I prefer B", ...(allowTie && { tie: "No preference" }) };
  const how = "Listen to A and B, switching as often as you like, and then choose.";
  return choice(lettered("AB"), options, how);
}

function abx() {
  const how =
    "X is a copy of either A or B. Listen to all three, switching as often as you like, and " +
    "then choose. If you cannot tell, guess.";
  return choice(lettered("ABX"), { a: "X is A", b: "X is B" }, how);
}

function mushra(task) {
  const open = task.reference ? [{ name: "the reference", key: "R" }] : [];
  const sounds = [...open, ...lettered("ABCDEFGHIJKL".slice(0, task.rated))];

  function addRating(area, player, button, sound) {
    const { name } = sounds[sound];
    const row = copy("rating").firstElementChild;
    const slider = row.querySelector("input");
    const rating = { name, slider, score: null };
    slider.setAttribute("aria-label", `Rating of ${name}`);
    for (const label of task.scale) {
      const band = Object.assign(document.createElement("span"), { textContent: label });
      row.querySelector(".bands").append(band);
    }
    row.querySelector(".bands").lang = task.scale_language;
    row.prepend(button);
    area.append(row);

    function update() {
      const { score } = rating;
      const waiting = player.hasHeard(sound) ? "Not rated" : "Not heard";
      const text = score === null ? waiting : `${score}, ${task.scale[Math.min(Math.floor(score / 20), 4)]}`;
      // A screen reader may speak at every write, even of the same value.
      if (text === slider.getAttribute("aria-valuetext")) return;
      slider.setAttribute("aria-valuetext", text);
      // Not `disabled`, which would take it out of the tab order.
      slider.setAttribute("aria-disabled", !player.hasHeard(sound));
      slider.classList.toggle("unrated", score === null);
      row.querySelector(".score").textContent = text;
    }
    function rate() {
      if (!player.hasHeard(sound)) {
        slider.value = slider.defaultValue;
        say(`Listen to ${name} first.`);
        return;
      }
      // Only the sound that is playing can be rated (ITU-R BS.1534-3 section 5.4).
      if (player.playing) player.play(sound);
      rating.score = slider.valueAsNumber;
      say("");
      update();
    }
    slider.addEventListener("input", rate);
    // A click on the thumb moves nothing, but does mean "this value".
    slider.addEventListener("click", rate);
    player.addEventListener("heard", update);
    update();
    return rating;
  }

  function build(area, player, buttons) {
    const rated = [...sounds.keys()].slice(open.length);
    const ratings = rated.map((sound) => addRating(area, player, buttons[sound], sound));
    return () => {
      const left = ratings.filter(({ score }) => score === null);
      const names = list.format(left.map(({ name }) => name));
      const result = left.length
        ? { missing: `Rate ${names} first.`, control: left[0].slider }
        : { response: { scores: ratings.map(({ score }) => score) } };
      return unheard(player, sounds, buttons) ?? result;
    };
  }

  const how = [
    `Listen to each sound, and rate it from 0 (${task.scale[0]}) to 100 (${task.scale[4]}).`,
    task.reference ? "Compare it with the reference." : "",
    task.hidden_reference ? "One of the sounds is a copy of the reference: rate that one 100." : "",
    "On a slider, the arrow keys move by 1, Page Up and Page Down by 10, and Home and End go to",
    "0 and 100.",
  ].join(" ");
  return { sounds, how, build };
}

export const methods = { adjustment, preference, abx, mushra };
