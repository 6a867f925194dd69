// The network on a canvas that pans and zooms.
const PX_PER_PT = 1.5;
const MOST_NAMED = 60; // nodes in view, up to which each is named

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// From 0 for the lowest values, and -1 for none.
function classOf(layer, value) {
  if (!layer || !(value >= (layer.leastShown ?? -Infinity))) return -1;
  return layer.breaks.filter((least) => value >= least).length;
}

function drawLook(pen, look, x, y, scale = PX_PER_PT) {
  pen.beginPath();
  for (const [u, v] of look.outline) pen.lineTo(x + (u * look.size * scale) / 2, y - (v * look.size * scale) / 2);
  pen.closePath();
  Object.assign(pen, { fillStyle: look.fill, strokeStyle: look.edge, lineWidth: look.fill ? 1 : 2 });
  if (look.fill) pen.fill();
  pen.stroke();
}

function drawDots(pen, points, diameter, fill, hasEdge) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: colour("ink"), lineWidth: 0.6 });
  for (const [x, y] of points) {
    pen.beginPath();
    pen.arc(x, y, diameter / 2, 0, 2 * Math.PI);
    pen.fill();
    if (hasEdge) pen.stroke();
  }
}

class NetworkMap {
  constructor(canvas, data, { onNode, onHover }) {
    Object.assign(this, { canvas, network: data.network, looks: data.looks, scene: null, node: -1 });
    this.reset();
    this.listen(onNode, onHover);
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  reset() {
    this.zoom = 1;
    this.centre = this.network.span.map((side) => side / 2);
    this.draw();
  }

  get scale() {
    const [wide, tall] = this.network.span.map((side) => Math.max(side, 1e-3));
    return this.zoom * Math.min((this.canvas.clientWidth - 70) / wide, (this.canvas.clientHeight - 60) / tall);
  }

  // A function from the network's coordinates to pixels.
  projection() {
    const { scale, centre, canvas: { clientWidth, clientHeight } } = this;
    return (x, y) => [clientWidth / 2 + (x - centre[0]) * scale, clientHeight / 2 - (y - centre[1]) * scale];
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
  }

  // The point at (x, y) stays where it is.
  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const [dx, dy] = [x - this.canvas.clientWidth / 2, y - this.canvas.clientHeight / 2];
    this.pan(-dx, -dy);
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.5), 2000);
    this.pan(dx, dy);
    this.draw();
  }

  goTo(node) {
    this.zoom = Math.max(this.zoom, Math.sqrt(this.network.nodes.length / 100));
    if (this.zoom > 1) this.centre = this.network.xy[node];
  }

  nearest(points, x, y) {
    const project = this.projection();
    let [best, least] = [-1, 14];
    points.forEach((point, n) => {
      const [u, v] = project(...point);
      if (Math.hypot(u - x, v - y) < least) [best, least] = [n, Math.hypot(u - x, v - y)];
    });
    return best;
  }

  listen(onNode, onHover) {
    const { canvas, network } = this;
    const pointers = new Map();
    let moved = 0;
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    }, { passive: false });
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      moved = 0;
    };
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!pointers.has(pointerId)) return onHover(this.nearest(network.xy, x, y), this.nearest(network.middles, x, y), x, y);
      const [u, v] = pointers.get(pointerId);
      const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, [x, y]);
      moved += Math.hypot(x - u, y - v);
      const reach = (a, b) => Math.hypot(a - other[0], b - other[1]) + 1;
      if (other) return this.zoomBy(reach(x, y) / reach(u, v), ...other);
      this.pan(x - u, y - v);
      this.draw();
    };
    canvas.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && moved < 5) onNode(this.nearest(network.xy, event.offsetX, event.offsetY));
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerleave = () => onHover(-1, -1, 0, 0);
  }

  // `scene` has the layers `nodes` and `links`, their `nodeValues` and `linkValues`, and `marks`.
  draw(scene = this.scene) {
    if (!(this.scene = scene)) return;
    const { canvas, network } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((side) => side * devicePixelRatio);
    const [pen, project] = [canvas.getContext("2d"), this.projection()];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineCap = pen.lineJoin = "round";
    const at = network.xy.map((point) => project(...point));
    const isInView = ([x, y]) => x > -9 && y > -9 && x < canvas.clientWidth + 9 && y < canvas.clientHeight + 9;
    const inView = at.map((_, n) => n).filter((n) => isInView(at[n]));
    this.drawLinks(pen, project);
    this.drawNodes(pen, at, inView);
    this.drawSymbols(pen, at, inView, (n) => project(...network.middles[n]));
  }

  linkStyle(number) {
    const { links, nodes } = this.scene;
    const line = Math.min(this.network.line * Math.sqrt(this.zoom), 1.2) * PX_PER_PT;
    if (number < 0) return { strokeStyle: colour("faint"), lineWidth: line };
    return { strokeStyle: nodes ? colour("quiet") : links.colours[number], lineWidth: line * (1 + 4 * links.weights[number]) };
  }

  drawLinks(pen, project) {
    const { links, linkValues } = this.scene;
    const classes = new Map();
    this.network.paths.forEach((points, n) => {
      const number = classOf(links, linkValues?.[n]);
      if (!classes.has(number)) classes.set(number, new Path2D());
      for (let k = 0; k < points.length; k += 2) classes.get(number)[k ? "lineTo" : "moveTo"](...project(points[k], points[k + 1]));
    });
    for (const [number, path] of classes) Object.assign(pen, this.linkStyle(number)).stroke(path);
  }

  drawNodes(pen, at, inView) {
    const { nodes, nodeValues } = this.scene;
    const dot = Math.min(this.network.dot * Math.sqrt(this.zoom), 9) * PX_PER_PT;
    const classes = inView.map((n) => classOf(nodes, nodeValues?.[n]));
    const members = (number) => inView.filter((_, k) => classes[k] === number).map((n) => at[n]);
    drawDots(pen, members(-1), dot * 0.45, colour("faint"), false);
    const order = (nodes?.weights ?? []).map((_, n) => n).sort((a, b) => nodes.weights[a] - nodes.weights[b]);
    for (const n of order) drawDots(pen, members(n), dot * (0.8 + 0.4 * nodes.weights[n]), nodes.colours[n], dot > 6);
  }

  drawSymbols(pen, at, inView, middle) {
    const { network, looks } = this;
    const names = new Map(inView.length > MOST_NAMED ? [] : inView.map((n) => [at[n], [network.nodes[n], false]]));
    network.linkKinds.forEach((kind, n) => kind === "pump" && drawLook(pen, looks.pump, ...middle(n)));
    for (const n of inView) if (network.nodeKinds[n] in looks) drawLook(pen, looks[network.nodeKinds[n]], ...at[n]);
    for (const { symbol, places, on_links: onLinks } of this.scene.marks) {
      const scale = PX_PER_PT * Math.min(1, Math.max(0.35, ((30 * this.zoom ** 2) / places.length) ** 0.3));
      for (const n of places) {
        const point = onLinks ? middle(n) : at[n];
        drawLook(pen, looks[symbol], ...point, scale);
        if (places.length <= 30) names.set(point, [(onLinks ? network.links : network.nodes)[n], true]);
      }
    }
    if (this.node >= 0) {
      Object.assign(pen, { strokeStyle: colour("picked"), lineWidth: 3 }).beginPath();
      pen.arc(...at[this.node], 14, 0, 2 * Math.PI);
      pen.stroke();
    }
    const taken = [];
    for (const [[x, y], [name, isMarked]] of [...names].sort((a, b) => b[1][1] - a[1][1])) {
      Object.assign(pen, { font: `${isMarked ? "bold 13" : "11"}px sans-serif`, strokeStyle: "#fff", lineWidth: 3 });
      const [wide, gap] = [pen.measureText(name).width, isMarked ? 12 : 8];
      const isClear = ([u, v]) => !taken.some(([a, b, other]) => u < a + other && a < u + wide && Math.abs(v - b) < 13);
      const isFree = ([u, v]) => u >= 0 && u + wide <= this.canvas.clientWidth && isClear([u, v]);
      const place = [[x + gap, y - 5], [x - gap - wide, y - 5], [x + gap, y + 14], [x - gap - wide, y + 14]].find(isFree);
      if (!place) continue;
      taken.push([...place, wide]);
      pen.fillStyle = colour(isMarked ? "ink" : "quiet");
      pen.strokeText(name, ...place);
      pen.fillText(name, ...place);
    }
  }
}
