// The characters: their table, and how the states of one are drawn on the tree.

const INAPPLICABLE = -1;
const RAMP = ["#e6a800", "#1f9e89", "#3b1a72"];

const unpacked = (text) => text.split(" ").map(Number);

/** A set of states, by its symbols and any names. */
const spelled = (value) => (value.name ? `${value.name} (${value.symbol})` : value.symbol);

/** The value of a character at each node, from those of the root and of the nodes that differ. */
function valuesOn(places, character, differences) {
  const [nodes, values] = differences.map(unpacked);
  const own = new Map(nodes.map((node, index) => [node, values[index]]));
  for (const { node, parent } of places) if (!own.has(node)) own.set(node, own.get(parent.node));
  return (node) => character.values[own.get(node)];
}

/** How to draw each value of a character, and the entries of a legend for the values `shown`. */
function styleOf(character, shown) {
  if (character.kind === "continuous") {
    const ordered = [...shown].sort((a, b) => a.level - b.level);
    const [low, high] = [ordered[0], ordered.at(-1)];
    const stroke = ({ level }) => {
      const share = (level - low.level) / (high.level - low.level || 1);
      return { class: "state", stroke: `rgb(${blend(RAMP, share)})` };
    };
    return { stroke, legend: [[low.symbol, rampKey(RAMP), high.symbol]] };
  }
  const stroke = ({ state }) => {
    if (state === undefined) return { class: "state ambiguous" };
    return state === INAPPLICABLE ? { class: "state inapplicable" } : { class: "state", stroke: colours.get(state) };
  };
  // The colours follow the numbers of the states, unless there are too few colours for that.
  const states = character.values.map(({ state }) => state).filter((state) => state >= 0).sort((a, b) => a - b);
  const colours = new Map(states.map((state, rank) => [state, colourOf(states.at(-1) < PALETTE.length ? state : rank)]));
  const entry = (value, text) => [key(18, svg("path", { ...stroke(value), d: "M-9 0H9" })), text];
  const single = [...shown].filter(({ state }) => state !== undefined).sort((a, b) => a.state - b.state);
  const legend = single.map((value) => entry(value, spelled(value)));
  return { stroke, legend: single.length < shown.size ? [...legend, entry({}, "ambiguous")] : legend };
}

class CharacterTable {
  /** `onChoice` is called with a character's place in `data.characters`. */
  constructor(onChoice) {
    this.body = document.querySelector("#characters tbody");
    this.body.addEventListener("click", ({ target }) => onChoice(Number(target.closest("tr").dataset.place)));
    byId("filter").addEventListener("input", () => this.filter());
    this.headings = [...document.querySelectorAll("#characters thead button")];
    for (const heading of this.headings) {
      heading.addEventListener("click", () => this.sort(heading.value, heading.value === this.column ? -this.direction : 1));
    }
    [this.column, this.direction] = ["number", 1];
  }

  /** Each of `fits` is the least and the greatest values of a column. It sorts by the least. */
  show(fits) {
    this.columns = { number: data.characters.map((character) => character.number) };
    for (const [name, [least]] of Object.entries(fits)) this.columns[name] = least;
    const indices = this.headings.slice(2).map(({ value }) => fits[value]);
    this.rows = data.characters.map((character, place) => {
      const range = (ends, text) => [...new Set(ends.map((values) => text(values[place])))].join("–");
      const name = html("button", {}, html("b", {}, character.number), " ", character.name);
      const cells = [range(fits.steps, number), ...indices.map((ends) => range(ends, (value) => value?.toFixed(2) ?? "–"))];
      return html("tr", { "data-place": place }, html("th", {}, name), ...cells.map((text) => html("td", {}, text)));
    });
    this.filter();
    this.sort(this.column, this.direction);
  }

  /** Values that do not exist come last. */
  sort(column, direction) {
    [this.column, this.direction] = [column, direction];
    const rank = (place) => (this.columns[column][place] === null ? Number.MAX_VALUE : direction * this.columns[column][place]);
    this.body.replaceChildren(...[...this.rows.keys()].sort((a, b) => rank(a) - rank(b)).map((place) => this.rows[place]));
    for (const heading of this.headings) {
      if (heading.value === column) heading.parentNode.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      else heading.parentNode.removeAttribute("aria-sort");
    }
  }

  filter() {
    const wanted = comparable(byId("filter").value.trim());
    data.characters.forEach(({ number, name }, place) => {
      this.rows[place].hidden = /^\d+$/.test(wanted) ? number !== Number(wanted) : !comparable(name).includes(wanted);
    });
  }

  /** Put the focus on a character, or on the filter if that hides it. */
  focus(place) {
    (this.rows[place].hidden ? byId("filter") : this.rows[place].querySelector("button")).focus({ preventScroll: true });
  }

  mark(chosen) {
    this.rows.forEach((row, place) => row.querySelector("button").setAttribute("aria-pressed", place === chosen));
  }
}
