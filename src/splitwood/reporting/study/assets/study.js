// Tie the consensus, the branch that is chosen and the characters together.

const consensusTree = new Cladogram(byId("consensus-tree"), chooseBranch);
const reducedTree = new Cladogram(byId("reduced-tree"));
const characterTable = new CharacterTable(chooseCharacter);
let [view, measure, mappedCharacter] = [data.views[0], "frequency", null];

/** A few taxa by name, and the count of the rest. */
function named(taxa, most) {
  const names = taxa.slice(0, most).map((taxon) => data.taxa[taxon]).join(", ");
  return taxa.length > most ? `${names} and ${number(taxa.length - most)} more` : names;
}

function chooseView(index) {
  view = data.views[index];
  const { frequency, bremer } = view.supports;
  byId("tree-caption").textContent = [
    `Of ${view.summary}, rooted on ${named(view.outgroup, 3)}.`,
    frequency && `Above branches: support by ${data.resampling}, in percent.`,
    bremer && "Below branches: Bremer support.",
    ...view.constraintNotes,
    "Choose a branch for its changes.",
  ].filter(Boolean).join(" ");
  byId("fits-caption").textContent = `States and values are from ${view.trees}. ${view.caveats.characters}`;
  characterTable.show(view.fits);
  consensusTree.show(view.nodes, {
    above: (node) => (view.supports[measure]?.[node] ?? "") + view.constrained[node],
    below: (node) => bremer?.[node] ?? "",
    stroke: null,
    fork: null,
  });
  chooseCharacter(mappedCharacter);
  const branches = consensusTree.places.slice(1);
  const diagnosed = branches.find(({ node, children }) => children.length && view.changes[node].length);
  chooseBranch((diagnosed ?? branches[0]).node);
  showReduced();
}

function chooseBranch(node) {
  consensusTree.mark({ chosen: node });
  const taxa = consensusTree.taxaOf(node);
  byId("branch-name").textContent = named(taxa, 3);
  const { frequency, gc, bremer } = view.supports;
  byId("branch-support").textContent = [
    frequency?.[node] && `Frequency ${frequency[node]}%`,
    gc?.[node] && `GC ${gc[node]}`,
    bremer?.[node] && `Bremer ${bremer[node]}`,
    view.constrained[node] && (view.constrained[node] === "forced" ? "Forced by a constraint" : "Forced in part by the constraint tree"),
  ].filter(Boolean).join(" · ");

  const changes = view.changes[node].map(([place, before, after, unique]) => {
    const { number, name, values } = data.characters[place];
    const text = `${name ? `${name}: ` : ""}${spelled(values[before])} → ${spelled(values[after])}`;
    const button = html("button", {}, html("span", {}, unique ? "●" : "○"), html("b", {}, number), html("span", {}, text));
    button.addEventListener("click", () => chooseCharacter(place));
    return html("li", {}, button);
  });
  byId("changes").replaceChildren(...changes);
  const count = changes.length + view.unlisted[node];
  const atRoot = consensusTree.placeOf.get(node).depth === 1;
  byId("changes-caption").textContent = [
    `${count ? counted(count, "unambiguous change") : "No unambiguous change"} common to ${view.trees}.`,
    count && view.caveats.changes,
    view.unlisted[node] && `${number(view.unlisted[node])} of them are in characters that are not listed.`,
    changes.length && "●\u00a0marks a character without homoplasy.",
    !count && atRoot && "A change beside the root could lie on either side of it.",
  ].filter(Boolean).join(" ");
  byId("branch").scrollTop = 0;
}

/** Draw the states of the character at this place in `data.characters`; or of none, for null. */
function chooseCharacter(place) {
  mappedCharacter = place;
  characterTable.mark(place);
  byId("mapped").hidden = place === null;
  if (place === null) return consensusTree.show(view.nodes, { stroke: null, fork: null, cell: null });
  const character = data.characters[place];
  const cells = unpacked(character.ofTaxa);
  const valueAt = valuesOn(consensusTree.places, character, view.states[place]);
  const { stroke, legend } = styleOf(character, new Set([...view.nodes.keys()].map(valueAt)));
  const weight = character.weight === 1 ? "" : `, weight ${number(character.weight)}`;
  const title = character.name ? `${character.number}. ${character.name}` : `Character ${character.number}`;
  byId("mapped-name").textContent = `${title} (${character.kind}${weight})`;
  setLegend(byId("mapped-legend"), legend);
  consensusTree.show(view.nodes, {
    stroke: (node) => stroke(valueAt(node)),
    fork: (node) => stroke(valueAt(node)),
    cell: (taxon) => character.cells[cells[taxon]],
  });
}

function showReduced() {
  const { reduced, groups, trees, caveats } = view;
  const basis = `This is from ${trees}. ${caveats.unstable}`;
  byId("reduced").hidden = !reduced;
  if (!reduced) {
    const resolved = groups === data.taxa.length - 3;
    byId("unstable-caption").textContent = resolved
      ? "The consensus is fully resolved."
      : `No taxon or pair of taxa was found whose removal gives the consensus more groups. ${basis}`;
    return;
  }
  byId("unstable-caption").textContent = [
    `Without ${named(reduced.taxa, 3)}, the strict consensus has ${counted(reduced.groups, "group")} instead of ${number(groups)}.`,
    "The new ones are orange. The taxa were pruned from the trees, and not from the matrix.",
    basis,
  ].join(" ");
  const row = (taxon, rank) => html("tr", {}, html("th", {}, data.taxa[taxon]), html("td", {}, percent(reduced.missing[rank])));
  document.querySelector("#rogues tbody").replaceChildren(...reduced.taxa.map(row));
  reducedTree.show(reduced.nodes, { stroke: (node) => reduced.gained.includes(node) && { class: "differs" } });
}

function findTaxa(text) {
  const wanted = comparable(text.trim());
  const found = [...data.taxa.keys()].filter((taxon) => wanted && comparable(data.taxa[taxon]).includes(wanted));
  consensusTree.mark({ found });
  byId("found").textContent = wanted && `${number(found.length)} found`;
}

exclusive(byId("views"), chooseView);
exclusive(byId("measure"), (chosen) => {
  measure = chosen;
  consensusTree.draw();
});
byId("unmap").addEventListener("click", () => chooseCharacter(null));
byId("find").addEventListener("input", ({ target }) => findTaxa(target.value));
byId("find").addEventListener("keydown", ({ key }) => {
  if (key === "Enter") document.querySelector(".match")?.scrollIntoView({ block: "center" });
});

for (const button of document.querySelectorAll(".holds button")) {
  button.addEventListener("click", () => {
    byId("views").children[button.dataset.view].click();
    chooseBranch(Number(button.dataset.node));
    document.querySelector('.target[aria-pressed="true"]').scrollIntoView({ block: "center" });
  });
}
byId("more")?.addEventListener("click", ({ target }) => {
  for (const row of document.querySelectorAll("#groups tr")) row.hidden = false;
  target.hidden = true;
});
byId("copy").addEventListener("click", async ({ target }) => {
  const parts = document.querySelectorAll("#paragraph, .references li");
  try {
    await navigator.clipboard.writeText([...parts].map((part) => part.textContent).join("\n\n"));
    target.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("paragraph"));
    target.textContent = "Selected: copy it from the keyboard";
  }
});
