// What the parts of the page share. Names reach the page only as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Okabe and Ito's colours. After those seven, the shape or the dash changes too.
const SAFE_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333"];
const PALETTE = [...SAFE_COLOURS, "#882255", "#AAAAAA", "#332288", "#999933", "#663300"];
const SHAPES = [
  "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0",
  "M0-1.25L1.25 1H-1.25z",
  "M-.9-.9H.9V.9H-.9z",
  "M0-1.3L1.3 0 0 1.3-1.3 0z",
];
const INK = "#1d2428";
const DASHES = ["none", "5 2.5", "1.5 2.5", "8 2 1.5 2"];

const colourOf = (series) => PALETTE[series % PALETTE.length];
const variantOf = (series) => Math.floor(series / SAFE_COLOURS.length) % SHAPES.length;
const number = (value, digits = 6) => (value + 0).toLocaleString("en", { maximumFractionDigits: digits });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** A frequency as a percentage, in which 0 and 100 are exact. */
function percent(share) {
  const text = number(100 * share, 1);
  if (text === "0" && share > 0) return "under 0.1%";
  return text === "100" && share < 1 ? "over 99.9%" : `${text}%`;
}

/** The red, green and blue at a share of the way along some colours. */
function blend(colours, share) {
  const place = share * (colours.length - 1);
  const [low, high] = [Math.floor(place), Math.ceil(place)].map((stop) => channels(colours[stop]));
  return low.map((value, i) => Math.round(value + (high[i] - value) * (place % 1)));
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** A function that gives the width of a text in this font. */
function ruler(font) {
  const context = Object.assign(html("canvas", {}).getContext("2d"), { font });
  return (text) => context.measureText(text).width;
}

/** The least and the greatest of any number of values. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** Round numbers between two limits, about `count` of them and at least `least` apart. */
function ticks(low, high, count, least = 0) {
  const rough = Math.max((high - low) / Math.max(count, 2), least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** A small picture for a legend, drawn around the origin. */
const key = (width, mark) =>
  svg("svg", { class: "key", width, viewBox: `${-width / 2} -6 ${width} 12`, "aria-hidden": true }, mark);

const pointKey = (series) =>
  key(12, svg("path", { d: SHAPES[variantOf(series)], fill: colourOf(series), transform: "scale(4.5)" }));

function rampKey(colours) {
  const band = (_, i) => svg("rect", { x: 3 * i - 60, y: -4.5, width: 4, height: 9, fill: `rgb(${blend(colours, i / 39)})` });
  return filled(key(120, svg("g", {}, ...Array.from({ length: 40 }, band))), { class: "key ramp" }, []);
}

/** Fill a legend from pairs of a picture and a name. */
function setLegend(element, entries) {
  element.replaceChildren(...entries.map((entry) => html("span", {}, ...entry)));
}

/** Make a row of buttons exclusive, and choose the one with the value `first`. */
function exclusive(group, onChoice, first) {
  const buttons = [...group.querySelectorAll("button")];
  const choose = (value) => {
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === value);
    onChoice(value);
  };
  for (const button of buttons) button.addEventListener("click", () => choose(button.value));
  choose(first ?? buttons[0].value);
}

/** Call `draw` now, and whenever the element's width changes, as it does for printing. */
function whenResized(element, draw) {
  let width = -1;
  const check = () => {
    if (element.clientWidth !== width && (width = element.clientWidth) > 0) draw();
  };
  new ResizeObserver(() => requestAnimationFrame(check)).observe(element);
  matchMedia("print").addEventListener("change", check);
  check();
}
