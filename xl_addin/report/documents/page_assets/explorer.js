// The part to explore: the front, the map of the choice that is picked, its time slider, and a node's curve.
const data = JSON.parse(document.getElementById("data").textContent);
const root = document.getElementById("explore");
const state = { choice: data.chosen, moment: 0, node: -1 }; // Moment 0 stands for the map of the whole run.

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Float64Array(await new Response(stream).arrayBuffer());
}

async function unpack(map) {
  for (const layer of [map.nodes, map.links, map.film].filter(Boolean)) {
    for (const key of ["values", "low", "high"]) if (typeof layer[key] === "string") layer[key] = await unpacked(layer[key]);
  }
}

function buildFront() {
  const controls = add(root, "label", { className: "controls", textContent: data.choices[0].noun });
  const select = add(controls, "select", { id: "choice", onchange: () => choose(select.selectedIndex) });
  for (const { name } of data.choices) add(select, "option", { textContent: name });
  if (data.axes.length) add(controls, "span", { className: "note", textContent: "Or click a point on the front." });
  const holder = add(root, "div", { id: "front" });
  return () => {
    select.selectedIndex = state.choice;
    holder.replaceChildren();
    const [x, y] = [0, 1].map((axis) => data.choices.map(({ point }) => point?.[axis]));
    const [xAxis, yAxis] = data.axes;
    const tips = data.choices.map(({ name }) => name);
    if (xAxis) plot(holder, { x, y, xAxis, yAxis, tips, picked: state.choice, onPick: choose, hasLine: Boolean(data.network) });
    for (const text of data.choices[state.choice].warnings) add(holder, "p", { className: "boxed bad", textContent: text });
  };
}

function buildDetails() {
  const holder = add(root, "div", { id: "details" });
  return () => {
    holder.replaceChildren();
    for (const block of data.choices[state.choice].tables) {
      const frame = add(holder, "div", { className: "scrolls" });
      const table = add(frame, "table");
      add(add(table, "caption"), "b", { textContent: block.caption });
      [block.headers, ...block.rows].forEach((texts, n) => {
        const row = add(table, "tr");
        texts.forEach((text, k) => add(row, n ? "td" : "th", { className: block.isNumeric[k] ? "number" : "", textContent: text }));
      });
      if (block.note) add(frame, "p", { className: "note", textContent: block.note });
    }
  };
}

function sceneNow() {
  const { nodes, links, film, marks } = data.choices[state.choice].map;
  const scene = { nodes, links, marks, nodeValues: nodes?.values, linkValues: links?.values };
  if (!state.moment) return scene;
  const size = data.network.nodes.length;
  return { ...scene, nodes: film, nodeValues: film.values.subarray((state.moment - 1) * size, state.moment * size) };
}

function showLegend(holder, view) {
  const { nodes, links, marks, nodeValues, linkValues } = view.scene;
  const row = (text, paint) => {
    const line = add(holder, "div");
    const pen = add(line, "canvas", { width: 52, height: 44 }).getContext("2d");
    add(line, "span", { textContent: text });
    pen.scale(2, 2);
    paint(pen);
  };
  const classes = (layer, values, kinds, paint) => {
    if (!layer) return;
    add(holder, "b", { textContent: layer.label });
    const isEmpty = layer.names.length === 1 && values.every((value) => classOf(layer, value) < 0);
    if (!isEmpty) layer.names.map((_, n) => n).reverse().forEach((n) => row(layer.names[n], (pen) => paint(pen, n)));
    // A tank, a reservoir or a pump has a symbol of its own.
    if (values.some((value, n) => classOf(layer, value) < 0 && !(kinds[n] in data.fixtures))) row(layer.blank, (pen) => paint(pen, -1));
  };
  holder.replaceChildren();
  classes(nodes, nodeValues, data.network.nodeKinds, (pen, n) => drawDots(pen, [[13, 11]], n < 0 ? 5 : 10 + 5 * nodes.weights[n], nodes.colours[n] ?? colour("faint"), n >= 0));
  classes(links, linkValues, data.network.linkKinds, (pen, n) => Object.assign(pen, view.linkStyle(n)).stroke(new Path2D("M2 11H24")));
  add(holder, "b", { textContent: "Symbols" });
  const kinds = new Set([...data.network.nodeKinds, ...data.network.linkKinds]);
  const fixtures = Object.entries(data.fixtures).filter(([kind]) => kinds.has(kind));
  for (const [symbol, text] of [...marks.map((one) => [one.symbol, one.label]), ...fixtures]) {
    row(text, (pen) => drawLook(pen, data.looks[symbol], 13, 11, 1.15));
  }
}

function describe(noun, name, layer, value) {
  return `${noun} ${name}\u200e` + (layer ? `. ${layer.label}: ${figure(value, layer.decimals)}` : "");
}

