// Elements, and a small chart of one series. Text is only ever set as text.
"use strict";

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

function figure(value, decimals = null) {
  if (!Number.isFinite(value)) return "none";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en-GB", decimals === null ? { maximumSignificantDigits: 6 } : digits);
}

// Round figures that span the values.
function ticksFor(values, isWhole = false) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (high - low <= 1e-9 * Math.abs(high)) high = low + (Math.abs(low) / 10 || 1);
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = Math.max([1, 2, 5, 10].find((one) => (high - low) / (one * power) <= 6) * power, Number(isWhole));
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, n) => (first + n) * step);
}

// `names`, if given, label the x values 0, 1, 2 and so on. `onPick` makes the points buttons.
function plot(parent, { x, y, xAxis, yAxis, names, tips, limits = [], picked, onPick, hasLine = true }) {
  const [width, height, left, right, top, bottom] = [900, 270, 90, 45, 12, 46];
  const svg = addShape(parent, "svg", { class: "plot", viewBox: `0 0 ${width} ${height}` });
  const known = x.map((_, n) => n).filter((n) => Number.isFinite(x[n]) && Number.isFinite(y[n]));
  const room = Math.floor(110 / (Math.max(...(names ?? [""]).map((name) => name.length)) + 4)) || 1;
  const xTicks = names
    ? x.filter((n) => n % Math.ceil(x.length / room) === 0)
    : ticksFor(known.map((n) => x[n]), known.every((n) => Number.isInteger(x[n])));
  const yTicks = ticksFor([...known.map((n) => y[n]), ...limits.map((one) => one.value), ...(yAxis.least === 0 ? [0] : [])]);
  const [xLow, xHigh] = names ? [-0.5, x.length - 0.5] : [xTicks[0], xTicks.at(-1)];
  const across = (value) => left + ((value - xLow) / (xHigh - xLow)) * (width - left - right);
  const up = (value) => height - bottom - ((value - yTicks[0]) / (yTicks.at(-1) - yTicks[0])) * (height - top - bottom);
  const words = (axis, value) =>
    axis.number_format?.includes("%") ? `${figure(100 * value)}%` : value.toLocaleString("en-GB", { maximumSignificantDigits: 10 });
  const rule = (value, kind) => addShape(svg, "line", { class: kind, x1: left, x2: width - right, y1: up(value), y2: up(value) });

  for (const tick of yTicks) {
    rule(tick, "grid");
    addShape(svg, "text", { x: left - 8, y: up(tick) + 4, "text-anchor": "end" }, words(yAxis, tick));
  }
  for (const tick of xTicks) {
    const place = { x: across(tick), y: height - bottom + 18, "text-anchor": "middle" };
    addShape(svg, "text", place, names ? names[tick] : words(xAxis, tick));
  }
  addShape(svg, "text", { x: (left + width - right) / 2, y: height - 5, "text-anchor": "middle" }, xAxis.title);
  addShape(svg, "text", { transform: `translate(13 ${(height - bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yAxis.title);
  for (const { value, name } of limits) {
    rule(value, "limit");
    addShape(svg, "text", { x: width - right, y: up(value) + (up(value) < 25 ? 14 : -4), "text-anchor": "end" }, name);
  }
  if (hasLine) addShape(svg, "polyline", { class: "line", points: known.map((n) => `${across(x[n])},${up(y[n])}`).join(" ") });
  for (const n of [...known.filter((one) => one !== picked), ...known.filter((one) => one === picked)]) {
    const radius = n === picked ? 7 : onPick ? 4.5 : x.length > 100 ? 1 : 3;
    const point = addShape(svg, "circle", { class: n === picked ? "point picked" : "point", cx: across(x[n]), cy: up(y[n]), r: radius });
    point.dataset.place = n;
    addShape(point, "title", {}, tips[n]);
    if (!onPick) continue;
    point.setAttribute("tabindex", 0);
    point.setAttribute("role", "button");
    point.onclick = () => onPick(n);
    point.onkeydown = (event) => event.key === "Enter" && onPick(n);
  }
}
