
const PAGE_SIZE = 50;
const NAMES = { best: "1-best", mbr: "MBR", oracle: "Oracle" };
const segments = JSON.parse(byId("segments").textContent).map((segment, position) => ({
  ...segment,
  ...segment.scores,
  position,
  headroom: Math.abs(segment.scores.oracle - segment.scores.best),
  searched: [segment.id, segment.reference, ...Object.values(segment.texts)].join("\n").toLowerCase(),
}));
const view = { key: "position", direction: 1, page: 0 };

function stepElement([reference, output, run]) {
  const kind = run ? "match" : reference === null ? "insertion" : output === null ? "deletion" : "substitution";
  const words = [reference, output].map((word) => element("bdi", "", word ?? "\u00b7"));
  const step = element("span", `step ${kind}${run > 1 ? " continued" : ""}`, ...words);
  step.title = kind;
  return step;
}

async function unpackDrawing(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new DOMParser().parseFromString(await new Response(stream).text(), "image/svg+xml").documentElement;
}

function detailRow(segment) {
  const cell = element("td", "", element("small", "", segment.error ?? "Reference above, output below."));
  cell.colSpan = 6;
  for (const [kind, name] of Object.entries(NAMES)) {
    const row = element("div", `alignment ${kind}`, element("b", "", name));
    segment.alignments[kind].forEach((step) => row.append(stepElement(step)));
    cell.append(row);
  }
  const frame = element("div", "drawing");
  cell.append(frame);
  unpackDrawing(segment.drawing).then((svg) => frame.append(svg));
  return element("tr", "detail", cell);
}

function segmentRow(segment) {
  const numbers = [...Object.keys(NAMES), "headroom"].map((key) => element("td", "number", segment[key].toFixed(2)));
  const reference = element("td", "", element("bdi", "", segment.reference));
  const row = element("tr", "segment", element("td", "", String(segment.id)), reference, ...numbers);
  const toggle = () => {
    const wasOpen = row.getAttribute("aria-expanded") === "true";
    row.setAttribute("aria-expanded", String(!wasOpen));
    if (wasOpen) row.nextSibling.remove();
    else row.after(detailRow(segment));
  };
  row.tabIndex = 0;
  row.addEventListener("click", toggle);
  row.addEventListener("keydown", (event) => event.key === "Enter" && toggle());
  return row;
}

function show(changes) {
  Object.assign(view, changes);
  const query = byId("search").value.toLowerCase();
  const found = segments.filter((segment) => segment.searched.includes(query));
  found.sort((a, b) => view.direction * ((a[view.key] > b[view.key]) - (a[view.key] < b[view.key])));
  byId("rows").replaceChildren(...onPage(found, view.page, PAGE_SIZE, "").map(segmentRow));
  for (const button of document.querySelectorAll("[data-sort]")) {
    const order = view.direction > 0 ? "ascending" : "descending";
    button.parentNode.setAttribute("aria-sort", button.dataset.sort === view.key ? order : "none");
  }
}

for (const button of document.querySelectorAll("[data-sort]")) {
  const key = button.dataset.sort;
  button.addEventListener("click", () => show({ key, direction: key === view.key ? -view.direction : 1, page: 0 }));
}
byId("search").addEventListener("input", () => show({ page: 0 }));
byId("previous").addEventListener("click", () => show({ page: view.page - 1 }));
byId("next").addEventListener("click", () => show({ page: view.page + 1 }));
show({});
