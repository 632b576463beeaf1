// The sortable table of disputed splits.

const FIRST_ROWS = 12;

/** `onChoice` is called with a split's taxa and label, and with its button. */
function splitTable(onChoice) {
  const table = byId("splits");
  const [body, headings] = [table.tBodies[0], [...table.tHead.rows[0].cells]];
  let shown = FIRST_ROWS;
  const trim = () => {
    [...body.rows].forEach((row, index) => (row.hidden = index >= shown));
    byId("more").hidden = shown >= body.rows.length;
  };

  const sortBy = (column) => {
    const first = column ? "descending" : "ascending";
    const second = column ? "ascending" : "descending";
    const order = headings[column].getAttribute("aria-sort") === first ? second : first;
    for (const heading of headings) heading.removeAttribute("aria-sort");
    headings[column].setAttribute("aria-sort", order);
    const value = (row) => row.cells[column].dataset.value;
    const compare = (a, b) => (column ? value(a) - value(b) : value(a).localeCompare(value(b), "en", { numeric: true }));
    body.append(...[...body.rows].sort((a, b) => (order === "ascending" ? compare(a, b) : compare(b, a))));
    trim();
  };

  headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
  for (const button of body.querySelectorAll("button")) {
    const taxa = data.disputed[button.value];
    const choose = () => onChoice({ taxa, label: button.textContent }, button);
    button.addEventListener("click", button.matches(".list") ? () => listTaxa(taxa) : choose);
  }
  byId("more").addEventListener("click", () => {
    shown = Infinity;
    trim();
    body.rows[FIRST_ROWS].querySelector("button").focus();
  });
  trim();
}
