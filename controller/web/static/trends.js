// The charts: one lane for each quantity, all on one axis of quarter-hour slots.

const MARKS = { warm: "above limit", plc: "PLC in control", demand: "demand peak", cap: "power cap" };
const LEFT = 54, RIGHT = 46, PAD = 9;

// Strings become text nodes, so nothing that a user wrote is ever read as markup.
function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Replacing what has not changed would drop a selection or a tap, and repeat a spoken alarm.
export function fill(parent, children) {
  const same = parent.children.length === children.length &&
    children.every((child, i) => child.isEqualNode(parent.children[i]));
  if (!same) parent.replaceChildren(...children);
}

const figure = (value, decimals) =>
  (Number(value.toFixed(decimals)) + 0).toLocaleString("en-US", {
    minimumFractionDigits: decimals, maximumFractionDigits: decimals,
  }).replace("-", "−");
const upright = (x, from, to, kind) => svg("line", { x1: x, x2: x, y1: from, y2: to, class: kind });
const label = (text, x, y, anchor, kind = "") =>
  svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

// The stretches of consecutive items that pass, each as [first, one past the last].
function runs(items, passes) {
  const found = [];
  items.forEach((item, i) => {
    if (!passes(item)) return;
    if (found.at(-1)?.[1] === i) found.at(-1)[1]++;
    else found.push([i, i + 1]);
  });
  return found;
}

function timeAxis(trends, width) {
  const perSlot = Math.max(width - LEFT - RIGHT, 1) / trends.labels.length;
  const hours = [2, 3, 4, 6, 12].find((h) => h * 4 * perSlot >= 56) ?? 24;
  const ticks = trends.labels
    .map((text, slot) => ({ slot, day: text.slice(0, -6), clock: text.slice(-5) }))
    .filter(({ clock }) => clock.endsWith(":00") && parseInt(clock, 10) % hours === 0);
  return { x: (slot) => LEFT + slot * perSlot, slot: (x) => (x - LEFT) / perSlot, ticks };
}

function valueAxis(lane, height) {
  const limits = Object.values(lane.limits);
  const values = lane.lines.flatMap((line) => [line.now, ...line.past, ...line.planned]);
  const all = [...(limits.length ? limits : [0]), ...values.filter((value) => value !== null)];
  let low = Math.min(...all), high = Math.max(...all), ticks = limits;
  if (high === low) high = low + 10 ** -lane.decimals;
  if (!limits.length) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 3));
    const round = [1, 2, 5, 10].map((n) => n * power).find((n) => (high - low) / n <= 4);
    const step = Math.max(round, 10 ** -lane.decimals);
    ticks = [];
    high += (high - low) * 0.08;
    for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(n * step);
  }
  return { y: (value) => height - PAD - (value - low) / (high - low) * (height - 2 * PAD), ticks };
}

// Slots from `first`, cut to the stretch from `from` to `to`. A gap in the data stays a gap.
function outline(values, first, [from, to], style, x, y) {
  const at = (slot, value) => `${x(Math.min(Math.max(slot, from), to)).toFixed(1)} ${y(value).toFixed(1)}`;
  return runs(values, (value) => value !== null).map(([start, end]) => {
    const points = values.slice(start, end).flatMap((value, i) =>
      (style === "steps" || style === "area" ? [0, 1] : [0.5]).map((part) => at(first + start + i + part, value)));
    const ends = style === "area" ? [0, 0] : [values[start], values[end - 1]];
    return `M${[at(first + start, ends[0]), ...points, at(first + end, ends[1])].join("L")}`;
  }).join("");
}

function drawLane(plot, lane, trends, { x, ticks }) {
  const height = plot.clientHeight, slots = trends.labels.length, now = trends.now;
  const axis = valueAxis(lane, height), y = axis.y, limits = Object.entries(lane.limits);
  const parts = [], captions = [];
  if (limits.length) {
    const [low, high] = limits.map(([, value]) => y(value));
    parts.push(svg("rect", { x: x(0), y: high, width: x(slots) - x(0), height: low - high, class: "band" }));
    parts.push(...limits.map(([name, value]) => label(name, x(slots) + 4, y(value) + 4, "start")));
  }
  parts.push(...ticks.map(({ slot }) => upright(x(slot), 0, height, "grid")));
  for (const value of axis.ticks) {
    const kind = limits.length ? "edge" : "grid";
    parts.push(svg("line", { x1: x(0), x2: x(slots), y1: y(value), y2: y(value), class: kind }));
    parts.push(label(figure(value, lane.decimals), LEFT - 5, y(value) + 4, "end"));
  }
  Object.entries(lane.marks).forEach(([kind, flags], row) => {
    const last = flags.length < slots ? now : slots;
    let free = 0;
    for (const [start, end] of runs(flags, Boolean)) {
      const stop = Math.min(end, last);
      parts.push(svg("rect", { x: x(start), y: 0, width: x(stop) - x(start), height, class: kind }));
      const left = Math.min(x(start) + 3, x(last) - 6.2 * MARKS[kind].length);
      if (left < free) continue;
      captions.push(label(MARKS[kind], left, height - PAD - 4 - 13 * row, "start", "mark"));
      free = left + 90;
    }
  });
  for (const { style, past, planned, now: value } of [...lane.lines].reverse()) {
    parts.push(
      svg("path", { d: outline(past, 0, [0, now], style, x, y), class: `${style} past` }),
      svg("path", { d: outline(planned, Math.floor(now), [now, slots], style, x, y), class: `${style} planned` }),
    );
    if (style === "main" && value !== null) parts.push(svg("circle", { cx: x(now), cy: y(value), r: 3 }));
  }
  plot.replaceChildren(...parts, ...captions, upright(x(now), 0, height, "now"));
  plot.setAttribute("aria-label", `${lane.name}: history and plan`);
}