function showCurve(holder, { nodes, nodeValues }) {
  const { film } = data.choices[state.choice].map;
  const [node, size] = [state.node, data.network.nodes.length];
  holder.replaceChildren();
  if (node < 0) return add(holder, "p", { className: "note", textContent: `Click a node for its ${film ? "curve" : "value"}.` });
  add(holder, "h4", { textContent: describe("Node", data.network.nodes[node], nodes, nodeValues?.[node]) });
  const y = film?.moments.map((_, n) => film.values[n * size + node]) ?? [];
  if (!y.some(Number.isFinite)) return;
  // A maximum far above the curve would flatten it.
  const limits = [["Minimum", film.low], ["Maximum", film.high]]
    .map(([word, values]) => ({ value: values?.[node], name: `${word} allowed, ${figure(values?.[node])}` }))
    .filter(({ value }, n) => Number.isFinite(value) && (!n || value <= 1.5 * Math.max(...y.filter(Number.isFinite))));
  const tips = y.map((value, n) => `${film.moments[n]}: ${figure(value, film.decimals)}`);
  const axes = { xAxis: { title: film.axis }, yAxis: { title: film.label, least: 0 } };
  plot(holder, { x: y.map((_, n) => n), y, ...axes, names: film.moments, tips, limits, picked: state.moment - 1 });
}

function buildMap() {
  const { network } = data;
  const title = add(root, "h3");
  const [tools, atlas, time] = ["controls", "atlas", "controls"].map((className) => add(root, "div", { className }));
  const frame = add(atlas, "div", { className: "frame" });
  const canvas = add(frame, "canvas", { id: "map", role: "img", ariaLabel: "Map of the network" });
  const [tip, legend] = [add(frame, "div", { id: "tip", hidden: true }), add(atlas, "div", { id: "legend" })];
  const [caveat, curve] = [add(root, "p", { className: "note" }), add(root, "div", { id: "curve" })];
  const onNode = (node) => show(Object.assign(state, { node }));
  const onHover = (node, link, x, y) => {
    const { nodes, links, nodeValues, linkValues } = view.scene;
    if ((tip.hidden = node < 0 && link < 0)) return;
    tip.textContent = node < 0
      ? describe("Link", network.links[link], links, linkValues?.[link])
      : describe("Node", network.nodes[node], nodes, nodeValues?.[node]);
    Object.assign(tip.style, { left: `${Math.max(0, Math.min(x + 12, canvas.clientWidth - tip.offsetWidth))}px`, top: `${y + 16}px` });
  };
  const view = new NetworkMap(canvas, data, { onNode, onHover });

  add(tools, "button", { id: "zoom-in", textContent: "+", ariaLabel: "Zoom in", onclick: () => view.zoomBy(1.6) });
  add(tools, "button", { id: "zoom-out", textContent: "\u2212", ariaLabel: "Zoom out", onclick: () => view.zoomBy(1 / 1.6) });
  add(tools, "button", { id: "fit", textContent: "Fit", onclick: () => view.reset() });
  add(tools, "span", { className: "note", textContent: "Scroll to zoom, and drag to move." });
  const find = add(tools, "input", { id: "find", type: "search", placeholder: "Find a node", ariaLabel: "Find a node" });
  find.onchange = () => {
    const node = network.nodes.indexOf(find.value.trim());
    find.setCustomValidity(node < 0 && find.value ? "No node has this ID." : "");
    if (find.reportValidity() && node >= 0) view.goTo(node);
    onNode(node);
  };

  const play = add(time, "button", { id: "play", textContent: "Play" });
  const slider = add(time, "input", { id: "time", type: "range", min: 0, value: 0, ariaLabel: "Time" });
  const moment = add(time, "output", { id: "moment" });
  slider.oninput = () => show(Object.assign(state, { moment: slider.valueAsNumber }));
  let timer = null;
  play.onclick = () => {
    const step = () => show(Object.assign(state, { moment: (state.moment % Number(slider.max)) + 1 }));
    timer = timer ? clearInterval(timer) : setInterval(step, Math.max(80, Math.min(900, 9000 / slider.max)));
    play.textContent = timer ? "Pause" : "Play";
  };

  function show() {
    const { film, title: words } = data.choices[state.choice].map;
    slider.max = film?.moments.length ?? 0;
    slider.value = state.moment = Math.min(state.moment, slider.max);
    time.style.display = film ? "" : "none";
    moment.textContent = state.moment ? film.moments[state.moment - 1] : `${film?.axis}: all`;
    title.textContent = state.moment ? `${film.label}: ${moment.textContent}` : words;
    caveat.textContent = `${network.caveat} ${film?.caveat ?? ""}`;
    view.node = state.node;
    view.draw(sceneNow());
    showLegend(legend, view);
    showCurve(curve, view.scene);
  }
  return show;
}

const hasChoices = data.choices.length > 1;
const parts = [hasChoices && buildFront(), data.network && buildMap(), hasChoices && buildDetails()].filter(Boolean);
let lastAsked = null;

async function choose(place) {
  lastAsked = place;
  const choice = data.choices[place];
  await (choice.ready ??= choice.map && unpack(choice.map));
  if (lastAsked !== place) return;
  root.dataset.shown = state.choice = place;
  for (const show of parts) show();
}

choose(data.chosen);
