// The controls, the running totals, and the clock that drives the stage and the list.

const BEAT = 300; // milliseconds of the mean command at normal speed
const GLIDE = 140; // milliseconds of a single step forward
const LONGEST_FRAME = 100; // milliseconds; a tab that was hidden resumes where it stopped

const element = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en", { maximumFractionDigits: 2 });

function percent(chance) {
  return chance > 0 && chance < 1e-4 ? chance.toExponential(1) : `${(100 * chance).toFixed(2)}%`;
}

/** Return a function that writes seconds in the unit that suits a whole duration. */
function clockFor(duration) {
  const [scale, unit, digits] = duration >= 10 ? [1, "s", 3] : duration >= 2e-3 ? [1e3, "ms", 3] : [1e6, "\u00b5s", 0];
  return (seconds) => `${(seconds * scale).toFixed(digits)} ${unit}`;
}

class Player {
  #moment;
  #playing = false;
  #frame = 0;

  constructor(timeline) {
    this.timeline = timeline;
    this.#describe();
    this.stage = new Stage(element("stage"), timeline);
    this.list = new CommandList(element("list"), timeline, (step) => this.goTo(step));
    this.#listen();
    this.goTo(0);
  }

  /** Stop, and show the end of a step. */
  goTo(step) {
    this.#stop();
    this.#show(this.timeline.moment(clamp(step, 0, this.timeline.last)));
  }

  /** Go on to the next step, and let its ions glide there. */
  forward() {
    const step = this.#moment.step + 1;
    this.goTo(step);
    if (step > this.timeline.last || matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    let phase = 0;
    this.#animate((elapsed) => {
      phase = Math.min(1, phase + elapsed / GLIDE);
      this.stage.show(this.timeline.moment(step, phase));
      return phase < 1;
    });
  }

  toggle() {
    if (this.#playing) return this.#stop();
    const atEnd = () => this.#moment.step === this.timeline.last && this.#moment.phase === 1;
    if (atEnd()) this.goTo(0);
    this.#stop();
    this.#playing = true;
    element("play").textContent = "Pause";
    this.#animate((elapsed) => {
      this.#show(this.timeline.momentAtBeat(this.#moment.beat + (elapsed * element("speed").value) / BEAT));
      return !atEnd();
    });
  }

  /** Call `advance` with the milliseconds of each frame, for as long as it returns true. */
  #animate(advance) {
    let before = performance.now();
    const onFrame = (now) => {
      const elapsed = clamp(now - before, 1, LONGEST_FRAME);
      before = now;
      if (advance(elapsed)) this.#frame = requestAnimationFrame(onFrame);
      else this.#stop();
    };
    onFrame(before);
  }

  #stop() {
    cancelAnimationFrame(this.#frame);
    this.#playing = false;
    element("play").textContent = "Play";
  }

  #show(moment) {
    const { data, last } = this.timeline;
    const running = this.timeline.running(moment);
    this.#moment = moment;
    this.stage.show(moment);
    this.list.show(running);
    element("slider").value = moment.step;
    element("position").textContent = `${grouped(data.index[moment.step])} / ${grouped(last)}`;
    element("caption").textContent = this.#caption(running);
    for (const [id, text] of this.#totals(moment)) element(id).textContent = text;
  }

  #totals({ step, time }) {
    const { data, borders } = this.timeline;
    return Object.entries({
      time: clockFor(borders.at(-1))(time),
      cost: grouped(data.cost[step]),
      pulses: grouped(data.pulses[step]),
      success: percent(data.success[step]),
    });
  }

  #caption([step, ...others]) {
    const { name, params, word, lit } = this.timeline.command(step);
    const ions = lit.length ? ` on ion${lit.length > 1 ? "s" : ""} ${lit.join(" and ")}` : "";
    const meaning = word ? `: ${word}${ions}` : "";
    return `${name} ${params}`.trim() + meaning + (others.length ? `, with ${others.length} more running` : "");
  }

  /** Fill in what stays the same from step to step. */
  #describe() {
    const { data, last } = this.timeline;
    for (const [id, text] of this.#totals(this.timeline.moment(last))) {
      element(`${id}-end`).textContent = id === "success" ? `ends at ${text}` : `of ${text}`;
    }
    element("slider").max = last;
    element("position").style.minWidth = `${2 * grouped(last).length + 2}ch`;
    element("reordered").hidden = data.index.every((index, step) => index === step);
  }

  #listen() {
    const actions = {
      "play": () => this.toggle(),
      "first": () => this.goTo(0),
      "back": () => this.goTo(this.#moment.step - 1),
      "forward": () => this.forward(),
      "last": () => this.goTo(this.timeline.last),
      "zoom-in": () => this.stage.zoom(1.5),
      "zoom-out": () => this.stage.zoom(1 / 1.5),
      "zoom-fit": () => this.stage.fit(),
    };
    for (const [id, action] of Object.entries(actions)) element(id).addEventListener("click", action);
    element("slider").addEventListener("input", ({ target }) => this.goTo(target.valueAsNumber));
    const keys = this.#keys(actions);
    document.addEventListener("keydown", (event) => {
      const action = (event.shiftKey && keys[`Shift+${event.key}`]) || keys[event.key];
      const choosesSpeed = event.target === element("speed") && /^Arrow(Up|Down)$/.test(event.key);
      const forBrowser = (event.ctrlKey || event.metaKey || event.altKey) && !"[]".includes(event.key);
      if (!action || choosesSpeed || forBrowser) return;
      event.preventDefault();
      action();
    });
    // Space plays and pauses wherever the focus is, so it must not press a button as well.
    document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
  }

  #keys(actions) {
    const speed = element("speed");
    const changeSpeed = (by) => (speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1));
    const toPulse = (direction) => this.goTo(this.timeline.nextPulse(this.#moment.step, direction));
    return {
      " ": actions.play,
      "ArrowLeft": actions.back,
      "ArrowUp": actions.back,
      "ArrowRight": actions.forward,
      "ArrowDown": actions.forward,
      "Shift+ArrowLeft": () => toPulse(-1),
      "Shift+ArrowRight": () => toPulse(1),
      "PageUp": () => this.goTo(this.#moment.step - 100),
      "PageDown": () => this.goTo(this.#moment.step + 100),
      "Home": actions.first,
      "End": actions.last,
      "[": () => changeSpeed(-1),
      "]": () => changeSpeed(1),
      "+": actions["zoom-in"],
      "=": actions["zoom-in"],
      "-": actions["zoom-out"],
      "0": actions["zoom-fit"],
    };
  }
}

new Player(await Timeline.load(JSON.parse(element("data").textContent)));
document.body.ariaBusy = "false";