function legend(lane) {
  const entry = ({ name, style, now }) => html("div", { class: "entry" },
    svg("svg", {}, svg("path", { d: style === "area" ? "M0 0h16v9H0z" : "M0 5h16", class: style })),
    name,
    now === null
      ? html("span", { class: "value unknown" }, "no data")
      : html("span", { class: "value" }, figure(now, lane.decimals)));
  return [html("h3", {}, lane.name, html("span", {}, lane.unit)), ...lane.lines.map(entry)];
}

export class Trends {
  constructor(section, readout) {
    Object.assign(this, { section, readout, trends: null, pointer: null });
    const point = (event) => { this.pointer = event; this.showValues(); };
    section.addEventListener("pointermove", point);
    section.addEventListener("pointerdown", point);
    // A finger leaves as soon as it lifts, so its readout stays until the next touch elsewhere.
    section.addEventListener("pointerleave", (event) => event.pointerType === "touch" || point(null));
    addEventListener("pointerdown", (event) => event.composedPath().includes(section) || point(null));
    addEventListener("scroll", () => point(null));
    addEventListener("resize", () => this.trends && this.draw(this.trends));
  }

  draw(trends) {
    this.trends = trends;
    const section = this.section, count = trends.lanes.length;
    if (section.children.length !== count + 2) {
      const row = (side, attributes) => html("div", { class: "lane" }, html("div", { class: side }), svg("svg", attributes));
      section.style.setProperty("--lanes", count);
      section.replaceChildren(
        row("caption", { class: "plot axis" }),
        ...trends.lanes.map(() => row("legend", { class: "plot", role: "img" })),
        row("caption", { class: "plot axis" }),
      );
    }
    const [top, ...rows] = section.children, bottom = rows.pop();
    const time = this.time = timeAxis(trends, top.lastChild.clientWidth), now = time.x(trends.now);
    rows.forEach((row, i) => {
      row.classList.toggle("abnormal", trends.lanes[i].abnormal);
      fill(row.firstChild, legend(trends.lanes[i]));
      drawLane(row.lastChild, trends.lanes[i], trends, time);
    });
    top.firstChild.textContent = trends.group;
    top.lastChild.replaceChildren(
      label("← last 24 h", now - 30, 18, "end"),
      label("now", now, 18, "middle", "strong"),
      label(trends.plan ? `${trends.plan} plan →` : "no plan", now + 30, 18, "start"),
    );
    bottom.lastChild.replaceChildren(...time.ticks.map(({ slot, day, clock }) =>
      clock === "00:00" ? label(day, time.x(slot), 17, "middle", "strong") : label(clock, time.x(slot), 17, "middle")));
    this.showValues();
  }

  showValues() {
    const { section, readout, trends, pointer, time } = this;
    section.querySelectorAll(".cursor").forEach((line) => line.remove());
    readout.hidden = true;
    if (!pointer || !trends) return;
    const plots = section.querySelectorAll(".plot:not(.axis)");
    const slot = Math.floor(time.slot(pointer.clientX - plots[0].getBoundingClientRect().left));
    if (slot < 0 || slot >= trends.labels.length) return;
    plots.forEach((plot) => plot.append(upright(time.x(slot + 0.5), 0, plot.clientHeight, "cursor")));
    const ahead = slot - Math.floor(trends.now);
    const rows = trends.lanes.flatMap((lane) => lane.lines.flatMap((line) => {
      const value = (ahead > 0 ? line.planned[ahead] : line.past[slot]) ?? null;
      const name = lane.lines.length > 1 ? `${lane.name} ${line.name}` : lane.name;
      return value === null ? [] : html("div", {}, name, html("b", {}, `${figure(value, lane.decimals)} ${lane.unit}`));
    }));
    readout.replaceChildren(html("b", {}, `${trends.labels[slot]}${ahead > 0 ? ", planned" : ""}`), ...rows);
    readout.hidden = false;
    const { offsetWidth: width, offsetHeight: height } = readout, { clientX, clientY } = pointer;
    readout.style.left = `${Math.max(0, clientX > innerWidth / 2 ? clientX - width - 24 : clientX + 24)}px`;
    readout.style.top = `${Math.max(0, Math.min(clientY - height / 2, innerHeight - height))}px`;
  }
}
