// Runs the table, of which only one page of rows is ever drawn.
const PAGE = 15;
const get = (id) => document.getElementById(id);
const { columns, rows, charts, plots } = JSON.parse(get("data").textContent);
const chartOf = featureCharts(plots);
const [PATTERN, SELECTED, RANK] = ["pattern", "selected", "rank"].map((name) => columns.indexOf(name));
const head = document.querySelector("thead tr");
const body = document.querySelector("tbody");
const words = new Map(rows.map((row) => [
  row, row.filter((cell, j) => typeof cell === "string" && j !== PATTERN).join("\n").toLowerCase(),
]));
let found = rows, first = 0, chosen = null;

function shown(cell) {
  if (typeof cell === "boolean") return cell ? "yes" : "no";
  if (typeof cell === "number" && cell && Math.abs(cell) < 1e-3) return cell.toExponential(1);
  return cell ?? "";
}

function choose(row) {
  const chart = chartOf(row[0].slice(0, 32), row.at(-1));
  chosen = row;
  get("name").textContent = row[0] + (row[PATTERN] ? `: ${row[PATTERN]}` : "");
  get("plot").hidden = get("caption").hidden = !chart;
  get("no-plot").hidden = Boolean(chart);
  if (chart) drawChart(get("plot"), chart);
  get("caption").textContent = chart?.caption ?? "";
  [...body.rows].forEach((line, i) => line.ariaCurrent = found[first + i] === row ? "true" : null);
}

function draw() {
  body.replaceChildren();
  for (const row of found.slice(first, first + PAGE)) {
    const line = add(body, "tr");
    const name = add(add(line, "td"), "button", row[0]);
    line.ariaCurrent = row === chosen ? "true" : null;
    line.onclick = () => {
      choose(row);
      get("chosen").scrollIntoView({ block: "nearest" });
    };
    name.onkeydown = (event) => {
      const next = { ArrowDown: line.nextSibling, ArrowUp: line.previousSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.querySelector("button").focus();
      choose(found[first + next.sectionRowIndex]);
    };
    for (const cell of row.slice(1, -1)) add(line, "td", shown(cell), { class: typeof cell, title: shown(cell) });
  }
  const last = Math.min(first + PAGE, found.length);
  get("count").textContent = found.length
    ? `${first + 1} to ${last} of ${found.length.toLocaleString("en")}` : "No feature matches.";
  get("previous").ariaDisabled = first === 0;
  get("next").ariaDisabled = last === found.length;
}

function filter() {
  const text = get("search").value.trim().toLowerCase();
  const pattern = get("pattern").value, selectedOnly = get("selected").checked;
  found = rows.filter((row) => (!pattern || row[PATTERN] === pattern)
    && (!selectedOnly || row[SELECTED]) && words.get(row).includes(text));
  first = 0;
  draw();
}

function sort(j) {
  const sign = head.cells[j].ariaSort === "ascending" ? -1 : 1;
  const order = (a, b) => (a === null) - (b === null) || sign * ((a > b) - (a < b));
  rows.sort((a, b) => order(a[j], b[j]) || a[RANK] - b[RANK]);
  for (const cell of head.cells) cell.ariaSort = null;
  head.cells[j].ariaSort = sign > 0 ? "ascending" : "descending";
  filter();
}

columns.forEach((name, j) => { add(add(head, "th"), "button", name).onclick = () => sort(j); });
for (const id of ["search", "pattern", "selected"]) get(id).oninput = filter;
for (const [id, step] of [["previous", -PAGE], ["next", PAGE]]) {
  get(id).onclick = () => {
    if (first + step >= 0 && first + step < found.length) first += step;
    draw();
  };
}
for (const [id, chart] of Object.entries(charts)) drawChart(get(id), chart);
sort(RANK);
if (rows.length) choose(rows[0]);
