"use strict";
// Draws a chart from its axes and series. Names enter the page as text, never as markup.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000", "#999"];
const LETTER = 6.4, MOST_IN_LEGEND = 24, MOST_LABELLED = 24;

function add(parent, tag, text = "", attributes = {}) {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = parent.appendChild(document.createElementNS(space, tag));
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Returns the ends of an axis, and the place and the text of each tick.
function measure(axis, values) {
  if (axis.classes) {
    return { low: -0.5, high: axis.classes.length - 0.5, ticks: [...axis.classes.entries()] };
  }
  let [low, high] = values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)],
    [axis.from ?? values[0] ?? 0, values[0] ?? 0]);
  const margin = (high - low) / 20 || Math.abs(low) / 20 || 1;
  [low, high] = [axis.from ?? low - margin, high + margin];
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const places = Array.from({ length: 8 }, (_, k) => (Math.ceil(low / step) + k) * step);
  const ticks = places.filter((v) => v <= high).map((v) => [v, String(+v.toPrecision(12))]);
  return { low, high, ticks };
}

function drawChart(holder, { x, y, series, isWide, height = 250 }) {
  const across = measure(x, series.flatMap((s) => s.x)), up = measure(y, series.flatMap((s) => s.y));
  const longest = (axis) => LETTER * Math.max(1, ...axis.ticks.map(([, text]) => text.length));
  const count = across.ticks.filter(([, text]) => text).length;
  const width = isWide ? Math.max(Math.min(980, 60 * count), 12 * count) : 340;
  const isUpright = count * (longest(across) + 4) > width;
  const left = longest(up) + 30, bottom = height + 8 + (isUpright ? longest(across) + 12 : 20);
  const X = (v) => +(left + width * (v - across.low) / (across.high - across.low)).toFixed(1);
  const Y = (v) => +(8 + height * (up.high - v) / (up.high - up.low)).toFixed(1);

  holder.replaceChildren();
  const size = [left + width + 30, bottom + 22];
  const svg = add(holder, "svg", "", { viewBox: `0 0 ${size.join(" ")}`, role: "img",
    "aria-label": `${y.name || "Features"} against ${x.name}`, ...(isWide && { width: size[0] }) });
  const write = (text, atX, atY, anchor, isTurned) => add(svg, "text", text, { "text-anchor": anchor,
    transform: `translate(${atX} ${atY}) rotate(${isTurned ? -90 : 0})`, dy: "0.35em" });
  add(svg, "path", "", { d: `M${left} 8v${height}h${width}`, stroke: "#444", fill: "none" });
  for (const [v, text] of across.ticks) {
    if (text) write(text, X(v), height + (isUpright ? 13 : 19), isUpright ? "end" : "middle", isUpright);
  }
  for (const [v, text] of up.ticks) write(text, left - 5, Y(v), "end");
  write(x.name, left + width / 2, bottom + 10, "middle").classList.add("axis");
  write(y.name, 9, 8 + height / 2, "middle", true).classList.add("axis");

  const nPoints = series.reduce((sum, s) => sum + s.x.length, 0);
  const [w, h] = [width / (across.high - across.low), height / (up.high - up.low)];
  const joined = (a, b, i) => `${i ? "L" : "M"}${a} ${b}`;
  const marks = { // for each kind: one point's piece of a path, and the width of its stroke
    dots: [(a, b) => `M${a} ${b}h0`, nPoints > 500 ? 3.5 : 7],
    ticks: [(a, b) => `M${a} ${b - 3}v6`, 1],
    line: [joined, 2],
    area: [joined, 0],
    bars: [(a, b) => `M${a - 0.4 * w} ${b}h${0.8 * w}V${Y(0)}h${-0.8 * w}z`, 0],
    tiles: [(a, b) => `M${a - w / 2} ${b - h / 2}h${w}v${h}h${-w}z`, 0],
  };
  const legend = add(holder, "ul", "", { class: "legend" });
  series.forEach((s, k) => {
    const [mark, stroke] = marks[s.kind], colour = s.colour ?? COLOURS[k] ?? `hsl(${137.5 * k} 60% 45%)`;
    const pieces = s.x.map((v, i) => mark(X(v), Y(s.y[i]), i));
    const style = { class: s.kind, fill: stroke ? "none" : colour, stroke: colour, "stroke-width": stroke };
    if (!s.names) add(svg, "path", "", { d: pieces.join(""), ...style });
    s.names?.forEach((name, i) => {
      add(add(svg, "path", "", { d: pieces[i], ...style }), "title", name);
      if (s.kind !== "dots" || nPoints > MOST_LABELLED) return;
      const isRight = X(s.x[i]) > left + width / 2;
      write(name, X(s.x[i]) + (isRight ? -6 : 6), Y(s.y[i]), isRight ? "end" : "start").classList.add("tag");
    });
    if (s.name && series.filter((each) => each.name).length <= MOST_IN_LEGEND) {
      add(legend, "li", s.name).style.setProperty("--colour", colour);
    }
  });
}
