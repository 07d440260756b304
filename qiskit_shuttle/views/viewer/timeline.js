// The schedule's data, and the machine's state at any moment of it.
//
// A moment is a step and a phase. The phase runs from 0, when the step's command starts, to 1, when
// the next one does. No state is carried from one moment to the next: each is found by bisection,
// so a jump costs the same on a stream of any length.

const ROUNDING = 1 + 1e-12; // two sums of durations within this ratio are the same time

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

/** Return the last place in a rising array whose entry is at most `value`, or -1. */
function lastAtMost(array, value) {
  let low = 0;
  let high = array.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (array[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Return the running totals of an array. */
function summed(strides) {
  let total = 0;
  return strides.map((more) => (total += more));
}

/** Undo the packing of one entry by data.py. */
async function unpack([type, text]) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const inflated = new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
  return type === "JSON" ? inflated.json() : new globalThis[type](await inflated.arrayBuffer());
}

class Timeline {
  static async load(packed) {
    const entries = Object.entries(packed).map(async ([name, entry]) => [name, await unpack(entry)]);
    return new Timeline(Object.fromEntries(await Promise.all(entries)));
  }

  constructor(data) {
    this.data = data;
    this.last = data.start.length - 1;
    this.ions = Timeline.#ionsOf(data);
    this.wells = data.wells.map(({ x, y, strides }) => ({ x, y, steps: summed(strides) }));
    this.ionByNumber = new Map(this.ions.map((ion) => [ion.number, ion]));
    this.loaded = Math.max(0, ...this.ions.map(({ steps }) => steps[0])); // the step that loads the last ion
    // For each step, the time by which it and all steps before it have ended.
    let latest = 0;
    this.ended = data.start.map((start, step) => (latest = Math.max(latest, start + data.length[step])));
    // The machine's time at the border of each step, and the same on the clock of the playback.
    this.borders = new Float64Array(this.last + 2);
    this.borders.set(data.start);
    this.borders[this.last + 1] = latest;
    this.beats = Timeline.#beatsOf(this.borders);
  }

  /** Give each ion its own part of the arrays of moves. */
  static #ionsOf({ ions, stride, x, y }) {
    let end = 0;
    return ions.map((ion) => {
      const own = (array) => array.subarray(end - ion.moves, end);
      end += ion.moves;
      return { ...ion, steps: summed(own(stride)), x: own(x), y: own(y) };
    });
  }

  /**
   * Return the playback's clock, on which the mean step takes one beat.
   *
   * So that short moves can be seen beside gates, every step that takes time gets half a beat, and
   * the other half is shared out by the roots of their times.
   */
  static #beatsOf(borders) {
    const root = (next, step) => (next > borders[step] * ROUNDING ? Math.sqrt(next - borders[step]) : 0);
    const shares = borders.subarray(1).map(root);
    if (!shares.some(Boolean)) shares.fill(1);
    const mean = shares.reduce((sum, share) => sum + share) / shares.filter(Boolean).length;
    const beats = new Float64Array(borders.length);
    shares.forEach((share, step) => (beats[step + 1] = beats[step] + (share && (1 + share / mean) / 2)));
    return beats;
  }

  moment(step, phase = 1) {
    const within = (array) => array[step] + phase * (array[step + 1] - array[step]);
    return { step, phase, time: within(this.borders), beat: within(this.beats) };
  }

  momentAtBeat(beat) {
    const step = lastAtMost(this.beats, beat);
    if (step > this.last) return this.moment(this.last);
    return this.moment(step, (beat - this.beats[step]) / (this.beats[step + 1] - this.beats[step]));
  }

  /** Return the beat at which a step's command ends. */
  endBeat(step) {
    const time = this.data.start[step] + this.data.length[step];
    if (time <= this.borders[step + 1] * ROUNDING) return this.beats[step + 1];
    const later = Math.min(lastAtMost(this.borders, time), this.last);
    const length = this.borders[later + 1] - this.borders[later];
    return this.moment(later, length ? (time - this.borders[later]) / length : 0).beat;
  }

  /** Return a step's name, parameters, word, and the numbers of the ions that it lights. */
  command(step) {
    return this.data.kinds[this.data.kind[step]];
  }

  /** Return the moment's own step, and every earlier one that has not ended yet. */
  running({ step, time }) {
    const { start, length } = this.data;
    const soon = time * ROUNDING;
    const steps = [step];
    for (let earlier = step - 1; earlier >= 0 && this.ended[earlier] > soon; earlier--) {
      if (start[earlier] + length[earlier] > soon) steps.push(earlier);
    }
    return steps;
  }

  /** Return where an ion is, its latest move (-1 until it is loaded), and how much of that is done. */
  place(ion, { step, time }) {
    const move = lastAtMost(ion.steps, step);
    if (move < 1) {
      const shown = move < 0 ? Math.max(0, lastAtMost(ion.steps, this.loaded)) : 0;
      return { x: ion.x[shown], y: ion.y[shown], move, done: 1 };
    }
    const length = this.data.length[ion.steps[move]];
    const done = length ? clamp((time - this.data.start[ion.steps[move]]) / length, 0, 1) : 1;
    const within = (array) => array[move - 1] + done * (array[move] - array[move - 1]);
    return { x: within(ion.x), y: within(ion.y), move, done };
  }

  /** Return the places that have an empty well. At each, one comes and goes in turn. */
  emptyWells({ step }) {
    return this.wells.filter(({ steps }) => lastAtMost(steps, step) % 2 === 0);
  }

  /** Return the corners of an ion's path, from a moment back to an earlier beat. */
  trail(ion, moment, since) {
    const now = this.place(ion, moment);
    const corners = [{ ...now, beat: moment.beat }];
    const corner = (move, beat) => corners.push({ x: ion.x[move], y: ion.y[move], beat });
    let move = now.move;
    for (; move > 0; move--) {
      const end = this.endBeat(ion.steps[move]);
      if (end <= Math.max(since, 0)) break;
      if (end < moment.beat) corner(move, end);
      corner(move - 1, this.beats[ion.steps[move]]);
    }
    corner(Math.max(move, 0), Math.max(0, Math.min(since, corners.at(-1).beat)));
    return corners;
  }

  /** Return the nearest step in a direction, 1 or -1, that fires the lasers, or else that end. */
  nextPulse(step, direction) {
    do step += direction;
    while (step > 0 && step < this.last && !this.command(step).lit.length);
    return step;
  }
}
