#!/usr/bin/env python3
"""Remakes cli/assets/demo.ts. Needs espeak-ng, and cargo or the path of rxmix as its argument.

The music is synthesised here. demo-script.csv is both the narrator's script and the cue sheet.
"""

import array
import csv
import functools
import math
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

ASSETS = Path(__file__).resolve().parent
SCRIPT = ASSETS / "demo-script.csv"
DEMO = ASSETS.parent / "cli" / "assets" / "demo.ts"

RATE = 48_000
SECONDS = 22.5
BAR = 2.5
# MIDI notes: the bass, then the chord. C, Am, F, G, C, Am, F, G, C.
C, AM = (48, 60, 64, 67, 74), (45, 60, 64, 69, 71)
F, G = (41, 60, 65, 69, 72), (43, 59, 62, 67, 74)
BARS = [C, AM, F, G, C, AM, F, G, C]
ARPEGGIO = [0, 2, 1, 3, 2, 1, 3, 2]

NARRATION_PID = 0x102
# The narration's packets are cut out between these times.
LOSS = (13.7, 16.6)


@functools.cache
def note(pitch, seconds, attack, decay, brightness):
    """A soft electric-piano tone, whose overtones die away first."""
    step = 2 * math.pi * 440 * 2 ** ((pitch - 69) / 12) / RATE
    samples = []
    for n in range(int(seconds * RATE)):
        time = n / RATE
        envelope = min(1, time / attack, (seconds - time) / 0.4) * math.exp(-time * decay)
        overtones = brightness * math.exp(-time * decay) * math.sin(n * step)
        samples.append(envelope * math.sin(n * step + overtones))
    return samples


def music():
    """Interleaved stereo."""
    frames = int(SECONDS * RATE)
    mix = [0.0] * (2 * frames)

    def play(samples, at, level, pan):
        angle = (pan + 1) * math.pi / 4
        left, right = level * math.cos(angle), level * math.sin(angle)
        for n, sample in zip(range(int(at * RATE), frames), samples):
            mix[2 * n] += left * sample
            mix[2 * n + 1] += right * sample

    for bar, (bass, *chord) in enumerate(BARS):
        start = 0.05 + bar * BAR
        play(note(bass, BAR + 0.3, 0.03, 0.3, 0.9), start, 0.09, 0)
        for voice, pitch in enumerate(chord[:3]):
            play(note(pitch, BAR + 0.4, 0.4, 0, 0.6), start, 0.035, 0.7 * (voice - 1))
        for beat, voice in enumerate(ARPEGGIO[: 4 if bar == len(BARS) - 1 else 8]):
            tone = note(chord[voice] + 12, 1.2, 0.01, 3, 1.1)
            at, pan = start + beat * BAR / 8, 0.5 if beat % 2 else -0.5
            play(tone, at, 0.05, pan)
            play(tone, at + BAR * 3 / 16, 0.015, -pan)
    return [sample * min(1, (frames - n // 2) / RATE / 1.2) for n, sample in enumerate(mix)]


def speech(lines, folder):
    """Mono, and its rate."""
    samples = []
    for line in lines:
        path = folder / "line.wav"
        subprocess.run(["espeak-ng", "-v", "en-gb", "-s", "160", "-w", path, line["words"]], check=True)
        with wave.open(str(path)) as spoken:
            rate, words = spoken.getframerate(), array.array("h", spoken.readframes(-1))
        first = int((float(line["start"]) + 0.05) * rate)
        assert len(samples) <= first, f"the line before {line['start']} s runs into it"
        samples += [0.0] * (first - len(samples)) + [word / 65_536 for word in words]
    return samples, rate


def write_wav(path, samples, channels, rate):
    with wave.open(str(path), "wb") as out:
        out.setparams((channels, 2, rate, 0, "NONE", ""))
        out.writeframes(array.array("h", (round(sample * 32_767) for sample in samples)))


def with_loss(stream):
    """Without the narration's PES packets whose time stamps are within LOSS."""
    kept, first, is_lost = bytearray(), None, False
    for at in range(0, len(stream), 188):
        packet = stream[at : at + 188]
        is_narration = (packet[1] & 0x1F) << 8 | packet[2] == NARRATION_PID
        if is_narration and packet[1] & 0x40:
            header = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
            a, b, c, d, e = header[9:14]
            pts = (a >> 1 & 7) << 30 | b << 22 | c >> 1 << 15 | d << 7 | e >> 1
            first = pts if first is None else first
            is_lost = LOSS[0] <= (pts - first) / 90_000 < LOSS[1]
        if not (is_narration and is_lost):
            kept += packet
    return kept


def main():
    with tempfile.TemporaryDirectory() as name, SCRIPT.open(newline="") as script:
        folder = Path(name)
        write_wav(folder / "music.wav", music(), 2, RATE)
        voice, rate = speech(csv.DictReader(script), folder)
        write_wav(folder / "voice.wav", voice, 1, rate)
        author = sys.argv[1:] or "cargo run --quiet --bin rxmix --".split()
        author += "author --lang eng --dvb -o -".split()
        author += ["--main", folder / "music.wav", "--main-bitrate", "96"]
        author += ["--narration", folder / "voice.wav", "--narration-bitrate", "64"]
        author += ["--cues", SCRIPT, "--name", "Audio description"]
        stream = subprocess.run(author, cwd=ASSETS.parent, check=True, stdout=subprocess.PIPE).stdout
    DEMO.write_bytes(with_loss(stream))
    print(f"{DEMO}: {DEMO.stat().st_size} bytes")


if __name__ == "__main__":
    main()
