
const review = JSON.parse(byId("review-data").textContent);
const PASSAGES_OF_A_PAGE = byId("segments") ? 10 : 50;
const passages = review.passages.map((passage) => ({
  ...passage,
  searched: `${passage.id}\n${passage.words.map(([text]) => text).join("")}`.toLowerCase(),
}));
const byRisk = [...passages].sort((a, b) => Boolean(b.error) - Boolean(a.error) || b.risk - a.risk);
const player = new Audio();
let reviewPage = 0;
let playing = null; // the button and the passage

const percent = (share) => (share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);
const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const level = (confidence) => (confidence < 0.5 ? "low" : confidence < 0.75 ? "middle" : confidence < review.doubtful ? "high" : "sure");

function alternativesList([text, confidence, alternatives]) {
  const rows = [[text.trim(), confidence], ...alternatives].map(([words, share], place) => {
    const bar = element("span", "bar");
    bar.style.width = `${Math.round(120 * share)}px`;
    const name = words ? element("bdi", "", words) : element("i", "", "no word");
    return element("li", place ? "" : "chosen", name, element("span", "share", percent(share)), bar);
  });
  const rest = alternatives.reduce((left, [, share]) => left - share, 1 - confidence);
  if (alternatives.length && rest >= 0.005) rows.push(element("li", "", element("i", "", "others"), element("span", "share", percent(rest))));
  const list = element("ul", "alternatives", ...rows);
  list.id = "alternatives";
  return list;
}

function closeAlternatives() {
  document.querySelector(".word[aria-expanded=true]")?.setAttribute("aria-expanded", "false");
  byId("alternatives")?.remove();
}

function toggleAlternatives(button, word) {
  const wasOpen = button.getAttribute("aria-expanded") === "true";
  closeAlternatives();
  if (wasOpen) return;
  button.setAttribute("aria-expanded", "true");
  button.closest(".passage").querySelector(".opened").append(alternativesList(word));
}

function wordNodes(word) {
  const [text, confidence, alternatives, isWrong] = word;
  const shown = text.trimStart();
  const space = text ? text.slice(0, text.length - shown.length) : " ";
  const cross = isWrong ? [element("sup", "wrong", "\u00d7")] : [];
  if (!alternatives.length && confidence >= review.doubtful) return [space, shown, ...cross];
  const button = element("button", `word ${level(confidence)}${text ? "" : " gap"}`, shown || "+");
  button.style.setProperty("--doubt", 1 - confidence);
  button.tabIndex = confidence < review.doubtful ? 0 : -1;
  button.setAttribute("aria-expanded", "false");
  button.title = text ? `${percent(confidence)} sure` : `${percent(1 - confidence)} have more words here`;
  button.addEventListener("click", () => toggleAlternatives(button, word));
  return [space, button, ...cross];
}

function stopPlaying(label = "\u25b6 Play") {
  player.pause();
  if (playing) playing.button.textContent = label;
  playing = null;
}

function togglePlaying(button, passage) {
  const wasPlaying = playing?.button === button;
  stopPlaying();
  if (wasPlaying) return;
  const address = review.recordings[passage.audio];
  if (player.getAttribute("src") !== address || player.error) player.src = address;
  player.currentTime = passage.span?.[0] ?? 0;
  playing = { button, passage };
  button.textContent = "\u25a0 Stop";
  player.play().catch(() => {}); // Failures come as the player's `error` event too.
}

function passageElement(passage) {
  const head = element("header", "", element("b", "name", element("bdi", "", passage.id)));
  if (passage.span) head.append(element("span", "quiet", passage.span.map(clock).join(" to ")));
  head.append(element("span", "risk", passage.error ? "not read" : `${passage.risk.toFixed(1)} errors expected`));
  if (passage.audio !== null) {
    const button = element("button", "play", "\u25b6 Play");
    button.addEventListener("click", () => togglePlaying(button, passage));
    head.prepend(button);
  }
  const nodes = passage.words.flatMap(wordNodes);
  const text = element("p", "text", ...(nodes.length ? nodes : [element("i", "", passage.error ?? "No words.")]));
  text.dir = "auto";
  const opened = element("div", "opened");
  opened.setAttribute("aria-live", "polite");
  const item = element("li", "passage", head, text, opened);
  item.tabIndex = -1;
  return item;
}

function showPassages(page) {
  stopPlaying();
  reviewPage = page;
  const query = byId("review-search").value.toLowerCase();
  const found = (byId("order").value === "risk" ? byRisk : passages).filter((one) => one.searched.includes(query));
  byId("passages").replaceChildren(...onPage(found, page, PASSAGES_OF_A_PAGE, "review-").map(passageElement));
}

// Focuses the next or the previous of these elements, and turns the page at either end.
function step(selector, direction) {
  const all = () => [...byId("passages").querySelectorAll(selector)];
  const here = document.activeElement;
  const side = direction > 0 ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
  const isInside = byId("passages").contains(here);
  let ahead = all().filter((one) => !isInside || (here.compareDocumentPosition(one) & side && !one.contains(here)));
  while (!ahead.length && !byId(direction > 0 ? "review-next" : "review-previous").disabled) {
    showPassages(reviewPage + direction);
    ahead = all();
  }
  const target = ahead.at(direction > 0 ? 0 : -1);
  target?.focus();
  if (target?.matches(".word[aria-expanded=false]")) target.click();
}

const KEYS = {
  n: () => step(".word:not(.sure)", 1),
  b: () => step(".word:not(.sure)", -1),
  j: () => step(".passage", 1),
  k: () => step(".passage", -1),
  p: () => document.activeElement.closest(".passage")?.querySelector(".play")?.click(),
  escape: closeAlternatives,
};

document.addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select"))) KEYS[event.key.toLowerCase()]?.();
});
player.addEventListener("timeupdate", () => playing?.passage.span && player.currentTime >= playing.passage.span[1] && stopPlaying());
player.addEventListener("ended", () => stopPlaying());
player.addEventListener("error", () => stopPlaying("Cannot be played"));
byId("review-search").addEventListener("input", () => showPassages(0));
byId("order").addEventListener("change", () => showPassages(0));
byId("review-previous").addEventListener("click", () => showPassages(reviewPage - 1));
byId("review-next").addEventListener("click", () => showPassages(reviewPage + 1));
showPassages(0);
