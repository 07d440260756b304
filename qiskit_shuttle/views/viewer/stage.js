// The picture of the machine. Where it is one row, the ions' past paths run down from it.

const LARGEST_ION = 38; // pixels across, at most, when the view is fitted
const SMALLEST_NUMBERED_ION = 15; // pixels across; a smaller ion has its number above it
const ROW_TOP = 130; // pixels from the top to the middle of a machine that is one row
const PIXELS_PER_BEAT = 11; // how fast the paths run down from that row
const LABEL_STRIDES = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const SWING = 1.5; // radii by which an ion leaves the row to pass another
const TRAIL_BEATS = 10; // how long a trail lasts on any other machine

/** Mix a colour of the form #rrggbb with a share of white. */
function lightened(colour, share) {
  const parts = colour.match(/\w\w/g).map((hex) => parseInt(hex, 16) * (1 - share) + 255 * share);
  return `rgb(${parts.map(Math.round).join(" ")})`;
}

class Stage {
  #view = { x: 0, y: 0, scale: 1 }; // the point of the scene in the middle, and pixels per unit
  #fitted = true;
  #traced = null;
  #moment;

  constructor(canvas, timeline) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.timeline = timeline;
    const { shapes, ionSize, flat, axis } = timeline.data.scene;
    this.ionSize = ionSize;
    this.shapes = shapes.map(([role, x, y, width, height, label, angle]) => {
      const [along, across] = [Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle))];
      const reach = [(along * width + across * height) / 2, (across * width + along * height) / 2];
      return { role, x, y, width, height, label, angle, reach };
    });
    this.isMap = !axis;
    this.longestLabel = this.shapes.reduce((most, { label }) => Math.max(most, label.length), 0);
    this.flat = flat;
    this.bounds = this.#travelled();
    this.#moment = timeline.moment(0);
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#resize());
    this.#listen();
  }

  show(moment = this.#moment) {
    this.#moment = moment;
    const spots = this.#spots();
    this.pen.clearRect(0, 0, this.width, this.height);
    this.#drawMachine();
    this.#drawEmptyWells();
    this.#drawTrails();
    if (this.flat) this.#drawPastPulses();
    this.#fade();
    for (const step of this.timeline.running(moment)) {
      this.#drawPause(step, spots);
      this.#drawLight(step, spots);
    }
    this.#drawIons(spots);
  }

  fit() {
    const { left, right, top, bottom } = this.bounds;
    const across = (this.width - 48) / (right - left);
    const down = this.flat ? Infinity : (this.height - 110) / (bottom - top);
    const scale = Math.max(1e-3, Math.min(across, down, LARGEST_ION / this.ionSize));
    const y = this.flat ? this.shapes.find(({ role }) => role !== "path").y : (top + bottom) / 2;
    this.#view = { x: (left + right) / 2, y, scale };
    this.#fitted = true;
    this.show();
  }

  /** Zoom by a factor, and keep the scene's point under the given pixel in its place. */
  zoom(factor, pixelX = this.width / 2, pixelY = this.#middleY) {
    const { x, y, scale } = this.#view;
    const next = clamp(scale * factor, Math.min(scale, 0.5 / this.ionSize), 120 / this.ionSize);
    const shift = 1 / scale - 1 / next;
    const down = this.flat ? 0 : (pixelY - this.#middleY) * shift;
    this.#view = { x: x + (pixelX - this.width / 2) * shift, y: y + down, scale: next };
    this.#fitted = false;
    this.show();
  }

  get #middleY() {
    return this.flat ? Math.min(ROW_TOP, this.height / 2) : this.height / 2 + 18;
  }

  get #radius() {
    return Math.max(2.5, (this.ionSize * this.#view.scale) / 2 - 0.5);
  }

  #x(x) {
    return this.width / 2 + (x - this.#view.x) * this.#view.scale;
  }

  #y(y) {
    return this.#middleY + (y - this.#view.y) * this.#view.scale;
  }

  /** Return the box around every shape that reaches into the ions' range of travel, or a whole map. */
  #travelled() {
    const box = () => ({ left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity });
    const widen = (to, x, y, halfWidth, halfHeight) => {
      to.left = Math.min(to.left, x - halfWidth);
      to.right = Math.max(to.right, x + halfWidth);
      to.top = Math.min(to.top, y - halfHeight);
      to.bottom = Math.max(to.bottom, y + halfHeight);
    };
    const [range, bounds] = [box(), box()];
    const { x, y } = this.timeline.data;
    x.forEach((_, k) => widen(range, x[k], y[k], this.ionSize, this.ionSize));
    for (const shape of this.shapes) {
      const [halfWidth, halfHeight] = shape.reach;
      const meets = shape.x + halfWidth > range.left && shape.x - halfWidth < range.right
        && shape.y + halfHeight > range.top && shape.y - halfHeight < range.bottom;
      if (meets || !x.length || this.isMap) widen(bounds, shape.x, shape.y, halfWidth, halfHeight);
    }
    return bounds;
  }

  #resize() {
    const style = getComputedStyle(this.canvas);
    const names = ["page", "ink", "faint", "site", "path", "zone", "laser", "cooling", "delay"];
    this.colours = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]));
    const lightening = Number(style.getPropertyValue("--ion-lightening"));
    this.ionColours = new Map(this.timeline.ions.map((ion) => [ion, lightened(ion.colour, lightening)]));
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    [this.canvas.width, this.canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { textAlign: "center", textBaseline: "middle", lineCap: "round", lineJoin: "round" });
    if (this.#fitted) this.fit();
    else this.show();
  }

  #listen() {
    const { canvas } = this;
    let held = null; // the pointer's last place while it is down, and how far it has gone
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      held = { x: event.clientX, y: event.clientY, distance: 0 };
    });
    canvas.addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
      if (!held) return;
      this.#pan(x - held.x, y - held.y);
      held = { x, y, distance: held.distance + Math.hypot(x - held.x, y - held.y) };
    });
    canvas.addEventListener("pointerup", (event) => {
      if (held?.distance < 4) this.#traceIonAt(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("lostpointercapture", () => (held = null));
  }

  #pan(right, down) {
    this.#view.x -= right / this.#view.scale;
    if (!this.flat) this.#view.y -= down / this.#view.scale;
    this.#fitted = false;
    this.show();
  }

  /** Single out the ion nearest to a pixel. A click on it again, or on no ion, ends that. */
  #traceIonAt(pixelX, pixelY) {
    let [nearest, least] = [null, this.#radius + 6];
    for (const { ion, x, y } of this.#spots().values()) {
      const distance = Math.hypot(x - pixelX, y - pixelY);
      if (distance < least) [nearest, least] = [ion, distance];
    }
    this.#traced = nearest === this.#traced ? null : nearest;
    this.show();
  }

  #drawMachine() {
    const { pen, colours } = this;
    const { scale } = this.#view;
    pen.font = "11px system-ui, sans-serif";
    for (const shape of this.shapes) {
      const width = shape.width * scale;
      const least = this.flat && shape.role !== "path" ? Math.max(28, 2 * this.#radius + 14) : 0;
      const height = Math.max(least, shape.height * scale);
      const [x, y] = [this.#x(shape.x), this.#y(shape.y)];
      const [left, top] = [x - width / 2, y - height / 2];
      const far = Math.hypot(width, height) / 2;
      if (x - far > this.width || y - far > this.height || x + far < 0 || y + far < 0) continue;
      const gap = this.isMap ? 0 : clamp(Math.min(width, height) / 24, 0, 1);
      pen.fillStyle = colours[shape.role];
      pen.save();
      pen.translate(x, y);
      pen.rotate(shape.angle);
      pen.fillRect(gap - width / 2, gap - height / 2, width - 2 * gap, height - 2 * gap);
      if (this.isMap) this.#name(shape, width, height);
      pen.restore();
      if (this.isMap) continue;
      if (this.flat && shape.role === "zone") {
        pen.globalAlpha = 0.35;
        pen.fillRect(left, top + height, width, this.height);
        pen.globalAlpha = 1;
      }
      // Where the labels are too close, only those with round numbers are written.
      const stride = LABEL_STRIDES.find((shapes) => shapes * width > 7 * this.longestLabel + 8);
      if (shape.label && (stride === 1 || shape.label % stride === 0)) {
        pen.fillStyle = colours.faint;
        pen.fillText(shape.label, left + width / 2, top - (this.#numbersAbove ? 34 : 10));
      }
    }
  }

  /** Write a place's name along it, the right way up, where there is room. The pen is turned to it. */
  #name({ label, angle }, width, height) {
    const { pen } = this;
    const room = width + 2 * this.ionSize * this.#view.scale;
    if (!label || height < 20 || pen.measureText(label).width > 2 * room) return;
    if (Math.cos(angle) < -0.01) pen.rotate(Math.PI);
    pen.fillStyle = this.colours.faint;
    pen.fillText(label, 0, -height / 2 - 7, room);
  }

  #drawEmptyWells() {
    const { pen } = this;
    pen.strokeStyle = this.colours.faint;
    pen.lineWidth = clamp(this.#radius / 6, 1, 2);
    for (const { x, y } of this.timeline.emptyWells(this.#moment)) {
      pen.beginPath();
      pen.arc(this.#x(x), this.#y(y), 0.6 * this.#radius, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  get #numbersAbove() {
    return this.flat && 2 * this.#radius < SMALLEST_NUMBERED_ION;
  }

  /** The earliest beat whose paths can be seen. */
  get #since() {
    return this.#moment.beat - (this.flat ? (this.height - this.#middleY) / PIXELS_PER_BEAT : TRAIL_BEATS);
  }

  #pastY(beat) {
    return this.#middleY + (this.#moment.beat - beat) * PIXELS_PER_BEAT;
  }

  #opacity(ion) {
    return this.#traced && ion !== this.#traced ? 0.25 : 1;
  }

  #drawTrails() {
    const { pen } = this;
    for (const ion of this.timeline.ions) {
      const since = ion === this.#traced && !this.flat ? this.#moment.beat - 30 * TRAIL_BEATS : this.#since;
      pen.beginPath();
      for (const { x, y, beat } of this.timeline.trail(ion, this.#moment, since)) {
        pen.lineTo(this.#x(x), this.flat ? this.#pastY(beat) : this.#y(y));
      }
      pen.strokeStyle = this.ionColours.get(ion);
      pen.lineWidth = clamp(this.#radius / 4, 1, 3) * (ion === this.#traced ? 1.8 : 1);
      pen.globalAlpha = this.#opacity(ion) * (this.flat || ion === this.#traced ? 1 : 0.55);
      pen.stroke();
    }
    pen.globalAlpha = 1;
  }

  /** Mark the pulses on the paths: a dot on each ion, and a bar between two. */
  #drawPastPulses() {
    const { pen, timeline } = this;
    const size = clamp(this.#radius / 3, 2, 4);
    pen.fillStyle = pen.strokeStyle = this.colours.ink;
    pen.lineWidth = size / 2;
    for (let step = this.#moment.step; step > 0 && timeline.beats[step + 1] >= this.#since; step--) {
      const { lit } = timeline.command(step);
      if (!lit.length) continue;
      const middle = (timeline.beats[step] + timeline.endBeat(step)) / 2;
      if (middle > this.#moment.beat) continue;
      const y = this.#pastY(middle);
      const then = timeline.moment(step, 0);
      const xs = lit.map((number) => this.#x(timeline.place(timeline.ionByNumber.get(number), then).x));
      pen.beginPath();
      for (const x of xs) pen.lineTo(x, y);
      pen.stroke();
      for (const x of xs) this.#disc(x, y, lit.length > 1 ? size : size * 0.7);
    }
  }

  /** Let the paths below a row fade into the page. */
  #fade() {
    if (!this.flat) return;
    const top = (this.#middleY + this.height) / 2;
    const veil = this.pen.createLinearGradient(0, top, 0, this.height);
    veil.addColorStop(0, `${this.colours.page}00`);
    veil.addColorStop(1, this.colours.page);
    this.pen.fillStyle = veil;
    this.pen.fillRect(0, top, this.width, this.height - top);
  }

  /** Draw a ring around each ion that a step cools or lets wait. It closes as the time passes. */
  #drawPause(step, spots) {
    const { pen } = this;
    const { held, word } = this.timeline.command(step);
    const { start, length } = this.timeline.data;
    const done = length[step] ? clamp((this.#moment.time - start[step]) / length[step], 0, 1) : 1;
    for (const { x, y } of held.map((number) => spots.get(number))) {
      pen.fillStyle = pen.strokeStyle = this.colours[word];
      pen.globalAlpha = 0.35;
      this.#disc(x, y, 1.5 * this.#radius + 5);
      pen.globalAlpha = 1;
      pen.lineWidth = 3;
      pen.beginPath();
      pen.arc(x, y, 1.5 * this.#radius + 5, -Math.PI / 2, (2 * done - 0.5) * Math.PI);
      pen.stroke();
    }
  }

  /** Draw the glow of a step's pulse on its ions, and an arc between two that stand apart. */
  #drawLight(step, spots) {
    const { pen } = this;
    const points = this.timeline.command(step).lit.map((number) => [spots.get(number).x, spots.get(number).y]);
    pen.fillStyle = pen.strokeStyle = this.colours.laser;
    for (const [x, y] of points) {
      pen.globalAlpha = 0.3;
      this.#disc(x, y, 1.5 * this.#radius + 5);
      pen.globalAlpha = 1;
      this.#disc(x, y, this.#radius + 3);
    }
    const [[x0, y0] = [], [x1, y1] = []] = points;
    if (points.length !== 2 || Math.hypot(x1 - x0, y1 - y0) < 2 * this.#radius + 8) return;
    const rise = 2 * this.#radius + 16 + Math.min(40, Math.abs(x1 - x0) / 5);
    pen.lineWidth = 2.5;
    pen.beginPath();
    pen.moveTo(x0, y0);
    pen.quadraticCurveTo((x0 + x1) / 2, (y0 + y1) / 2 + rise, x1, y1);
    pen.stroke();
  }

  /** Return each ion's pixel, by its number. Two that trade places swing out to pass each other. */
  #spots() {
    const places = this.timeline.ions.map((ion) => ({ ion, ...this.timeline.place(ion, this.#moment) }));
    const leg = ({ ion, move, done }) => (done < 1 ? [ion.x[move - 1], ion.x[move]] : []);
    const underWay = new Set(places.map((place) => String(leg(place))));
    return new Map(places.map((place) => {
      const { ion, x, y, move, done } = place;
      const [from, to] = leg(place);
      const passes = this.flat && from !== to && underWay.has(String([to, from]));
      const swing = passes ? Math.sign(from - to) * Math.sin(Math.PI * done) * SWING * this.#radius : 0;
      return [ion.number, { ion, x: this.#x(x), y: this.#y(y) + swing, loaded: move >= 0 }];
    }));
  }

  #drawIons(spots) {
    const { pen } = this;
    const radius = this.#radius;
    const taken = [-Infinity, -Infinity]; // the last number in each of the two lines above a row
    pen.font = `600 ${clamp(radius * 1.1, 10, 18)}px system-ui, sans-serif`;
    for (const { ion, x, y, loaded } of [...spots.values()].sort((a, b) => a.x - b.x)) {
      pen.globalAlpha = loaded ? this.#opacity(ion) : 0.3;
      pen.fillStyle = this.ionColours.get(ion);
      this.#disc(x, y, radius);
      if (2 * radius >= SMALLEST_NUMBERED_ION) {
        pen.fillStyle = this.colours.page;
        pen.fillText(ion.number, x, y + 1, 1.8 * radius);
      } else if (this.flat) {
        const line = taken.findIndex((last) => x - last > 15);
        if (line < 0) continue;
        taken[line] = x;
        pen.fillText(ion.number, x, y - 22 - 11 * line);
      } else if (!this.isMap || ion === this.#traced) {
        pen.fillText(ion.number, x, y - radius - 6);
      }
    }
    pen.globalAlpha = 1;
  }

  #disc(x, y, radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }
}
