// Downloads. A figure is saved as plain SVG, with its legend and with text that stays text.

// What a drawing takes from the style sheet, and the value that needs no attribute.
const PAINTED = { fill: null, "fill-opacity": "1", stroke: "none" };
const STROKED = { "stroke-width": "1px", "stroke-dasharray": "none", "stroke-linecap": "butt", "stroke-linejoin": "miter" };
const WRITTEN = { "font-size": null, "font-weight": "400", "text-anchor": "start" };
const NOT_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;
const SAVED_FONT = "Helvetica, Arial, sans-serif";
const LEGEND_ROW = 18;

function save(text, name, type = "application/octet-stream") {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A copy of a drawing that needs no style sheet, without the marks of the reader's choices. */
function styledCopy(drawing) {
  const copy = drawing.cloneNode(true);
  for (const mark of copy.querySelectorAll(".target, .ring")) mark.remove();
  for (const name of copy.querySelectorAll(".name")) name.classList.remove("match", "current", "inside");
  drawing.after(copy);
  const shapes = [...copy.querySelectorAll(":not(g)")];
  const looks = shapes.map((shape) => {
    const style = getComputedStyle(shape);
    const written = shape instanceof SVGTextContentElement;
    return Object.entries({ ...PAINTED, ...(style.stroke === "none" ? {} : STROKED), ...(written ? WRITTEN : {}) })
      .map(([name, usual]) => [name, style.getPropertyValue(name), usual])
      .filter(([, value, usual]) => value !== usual);
  });
  copy.remove();
  shapes.forEach((shape, index) => {
    shape.removeAttribute("class");
    for (const [name, value] of looks[index]) shape.setAttribute(name, value);
  });
  return svg("g", {}, ...copy.childNodes);
}

/** The entries of a legend, in rows no wider than `width` where they fit. */
function legendFigure(entries, width) {
  const [group, textWidth] = [svg("g", { fill: INK, "font-size": 12 }), ruler(`12px ${SAVED_FONT}`)];
  const widthOf = (part) => (part instanceof SVGElement ? part.width.baseVal.value : textWidth(part.textContent));
  let [x, rows, widest] = [Infinity, 0, 0];
  for (const entry of entries) {
    const parts = [...entry.childNodes];
    if (x + parts.reduce((sum, part) => sum + widthOf(part) + 6, 0) > width) [x, rows] = [12, rows + 1];
    const y = (rows - 0.5) * LEGEND_ROW;
    for (const part of parts) {
      const place = { transform: `translate(${x + widthOf(part) / 2} ${y})` };
      group.append(part instanceof SVGElement ? filled(styledCopy(part), place, []) : svg("text", { x, y: y + 4 }, part.textContent));
      x += widthOf(part) + 6;
    }
    widest = Math.max(widest, x);
    x += 10;
  }
  return { group, width: widest, height: rows && rows * LEGEND_ROW + 6 };
}

/** A figure is a `group` of shapes with its `width` and `height`. This one is of a drawing on the page. */
function drawnFigure(drawing) {
  const { width, height } = drawing.viewBox.baseVal;
  return { group: styledCopy(drawing), width, height };
}

/** A table of coloured cells as a figure. Its first column names the rows. */
function tableFigure(table) {
  const [rowHeight, textWidth] = [26, ruler(`12px ${SAVED_FONT}`)];
  const brush = html("canvas", { width: 1, height: 1 }).getContext("2d", { willReadFrequently: true });
  const plain = (colour) => {
    for (const layer of ["#fff", colour]) Object.assign(brush, { fillStyle: layer }).fillRect(0, 0, 1, 1);
    return `rgb(${brush.getImageData(0, 0, 1, 1).data.slice(0, 3)})`;
  };
  const rows = [...table.rows].map((row) => [...row.cells]);
  const textOf = (cell) => cell.textContent.trim();
  const widths = rows[0].map((_, column) => Math.max(28, ...rows.map((cells) => textWidth(textOf(cells[column])))) + 20);
  const group = svg("g", { "font-size": 12 });
  rows.forEach((cells, row) => {
    let [x, y] = [0, row * rowHeight];
    cells.forEach((cell, column) => {
      const [{ backgroundColor, color }, width] = [getComputedStyle(cell), widths[column]];
      const place = column ? { x: x + width / 2, "text-anchor": "middle" } : { x: width - 8, "text-anchor": "end" };
      if (row && column) group.append(svg("rect", { x, y, width: width - 2, height: rowHeight - 2, fill: plain(backgroundColor) }));
      group.append(svg("text", { ...place, y: y + 16, fill: plain(color) }, textOf(cell)));
      x += width;
    });
  });
  return { group, width: widths.reduce((sum, width) => sum + width), height: rows.length * rowHeight };
}

function saveFigure(name, figure, legend = []) {
  const below = legendFigure(legend, figure.width);
  const [width, height] = [Math.ceil(Math.max(figure.width, below.width)), Math.ceil(figure.height + below.height)];
  filled(below.group, { transform: `translate(0 ${figure.height})` }, []);
  const whole = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": SAVED_FONT }, figure.group, below.group);
  const text = new XMLSerializer().serializeToString(whole).replace(NOT_XML, "\ufffd");
  save(`<?xml version="1.0" encoding="UTF-8"?>\n${text}\n`, `${name}.svg`, "image/svg+xml");
}
