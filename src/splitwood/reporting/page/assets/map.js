// The map of tree space. Points are stamped straight into pixels, so that all of them can be drawn.

const VIRIDIS = ["#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#e8d81f"];
const FADED = [218, 222, 223];
const MOST_ZOOM = 4096;
const REACH = 12; // pixels within which the pointer finds a tree
const STRIDE = 8; // pixels that an arrow key covers at least, so that it gets through a crowd
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function unpacked(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** The pixels that a shape covers, as offsets in a picture of this width, and how fully. */
function stamp(shape, radius, pictureWidth) {
  const half = Math.ceil(1.3 * radius);
  const side = 2 * half + 1;
  const context = html("canvas", { width: side, height: side }).getContext("2d");
  context.setTransform(radius, 0, 0, radius, side / 2, side / 2);
  context.fill(new Path2D(shape));
  const pixels = context.getImageData(0, 0, side, side).data;
  const covered = [...Array(side * side).keys()].filter((at) => pixels[4 * at + 3] > 12);
  const offset = (at) => 4 * ((Math.floor(at / side) - half) * pictureWidth + (at % side) - half);
  return {
    offsets: Int32Array.from(covered, offset),
    cover: Float32Array.from(covered, (at) => pixels[4 * at + 3] / 255),
  };
}

/** 0 to count − 1 in a fixed, well-mixed order, so that no run is drawn on top of the others. */
function mixedOrder(count) {
  const order = Uint32Array.from({ length: count }, (_, i) => i);
  for (let last = count - 1, state = 1; last > 0; last--) {
    state = (state * 48271) % 2147483647;
    const other = state % (last + 1);
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}

class TreeMap {
  constructor(onReset) {
    const { map } = data;
    this.frame = byId("map");
    this.canvas = this.frame.querySelector("canvas");
    this.axes = this.frame.querySelector("svg");
    this.ring = svg("circle", { class: "ring", r: 6 });
    [this.x, this.y] = [map.x, map.y].map((text) => unpacked(text, Float32Array));
    for (const name of ["run", "cluster", "position"]) this[name] = unpacked(map[name], Uint32Array);
    this.score = map.score && unpacked(map.score, Float64Array);
    this.bounds = [extent(this.x), extent(this.y)];
    this.order = mixedOrder(this.x.length);
    this.chosen = 0;
    this.current = -1; // the tree that was last clicked, or reached by the keyboard
    this.reset();
    exclusive(byId("colouring"), (by) => this.colourBy(by));
    whenResized(this.frame, () => this.draw());
    this.listenToButtons(onReset);
    this.listenToPointer();
    this.listenToKeys();
  }

  reset() {
    this.zoom = 1;
    this.centre = this.bounds.map(([low, high]) => (low + high) / 2);
    this.redraw();
  }

  /** Fade all but one cluster, numbered from 1; or none, for 0. */
  choose(cluster) {
    this.chosen = cluster;
    this.redraw();
  }

  colourBy(by) {
    const values = this[by];
    if (by === "run" || by === "cluster") {
      const clusters = Array.from({ length: data.map.clusterCount }, (_, i) => `Cluster ${i + 1}`);
      const names = by === "run" ? data.runs : clusters;
      this.classes = values;
      this.styles = names.map((_, i) => ({ rgb: channels(colourOf(i)), shape: variantOf(i) }));
      setLegend(byId("map-legend"), names.map((name, i) => [pointKey(i), name]));
    } else {
      const [low, high] = extent(values);
      this.classes = Uint8Array.from(values, (value) => (255 * (value - low)) / (high - low || 1));
      this.styles = Array.from({ length: 256 }, (_, level) => ({ rgb: blend(VIRIDIS, level / 255), shape: 0 }));
      const scale = high > low ? [number(low), rampKey(VIRIDIS), number(high)] : [number(low)];
      setLegend(byId("map-legend"), [[by === "score" ? "Score" : "Position in the file"], scale]);
    }
    this.redraw();
  }

  /** Pixels for one unit, which is the same along both axes. */
  get scale() {
    const [across, up] = this.bounds.map(([low, high]) => high - low || 1e-9);
    return this.zoom * Math.min((this.canvas.clientWidth - 48) / across, (this.canvas.clientHeight - 84) / up);
  }

  /** The coordinates under the pointer. */
  placeOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return [
      this.centre[0] + (event.clientX - box.left - box.width / 2) / this.scale,
      this.centre[1] - (event.clientY - box.top - box.height / 2) / this.scale,
    ];
  }

  /** Where coordinates lie in the frame. */
  pixelOf(x, y) {
    const { offsetLeft, clientWidth, clientHeight } = this.canvas;
    return [
      offsetLeft + clientWidth / 2 + (x - this.centre[0]) * this.scale,
      clientHeight / 2 - (y - this.centre[1]) * this.scale,
    ];
  }

  /** Whether a tree would be in sight, well within the edges, if the view had this centre and scale. */
  inSight(centre = this.centre, scale = this.scale) {
    const [across, up] = [this.canvas.clientWidth, this.canvas.clientHeight].map((size) => (size / 2 - REACH) / scale);
    return (tree) => Math.abs(this.x[tree] - centre[0]) <= across && Math.abs(this.y[tree] - centre[1]) <= up;
  }

  /** Zoom in on the current tree if it is in sight, and otherwise where most trees stay in sight. */
  zoomIn() {
    if (this.zoom === MOST_ZOOM) return;
    const placeOf = (tree) => [this.x[tree], this.y[tree]];
    const wanted = this.order.filter((tree) => !this.chosen || this.cluster[tree] + 1 === this.chosen);
    const seen = wanted.filter(this.inSight());
    const sample = seen.includes(this.current) ? [this.current] : [...(seen.length ? seen : wanted).subarray(0, 1000)];
    const scale = 2 * this.scale;
    const views = [this.centre, ...sample.slice(0, 100).map(placeOf)].map((centre) => sample.filter(this.inSight(centre, scale)));
    const fullest = views.reduce((best, view) => (view.length > best.length ? view : best));
    this.centre = [this.x, this.y].map((axis) => {
      const [low, high] = extent(fullest.map((tree) => axis[tree]));
      return (low + high) / 2;
    });
    this.zoomBy(2);
  }

  zoomBy(factor, fixed = this.centre) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    if (zoom === 1) return this.reset();
    this.centre = this.centre.map((value, axis) => fixed[axis] + ((value - fixed[axis]) * this.zoom) / zoom);
    this.zoom = zoom;
    this.redraw();
  }

  moveBy(right, down) {
    if (this.zoom === 1) return;
    const moved = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.centre = moved.map((value, axis) => clamp(value, ...this.bounds[axis]));
    this.redraw();
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      this.draw();
    });
  }

  draw() {
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    if (!this.canvas.clientWidth) return;
    // A button that was truly disabled would lose the focus as it was pressed.
    byId("zoom-out").setAttribute("aria-disabled", this.zoom === 1);
    byId("zoom-reset").setAttribute("aria-disabled", this.zoom === 1 && !this.chosen);
    this.drawAxes();
    this.drawPoints();
    this.encircle(this.current);
    tooltip.scrolled();
  }

  drawAxes() {
    const { offsetLeft: left, clientWidth: width, clientHeight: height } = this.canvas;
    const [across, up] = [width, height].map((size, axis) => {
      const reach = (size / 2 - 12) / this.scale;
      return ticks(this.centre[axis] - reach, this.centre[axis] + reach, size / 80);
    });
    const label = (axis) => `Axis ${axis + 1} (${data.map.explained[axis].toFixed(1)}% of the variation)`;
    const text = (attributes, words) => svg("text", { "text-anchor": "middle", ...attributes }, words);
    this.axes.replaceChildren(
      svg("path", { class: "baseline", fill: "none", d: `M${left} 0V${height}h${width}` }),
      ...across.map((value) => text({ x: this.pixelOf(value, 0)[0], y: height + 15 }, number(value))),
      ...up.map((value) => text({ x: left - 6, y: this.pixelOf(0, value)[1] + 4, "text-anchor": "end" }, number(value))),
      text({ x: left + width / 2, y: height + 33 }, label(0)),
      text({ transform: `translate(16 ${height / 2}) rotate(-90)` }, label(1)),
    );
  }

  /** Points are smaller and fainter where there are more. */
  get look() {
    const crowd = Math.log10(this.x.length / this.zoom);
    return { radius: clamp(6 - 1.05 * crowd, 0.9, 4.5), opacity: clamp(1.25 - 0.16 * crowd, 0.4, 0.85) };
  }

  /** Visit each tree with its colour and shape, in the order of drawing: the faded ones first. */
  eachPoint(visit) {
    const { cluster, classes, styles, chosen } = this;
    for (const faded of chosen ? [true, false] : [false]) {
      for (const tree of this.order) {
        if (chosen && (cluster[tree] + 1 !== chosen) !== faded) continue;
        const { rgb, shape } = styles[classes[tree]];
        visit(tree, faded ? FADED : rgb, shape);
      }
    }
  }

  drawPoints() {
    const { canvas, x, y } = this;
    const density = Math.min(Math.max(devicePixelRatio, 1), 2);
    const [radius, { opacity }] = [density * this.look.radius, this.look];

    // A margin that is cut off afterwards spares each stamp a test of its bounds.
    const margin = 2 * Math.ceil(1.3 * radius) + 2;
    canvas.width = Math.round(canvas.clientWidth * density);
    canvas.height = Math.round(canvas.clientHeight * density);
    const [width, height] = [canvas.width + 2 * margin, canvas.height + 2 * margin];
    const image = new ImageData(width, height);
    const pixels = image.data.fill(255);
    const stamps = SHAPES.map((shape) => stamp(shape, radius, width));
    const [scale, [centreX, centreY], edge] = [this.scale * density, this.centre, margin / 2];

    this.eachPoint((tree, rgb, shape) => {
      const column = Math.floor(width / 2 + (x[tree] - centreX) * scale);
      const row = Math.floor(height / 2 - (y[tree] - centreY) * scale);
      if (column < edge || row < edge || column >= width - edge || row >= height - edge) return;
      const { offsets, cover } = stamps[shape];
      for (let i = 0, origin = 4 * (row * width + column); i < offsets.length; i++) {
        const at = origin + offsets[i];
        const share = cover[i] * opacity;
        pixels[at] += (rgb[0] - pixels[at]) * share;
        pixels[at + 1] += (rgb[1] - pixels[at + 1]) * share;
        pixels[at + 2] += (rgb[2] - pixels[at + 2]) * share;
      }
    });
    canvas.getContext("2d").putImageData(image, -margin, -margin);
  }

  /** The present view with a shape for each tree, to be saved or printed. */
  figure() {
    const [{ radius, opacity }, { x, y, scale, centre }] = [this.look, this];
    const { offsetLeft: left, clientWidth: width, clientHeight: height } = this.canvas;
    const points = svg("g", { id: "trees", "fill-opacity": opacity.toFixed(2), transform: `translate(${left}) scale(${radius})` });
    this.eachPoint((tree, rgb, shape) => {
      const [across, down] = [width / 2 + (x[tree] - centre[0]) * scale, height / 2 - (y[tree] - centre[1]) * scale];
      if (across < 0 || down < 0 || across > width || down > height) return;
      const transform = `translate(${(across / radius).toFixed(2)} ${(down / radius).toFixed(2)})`;
      points.append(svg("path", { d: SHAPES[shape], fill: `rgb(${rgb})`, transform }));
    });
    return { group: svg("g", {}, points, styledCopy(this.axes)), width: this.frame.clientWidth, height: this.frame.clientHeight };
  }

  /** The tree nearest to the pointer, or −1. */
  nearest(event) {
    const [[atX, atY], { x, y }] = [this.placeOf(event), this];
    let [found, least] = [-1, (REACH / this.scale) ** 2];
    for (let tree = 0; tree < x.length; tree++) {
      const squared = (x[tree] - atX) ** 2 + (y[tree] - atY) ** 2;
      if (squared < least) [found, least] = [tree, squared];
    }
    return found;
  }

  /** The tree that an arrow key leads to from the current one, which it keeps if there is none. */
  neighbour([right, up]) {
    const { x, y, scale, current } = this;
    let [found, least] = [current, Infinity];
    for (let tree = 0; tree < x.length; tree++) {
      const [across, above] = [(x[tree] - x[current]) * scale, (y[tree] - y[current]) * scale];
      const [ahead, aside] = [across * right + above * up, Math.abs(across * up + above * right)];
      const cost = ahead + 2 * aside;
      if (ahead >= STRIDE && cost < least) [found, least] = [tree, cost];
    }
    return found;
  }

  /** Put the ring round a tree; or take it away, for −1. */
  encircle(tree) {
    if (tree < 0) return this.ring.remove();
    const [cx, cy] = this.pixelOf(this.x[tree], this.y[tree]);
    this.axes.append(filled(this.ring, { cx, cy }, []));
  }

  describe(tree) {
    const { x, y } = this;
    let others = -1;
    for (let other = 0; other < x.length; other++) if (x[other] === x[tree] && y[other] === y[tree]) others++;
    return [
      `${data.runs[this.run[tree]]}:${this.position[tree]}`,
      data.map.clusterCount > 1 && `Cluster ${this.cluster[tree] + 1}`,
      this.score && `Score ${number(this.score[tree])}`,
      others && `and ${counted(others, "other tree")} at this point`,
    ].filter(Boolean);
  }

  /** Go to a tree by keyboard. The view follows. */
  read(tree) {
    this.current = tree;
    if (!this.inSight()(tree)) {
      this.centre = [this.x[tree], this.y[tree]];
      this.draw();
    }
    this.encircle(tree);
    tooltip.showAt(this.ring, this.describe(tree));
  }

  listenToButtons(onReset) {
    byId("zoom-in").addEventListener("click", () => this.zoomIn());
    byId("zoom-out").addEventListener("click", () => this.zoomBy(0.5));
    byId("zoom-reset").addEventListener("click", () => {
      this.current = -1;
      this.reset();
      onReset();
    });
    byId("save-map").addEventListener("click", () => saveFigure("map", this.figure(), byId("map-legend").children));
    addEventListener("beforeprint", () => {
      if (!this.canvas.clientWidth) return;
      const { group, width, height } = this.figure();
      byId("printed-map").replaceChildren(svg("svg", { viewBox: `0 0 ${width} ${height}` }, group));
    });
    addEventListener("afterprint", () => byId("printed-map").replaceChildren());
  }

  listenToPointer() {
    const { canvas } = this;
    const on = (type, listener) => canvas.addEventListener(type, listener, { passive: false });
    tooltip.follow(canvas, (event) => {
      const tree = event.buttons ? -1 : this.nearest(event);
      this.encircle(tree < 0 ? this.current : tree);
      return tree < 0 ? null : this.describe(tree);
    });
    on("pointerleave", (event) => event.pointerType === "touch" || this.encircle(this.current));
    on("dblclick", (event) => this.zoomBy(2, this.placeOf(event)));

    // The wheel scrolls the page until the reader has taken hold of the map.
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey && document.activeElement !== canvas) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 150, -0.5, 0.5), this.placeOf(event));
    });

    let [last, travelled] = [null, 0];
    on("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      if (event.isPrimary) [last, travelled] = [event, 0];
    });
    on("pointermove", (event) => {
      if (!last || !event.buttons || !event.isPrimary) return;
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      [last, travelled] = [event, travelled + Math.hypot(right, down)];
      this.moveBy(right, down);
    });
    on("click", (event) => {
      if (travelled < 5) this.current = this.nearest(event);
      this.encircle(this.current);
    });
  }

  listenToKeys() {
    const count = this.x.length;
    const arrow = ({ key, shiftKey }) => {
      const [right, up] = DIRECTIONS[key];
      if (shiftKey) this.moveBy(-40 * right, 40 * up);
      else if (this.current >= 0) this.read(this.neighbour([right, up]));
      else this.read([...this.x.keys()].find(this.inSight()) ?? 0);
    };
    onKeys(this.canvas, {
      ...Object.fromEntries(Object.keys(DIRECTIONS).map((key) => [key, arrow])),
      n: () => this.read((this.current + 1) % count),
      p: () => this.read((this.current > 0 ? this.current : count) - 1),
      "+": () => this.zoomIn(),
      "=": () => this.zoomIn(),
      "-": () => this.zoomBy(0.5),
    });
  }
}
