// The tree viewer.

const ROW = 16;
const LEAST_GAP = 0.1; // between the runs' frequencies of a split, for it to be marked
const KINDS = { majority: "majority-rule consensus", strict: "strict consensus", medoid: "medoid", pruned: "majority-rule consensus" };

class TreeView {
  constructor() {
    this.box = byId("tree");
    this.cluster = 0;
    this.group = null; // that the reader has chosen: its taxa, and its label
    this.split = data.rooted ? "clade" : "split";
    this.nameWidths = data.taxa.map(ruler(`bold 11.5px ${getComputedStyle(this.box).fontFamily}`));
    this.finder = new TaxonFinder(this.box, () => this.names, () => this.choose(null));
    this.wayBack = new WayBack(this.box);
    const read = (target) => tooltip.showAt(target, this.describe(target));
    this.keys = new BranchKeys(this.box, (node) => this.chooseBranch(this.placeOf.get(node)), read);
    exclusive(byId("tree-kind"), (kind) => this.show(this.cluster, kind));
    whenResized(this.box, () => this.draw());
    tooltip.follow(this.box, (event) => this.describe(event.target));
    byId("list-group").addEventListener("click", () => listTaxa(this.group.taxa));
    byId("download").addEventListener("click", () => save(`${this.tree.newick}\n`, `${this.fileName}.nwk`));
    byId("save-tree").addEventListener("click", () => saveFigure(this.fileName, drawnFigure(this.box.firstChild), byId("tree-legend").children));
  }

  get fileName() {
    return `${this.cluster && this.kind !== "pruned" ? `cluster${this.cluster}` : "all"}.${this.kind}`;
  }

  get tree() {
    return this.kind === "pruned" ? data.pruned : data.trees[this.cluster][this.kind];
  }

  /** Show a tree of a cluster, numbered from 1, or of the whole collection, for 0. */
  show(cluster, kind = this.kind) {
    [this.cluster, this.kind] = [cluster, kind];
    this.places = layOut(this.tree.nodes, data.rooted);
    this.placeOf = new Map(this.places.map((place) => [place.node, place]));
    // A cluster's strict consensus is set against the overall strict one; all else against majority.
    this.against = kind === "strict" ? "strict" : "majority";
    const overall = new Set(data.trees[0][this.against].splits.filter((split) => split >= 0));
    this.novel = new Set(this.tree.splits.filter((split) => split >= 0 && !overall.has(split)));
    this.lacking = overall.size - this.tree.splits.filter((split) => overall.has(split)).length;
    this.draw();
    this.explain();
    this.finder.step(0);
  }

  /** Only the branches that are splits have support. */
  hasSupport({ edge, children }) {
    return children.length > 0 && (this.tree.splits[edge] >= 0 || (this.kind === "pruned" && this.tree.supports[edge] > 0));
  }

  supportText(place) {
    const support = this.tree.supports?.[place.edge];
    return this.hasSupport(place) && support < 1 ? String(Math.min(Math.round(100 * support), 99)) : "";
  }

  draw() {
    const [{ nodes }, room] = [this.tree, this.box.clientWidth];
    const sizes = { label: (place) => this.supportText(place), name: (tip) => this.nameWidths[nodes[tip.node]] };
    const width = stretch(this.places, room, sizes);
    const y = (place) => 18.5 + Math.round(place.row * ROW);

    const [lines, marks] = [[], svg("g", {})];
    this.names = new Map();
    for (const place of fromTheTop(this.places)) {
      const { parent, children, x } = place;
      if (children.length) lines.push(`M${x} ${y(children[0])}V${y(children.at(-1))}`);
      if (parent) lines.push(`M${parent.x} ${y(place)}H${x}`);
      if (nodes[place.node] >= 0) {
        const name = svg("text", { class: "name", x: x + 5, y: y(place) + 4 }, data.taxa[nodes[place.node]]);
        this.names.set(nodes[place.node], name);
        marks.append(name);
      } else if (this.hasSupport(place)) {
        marks.append(...this.edgeMarks(place, y(place)));
      }
    }
    const branches = svg("path", { class: "branch", d: lines.join("") });
    this.keys.replace(fittedPicture(width, this.names.size * ROW + 20, room, branches, marks));
    this.finder.mark();
    this.markGroup();
  }

  edgeMarks(place, y) {
    const [{ edge, x: to }, from, support] = [place, place.parent.x, this.supportText(place)];
    const split = this.tree.splits[edge];
    const gap = data.splits.gap[split];
    return [
      this.novel.has(split) && svg("path", { class: "differs", d: `M${from} ${y}H${to}` }),
      gap >= LEAST_GAP && svg("circle", { class: "gap", cx: to, cy: y, r: 4.5 * Math.sqrt(gap) + 0.5 }),
      support && svg("text", { class: "support", x: to - 4, y: y - 4 }, support),
      BranchKeys.target(place, { x: from, y: y - 8, width: to - from + 5, height: 14 }, `Branch of ${number(place.size)} taxa`),
    ].filter(Boolean);
  }

