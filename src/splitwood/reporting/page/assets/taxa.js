// Finding a taxon on a tree, and listing and copying the taxa of a group.

const comparable = (name) => name.normalize("NFC").replaceAll("_", " ").toLowerCase();

/** A branch's taxa are consecutive in a drawing, so the first and the last tell it from any other. */
function branchLabel(taxa) {
  if (taxa.length <= 3) return taxa.map((taxon) => data.taxa[taxon]).join(", ");
  return `${number(taxa.length)} taxa, from ${data.taxa[taxa[0]]} to ${data.taxa[taxa.at(-1)]}`;
}

class TaxonFinder {
  /** `names` returns the elements that name taxa in the drawing in `box`, by taxon, from the top down. */
  constructor(box, names, onSearch) {
    [this.box, this.names, this.current] = [box, names, 0];
    byId("find").addEventListener("input", () => {
      onSearch?.();
      this.current = 0;
      this.step(0);
    });
    onKeys(byId("find"), { Enter: ({ shiftKey }) => this.step(shiftKey ? -1 : 1) });
    byId("find-previous").addEventListener("click", () => this.step(-1));
    byId("find-next").addEventListener("click", () => this.step(1));
  }

  clear() {
    byId("find").value = "";
    this.mark();
  }

  step(by) {
    this.current += by;
    const name = this.mark();
    if (name) bringIntoView(name, this.box);
  }

  /** Mark the matches, of which an exact one comes first. Returns the current one's element. */
  mark() {
    const [typed, names] = [byId("find").value.trim(), this.names()];
    const wanted = comparable(typed);
    const fits = (taxon) => wanted !== "" && comparable(data.taxa[taxon]).includes(wanted);
    const exactness = (taxon) => (data.taxa[taxon] === typed ? 2 : comparable(data.taxa[taxon]) === wanted ? 1 : 0);
    const matches = [...names.keys()].filter(fits).sort((a, b) => exactness(b) - exactness(a));
    this.current = matches.length ? (this.current + matches.length) % matches.length : 0;
    for (const [taxon, name] of names) {
      name.classList.toggle("match", fits(taxon));
      name.classList.toggle("current", taxon === matches[this.current]);
    }
    const absent = [...data.taxa.keys()].filter((taxon) => !names.has(taxon) && fits(taxon));
    byId("found").textContent = [
      matches.length && `${this.current + 1} of ${number(matches.length)}`,
      absent.length && `${number(absent.length)} left out`,
      wanted && !matches.length && !absent.length && "No match",
    ].filter(Boolean).join("; ");
    byId("find-steps").hidden = matches.length < 2;
    return names.get(matches[this.current]);
  }
}

/** Copy text for `button`; or where the browser forbids that, `select` it for the reader to copy. */
async function copy(text, button, select) {
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  } catch {
    select();
    button.textContent = "Selected: copy it from the keyboard";
  }
}

/** Open the list of some taxa, given by their indexes. */
function listTaxa(taxa) {
  const names = taxa.map((taxon) => data.taxa[taxon]).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  byId("listing-title").textContent = names.length === 1 ? "1 taxon" : `${number(names.length)} taxa`;
  Object.assign(byId("listed"), { value: names.join("\n"), rows: clamp(names.length, 2, 16) });
  byId("copy-taxa").textContent = "Copy";
  tooltip.hide();
  byId("listing").showModal();
  byId("listed").scrollTop = 0;
}

byId("copy-taxa").addEventListener("click", ({ target }) => copy(byId("listed").value, target, () => byId("listed").select()));
byId("close-listing").addEventListener("click", () => byId("listing").close());
