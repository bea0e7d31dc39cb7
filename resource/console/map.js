// The map: what is drawn on it, and how it is moved, zoomed and tapped. Positions are in metres.

import { heatImage } from "./heat.js";

const TAP = 8; // pixels that a finger may slip in a tap
const MARGIN = 10; // pixels about the whole map
const part = (id) => document.getElementById(id);
const points = (corners) => corners.map((corner) => corner.join(",")).join(" ");

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

export class FloorMap {
  #svg = part("map");
  #plan = { corners: [], landmarks: [] };
  #state = {};
  #pins = [];
  // Browsers draw in single precision, so all is drawn from the map's own lowest corner.
  #low = [0, 0];
  #size = [1, 1];
  #view = { x: 0, y: 0, scale: 1, moved: false }; // that corner on the screen, and pixels in a metre
  #fingers = new Map();
  #slip = 0;
  #painted = "";

  constructor(onTap) {
    const svg = this.#svg;
    svg.onpointerdown = (event) => {
      svg.setPointerCapture(event.pointerId);
      this.#slip = this.#fingers.size ? Infinity : 0;
      this.#fingers.set(event.pointerId, this.#at(event));
    };
    svg.onpointermove = (event) => this.#fingers.has(event.pointerId) && this.#drag(event);
    svg.onpointercancel = (event) => this.#fingers.delete(event.pointerId);
    svg.onpointerup = (event) => {
      if (!this.#fingers.delete(event.pointerId) || this.#slip > TAP || event.button) return;
      const [[u, v], { x, y, scale }] = [this.#at(event), this.#view];
      const position = [this.#low[0] + (u - x) / scale, this.#low[1] + (y - v) / scale];
      onTap(position.map((value) => Math.round(100 * value) / 100));
    };
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, this.#at(event));
    }, { passive: false });
    part("zoom-in").onclick = () => this.#zoom(1.5);
    part("zoom-out").onclick = () => this.#zoom(1 / 1.5);
    part("zoom-all").onclick = () => this.#fit();
    new ResizeObserver(() => this.#view.moved || this.#fit()).observe(part("stage"));
  }

  showPlan(plan, image) {
    this.#plan = plan;
    const axes = [0, 1].map((axis) => plan.corners.map((corner) => corner[axis]));
    this.#low = axes.map((values) => Math.min(...values));
    this.#size = axes.map((values, axis) => Math.max(...values) - this.#low[axis]);
    const [origin, right, , up] = this.#local(plan.corners);
    const sides = [right, up].flatMap(([x, y]) => [x - origin[0], y - origin[1]]);
    part("floor").setAttribute("points", points(this.#local(plan.corners)));
    part("walls").setAttribute("href", image);
    part("walls").setAttribute("transform", `matrix(${[...sides, ...origin]})`);
    part("heat").setAttribute("transform", `scale(${this.#size})`);
    part("outlines").replaceChildren(...plan.landmarks.map((own) => this.#polygon(own.polygon)));
    this.#view.moved ? this.#place() : this.#fit();
  }

  showState(state) {
    this.#state = state;
    const belief = JSON.stringify(state.belief ?? "");
    if (state.belief && belief !== this.#painted) {
      part("heat").setAttribute("href", heatImage(state.belief, this.#low, this.#size));
    }
    this.#painted = belief;
    const route = state.robot ? [[state.robot.x, state.robot.y], ...state.route] : [];
    part("route").setAttribute("points", points(this.#local(route)));
    const { views = [], team = [], sensors = [] } = state;
    const way = (own) => shape("polyline", { points: points(this.#local([[own.x, own.y], ...own.route])) });
    part("routes").replaceChildren(...team.map(way));
    part("views").replaceChildren(...[...views, ...team.flatMap((own) => own.views)].map(this.#polygon));
    part("watched").replaceChildren(...sensors.map((own) => this.#polygon(own.view)));
    part("legend-team").hidden = !team.length;
    part("legend-fixed").hidden = !sensors.length;
    this.#mark();
  }

  // Positions that have been tapped, and the outline that they make.
  showPins(pins, outline = []) {
    this.#pins = pins;
    part("sketch").setAttribute("points", points(this.#local(outline)));
    this.#mark();
  }

  #local = (positions) => positions.map(([x, y]) => [x - this.#low[0], y - this.#low[1]]);
  #polygon = (corners) => shape("polygon", { points: points(this.#local(corners)) });

  #at(event) {
    const box = this.#svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  #onScreen(position) {
    const [[[u, v]], { x, y, scale }] = [this.#local([position]), this.#view];
    return [x + scale * u, y - scale * v];
  }

  #fit() {
    const { width, height } = this.#svg.getBoundingClientRect();
    const scale = Math.max(1e-6, Math.min((width - 2 * MARGIN) / this.#size[0], (height - 2 * MARGIN) / this.#size[1]));
    this.#view = { x: (width - scale * this.#size[0]) / 2, y: (height + scale * this.#size[1]) / 2, scale, moved: false };
    this.#place();
  }

  #zoom(factor, about) {
    const { width, height } = this.#svg.getBoundingClientRect();
    const [[u, v], { x, y, scale }] = [about ?? [width / 2, height / 2], this.#view];
    const least = Math.min(width, height) / Math.max(...this.#size) / 2;
    factor = Math.min(Math.max(scale * factor, least), Math.max(400, least)) / scale;
    this.#view = { x: u + (x - u) * factor, y: v + (y - v) * factor, scale: scale * factor, moved: true };
    this.#place();
  }

  #drag(event) {
    const [before, now] = [this.#fingers.get(event.pointerId), this.#at(event)];
    const other = [...this.#fingers].find(([id]) => id !== event.pointerId)?.[1];
    const gap = (one, two) => Math.hypot(one[0] - two[0], one[1] - two[1]);
    this.#fingers.set(event.pointerId, now);
    if ((this.#slip += gap(before, now)) <= TAP) return;
    if (other) return this.#zoom(gap(now, other) / (gap(before, other) || 1), other);
    const { x, y, scale } = this.#view;
    this.#view = { x: x + now[0] - before[0], y: y + now[1] - before[1], scale, moved: true };
    this.#place();
  }

  #place() {
    const { x, y, scale, moved } = this.#view;
    part("zoom-all").disabled = !moved;
    part("world").setAttribute("transform", `matrix(${[scale, 0, 0, -scale, x, y]})`);
    const labels = this.#plan.landmarks.map(({ name, middle }) => {
      const [u, v] = this.#onScreen(middle);
      return shape("text", { x: u, y: v }, name.length > 24 ? `${name.slice(0, 23)}…` : name);
    });
    part("labels").replaceChildren(...labels);
    // Where names would run into each other, the later ones wait for a closer look.
    const boxes = labels.map((label) => label.getBBox());
    const apart = (a, b) => a.x > b.x + b.width || b.x > a.x + a.width || a.y > b.y + b.height || b.y > a.y + a.height;
    const shown = [];
    boxes.forEach((box, i) => (shown.every((own) => apart(own, box)) ? shown.push(box) : labels[i].remove()));
    this.#mark();
  }

  #mark() {
    const { robot, seeker, team = [], sensors = [], people = [] } = this.#state;
    const dot = (position, kind, r) => {
      const [cx, cy] = this.#onScreen(position);
      return shape("circle", { cx, cy, r, class: kind });
    };
    const marks = people.flatMap(({ x, y, chance }) => {
      const [u, v] = this.#onScreen([x, y]);
      const share = shape("text", { x: u, y: v - 16 }, `${Math.round(100 * chance)}%`);
      return [dot([x, y], chance > 0.5 ? "likely" : "person", 7), ...(chance >= 0.05 ? [share] : [])];
    });
    const arrow = ({ x, y, yaw }, kind, name) => {
      const [u, v] = this.#onScreen([x, y]);
      const transform = `translate(${[u, v]}) rotate(${(-180 * yaw) / Math.PI})`;
      const label = name ? [shape("text", { x: u, y: v + 20 }, name)] : [];
      return [shape("path", { d: "M13 0-9 9-5 0-9-9z", class: kind, transform }), ...label];
    };
    marks.unshift(...sensors.filter((own) => own.looks).map(({ x, y }) => dot([x, y], "fixed", 6)));
    marks.push(...team.flatMap((own) => (own.heard ? arrow(own, "mate", own.name) : arrow(own, "silent", `${own.name}?`))));
    if (robot) marks.push(...arrow(robot, "robot", seeker));
    part("marks").replaceChildren(...marks, ...this.#pins.map((pin) => dot(pin, "pin", 6)));
  }
}
