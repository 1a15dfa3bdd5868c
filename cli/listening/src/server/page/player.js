// Plays the sounds of one trial, and keeps count of what has been heard.

import { settings } from "./dom.js";

let context;

async function openOutput() {
  const output = new AudioContext({ sampleRate: settings.rate });
  try {
    // Left to itself the browser would downmix, and the listener would judge something else.
    if (settings.channels > Math.max(2, output.destination.maxChannelCount)) {
      throw new Error(
        `This test needs ${settings.channels} loudspeaker channels, and the sound device has ` +
          `${output.destination.maxChannelCount}. Choose another device.`,
      );
    }
    if (settings.channels > 2) output.destination.channelCount = settings.channels;
    await output.audioWorklet.addModule("/deck.js");
    return output;
  } catch (error) {
    output.close();
    throw error;
  }
}

async function decode(file) {
  const buffer = await context.decodeAudioData(file);
  return Array.from({ length: buffer.numberOfChannels }, (_, n) => buffer.getChannelData(n).slice());
}

/** Sends "change" when it starts, stops or switches, and "heard" as it plays. */
export class Player extends EventTarget {
  /** The sound that plays, or that would after a pause. */
  selected = 0;
  playing = false;
  #node;
  #level = null;
  #heardMs = new Map();

  /** With `stems`, the two WAV files are the programme and the narration of a single sound. */
  static async load(files, stems) {
    context ??= await openOutput();
    const sounds = await Promise.all(files.map(decode));
    const transfer = sounds.flat().map((channel) => channel.buffer);
    const narration = stems ? sounds.pop() : null;
    const node = new AudioWorkletNode(context, "deck", {
      numberOfInputs: 0,
      outputChannelCount: [settings.channels],
    });
    node.port.postMessage({ sounds, narration, trim: settings.trim }, transfer);
    node.connect(context.destination);
    return new Player(node);
  }

  constructor(node) {
    super();
    this.#node = node;
    node.port.onmessage = ({ data: { tag, ms } }) => {
      this.#heardMs.set(tag, (this.#heardMs.get(tag) ?? 0) + ms);
      this.dispatchEvent(new Event("heard"));
    };
  }

  play(sound = this.selected) {
    context.resume();
    this.selected = sound;
    this.playing = true;
    this.#update();
  }

  pause() {
    this.playing = false;
    this.#update();
  }

  toggle(sound = this.selected) {
    if (this.playing && sound === this.selected) this.pause();
    else this.play(sound);
  }

  rewind() {
    this.#node.port.postMessage({ rewinding: true });
    this.play();
  }

  /** Each level counts as a sound of its own, which has yet to be heard. */
  setNarrationDb(level) {
    this.#level = level;
    this.#update();
  }

  heardMs(sound) {
    return this.#heardMs.get(this.#tag(sound)) ?? 0;
  }

  hasHeard(sound) {
    return this.heardMs(sound) >= settings.min_listen_ms;
  }

  close() {
    this.pause();
    this.#node.port.postMessage({ closing: true });
    this.#node.port.onmessage = null;
  }

  #tag(sound) {
    return `${sound} at ${this.#level}`;
  }

  #update() {
    const sound = this.playing ? this.selected : null;
    const gain = 10 ** ((this.#level ?? 0) / 20);
    this.#node.port.postMessage({ wanted: { sound, gain, tag: this.#tag(this.selected) } });
    this.dispatchEvent(new Event("change"));
  }
}