  taxaOf({ top, size }) {
    return [...this.names.keys()].slice(top, top + size);
  }

  describe(target) {
    const place = this.placeOf.get(Number(target.dataset.node));
    return place && [branchLabel(this.taxaOf(place)), ...this.frequencies(place.edge)];
  }

  frequencies(edge) {
    const split = this.tree.splits[edge];
    if (split < 0) return [`In ${percent(this.tree.supports[edge])} of the trees, without the rogues`];
    const byRun = data.runs.length > 1 ? data.splits.byRun[split] : [];
    return [
      this.cluster && `In ${percent(this.tree.supports[edge])} of cluster ${this.cluster}`,
      `In ${percent(data.splits.overall[split])} of all the trees`,
      ...byRun.map((share, run) => `${data.runs[run]}: ${percent(share)}`),
    ].filter(Boolean);
  }

  explain() {
    const pruned = this.kind === "pruned"; // which is of all the trees, whatever the cluster
    const { size, medoidLabel } = data.trees[pruned ? 0 : this.cluster];
    const single = !byId("map");
    const owner = this.cluster ? `cluster ${this.cluster}` : "all the trees";
    const what = this.kind === "medoid" ? "Medoid" : "Consensus";
    byId("tree-title").textContent = single ? "The tree" : pruned ? "Consensus without rogues" : `${what} of ${owner}`;

    const other = `the overall ${KINDS[this.against]}`;
    const source =
      this.kind === "medoid"
        ? `${medoidLabel}, the most central of ${counted(size, "tree")}.`
        : `The ${KINDS[this.kind]} of ${counted(size, "tree")}.`;
    const differences = `It has ${counted(this.novel.size, this.split)} not in ${other}, and lacks ${number(this.lacking)} of that tree’s.`;
    byId("tree-caption").textContent = [
      !single && source,
      pruned ? `It leaves out ${data.pruned.rogues.join(", ")}.` : (this.cluster || this.kind === "medoid") && differences,
      this.box.querySelector(".support") && "Numbers are support in percent, where it is under 100.",
      `Branches are not to scale${data.rooted ? "" : ", and the tree is unrooted"}.`,
    ].filter(Boolean).join(" ");

    setLegend(byId("tree-legend"), [
      this.novel.size && [key(18, svg("path", { class: "differs", d: "M-9 0H9" })), "Not in the overall consensus"],
      this.box.querySelector(".gap") && [
        key(12, svg("circle", { class: "gap", r: 4 })),
        "Runs differ by 10 points or more; larger is worse",
      ],
    ].filter(Boolean));
  }

  /** Mark a group, or none for null. `button` is the one that led here from a table. */
  choose(group, button = null) {
    this.group = group;
    this.wayBack.leadTo(button);
    if (group) this.finder.clear();
    this.markGroup();
  }

  chooseBranch(place) {
    this.choose({ taxa: this.taxaOf(place), label: branchLabel(this.taxaOf(place)) }, this.wayBack.button);
  }

  /** Mark a group of a table, and take the reader to it. */
  goTo(group, button) {
    this.choose(group, button);
    byId("consensus").scrollIntoView();
    const target = this.keys.targetOf(this.branchOfGroup()?.node);
    if (target) return this.keys.focus(target);
    this.box.focus({ preventScroll: true });
    bringIntoView(this.box.querySelector(".inside"), this.box);
  }

  /** The branch that parts the chosen taxa from the rest, if this tree has one. */
  branchOfGroup() {
    const inside = new Set(this.group.taxa.filter((taxon) => this.names.has(taxon)));
    const before = [0]; // for each row, the chosen taxa above it
    for (const taxon of this.names.keys()) before.push(before.at(-1) + Number(inside.has(taxon)));
    const isSide = (size, count) => (place) =>
      this.hasSupport(place) && place.size === size && before[place.top + size] - before[place.top] === count;
    const own = this.places.find(isSide(inside.size, inside.size));
    return own ?? (data.rooted ? undefined : this.places.find(isSide(this.names.size - inside.size, 0)));
  }

  markGroup() {
    const inside = new Set(this.group?.taxa);
    for (const [taxon, name] of this.names) name.classList.toggle("inside", inside.has(taxon));
    byId("group").hidden = !this.group;
    const branch = this.group && this.branchOfGroup();
    this.keys.press(branch?.node);
    if (!this.group) return;
    const absent = this.group.taxa.filter((taxon) => !this.names.has(taxon)).map((taxon) => data.taxa[taxon]);
    byId("group-name").textContent = this.group.label;
    byId("group-note").textContent = [
      absent.length && `Of its taxa, this tree leaves out ${absent.join(", ")}.`,
      !absent.length && !branch && `This tree lacks that ${this.split}.`,
    ].filter(Boolean).join(" ");
  }
}
