// The list of commands. Only the rows in sight exist, so its length costs nothing.

const TALLEST_LIST = 8e6; // pixels; browsers cut off what is much taller, so a longer list is scaled

class CommandList {
  #running = [0];
  #first = 0; // the step at the top edge, with the share of its row that is out of sight
  #scrolledTo = 0;

  constructor(box, timeline, onPick) {
    this.box = box;
    this.timeline = timeline;
    this.rows = box.querySelector("#rows");
    this.rowHeight = parseFloat(getComputedStyle(box).getPropertyValue("--row-height"));
    this.extent = Math.min((timeline.last + 1) * this.rowHeight, TALLEST_LIST);
    box.querySelector("#extent").style.height = `${this.extent}px`;
    box.style.setProperty("--index-width", `${String(timeline.last).length}ch`);
    box.addEventListener("scroll", () => this.#scrolled());
    box.addEventListener("click", ({ target }) => {
      const row = target.closest(".row");
      if (row) onPick(Number(row.dataset.step));
    });
    this.#resize();
    new ResizeObserver(() => this.#resize()).observe(box);
  }

  /** Mark the steps that are running, the current one first, and keep that one in sight. */
  show(running) {
    const [step] = running;
    const moved = step !== this.#running[0];
    this.#running = running;
    if (moved) this.#reveal(step);
    this.#render();
  }

  #resize() {
    const height = this.box.clientHeight;
    this.inSight = height / this.rowHeight;
    this.lastFirst = Math.max(0, this.timeline.last + 1 - this.inSight);
    this.pixelsPerStep = this.lastFirst ? (this.extent - height) / this.lastFirst : this.rowHeight;
    while (this.rows.children.length < this.inSight + 1) this.rows.append(CommandList.#newRow());
    this.#reveal(this.#running[0]);
    this.#render();
  }

  #reveal(step) {
    const margin = Math.min(5, Math.max(0, this.inSight - 1) / 2);
    const nearest = clamp(this.#first, step + 1 + margin - this.inSight, step - margin);
    const jumped = Math.abs(nearest - this.#first) > this.inSight;
    this.#first = clamp(jumped ? step - Math.floor(this.inSight / 2) : nearest, 0, this.lastFirst);
    this.box.scrollTop = this.#first * this.pixelsPerStep;
    this.#scrolledTo = this.box.scrollTop;
  }

  #scrolled() {
    if (this.box.scrollTop === this.#scrolledTo) return;
    this.#scrolledTo = this.box.scrollTop;
    this.#first = clamp(this.#scrolledTo / this.pixelsPerStep, 0, this.lastFirst);
    this.#render();
  }

  #render() {
    const first = Math.floor(this.#first);
    this.rows.style.top = `${this.#scrolledTo - (this.#first - first) * this.rowHeight}px`;
    [...this.rows.children].forEach((row, k) => {
      const step = first + k;
      row.hidden = step > this.timeline.last;
      row.ariaSelected = String(step === this.#running[0]);
      row.classList.toggle("running", this.#running.includes(step));
      if (!row.hidden && row.dataset.step !== String(step)) this.#fill(row, step);
    });
  }

  #fill(row, step) {
    const { name, params, word } = this.timeline.command(step);
    const cells = [this.timeline.data.index[step], name, params, word];
    cells.forEach((text, k) => (row.children[k].textContent = text));
    row.dataset.step = step;
    row.title = `${name} ${params}`;
  }

  static #newRow() {
    const row = Object.assign(document.createElement("div"), { className: "row", role: "option" });
    for (const className of ["index", "name", "params", "word"]) {
      row.append(Object.assign(document.createElement("span"), { className }));
    }
    return row;
  }
}
