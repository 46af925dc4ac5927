// The contact panel: a head with the electrodes, and the names of all bad ones by their fault.
import { byId, element, fill, onChange, say, shape } from "./dom.js";

// A shape and a word for each verdict, so that colour is never the only sign.
const VERDICTS = {
  railed: ["!", "railed"],
  flat: ["–", "flat"],
  noisy: ["≈", "noisy"],
  mains: ["Hz", "hum"],
  marked: ["×", "marked bad"],
  unknown: ["?", "unknown"],
  good: ["✓", "good"],
};
const MOST_NAMED_BELOW = 32;
const MANY = 24;

const isFault = (verdict) => !["good", "unknown"].includes(verdict);
// Each label's node and what draws its verdict. A node that stays keeps the keyboard's focus.
let sensors = new Map();
let focusedLabel = null;

export function showContact({ eeg, channel }, choose) {
  const channels = (eeg?.channels ?? []).map(({ label, position, verdict, marked_bad }) => {
    return { label, position, verdict: marked_bad ? "marked" : verdict };
  });
  const layout = channels.map(({ label, position }) => ({ label, position }));
  onChange("layout", layout, () => layOut(layout, choose));
  onChange("verdicts", [channels, channel], () => {
    for (const { label, verdict } of channels) {
      const { node, draw } = sensors.get(label);
      node.setAttribute("class", `sensor ${verdict}${label === channel ? " chosen" : ""}`);
      node.setAttribute("aria-label", `${label}: ${VERDICTS[verdict][1]}`);
      draw(verdict);
    }
  });
  listFaults(channels, eeg?.advice);
}

function layOut(channels, choose) {
  // Between two sessions the electrodes may be gone for a while, and the focus with them.
  if (sensors.size) focusedLabel = document.activeElement?.dataset?.channel ?? null;
  const placed = channels.filter(({ position }) => position);
  const unplaced = channels.filter(({ position }) => !position);
  const gaps = placed.flatMap(({ position: [x, y] }, index) =>
    placed.slice(index + 1).map(({ position: [u, v] }) => 100 * Math.hypot(x - u, y - v)),
  );
  const gap = gaps.reduce((least, each) => Math.min(least, each), 50);
  const isDense = placed.length > MOST_NAMED_BELOW;
  const radius = Math.max(3.5, gap * (isDense ? 0.49 : 0.32));
  // A dense cap reaches below the ears, which is outside the outline.
  const reach = Math.max(122, ...placed.flatMap((s) => s.position.map((p) => 100 * Math.abs(p) + 8)));
  byId("head").setAttribute("viewBox", `${-reach} ${-reach} ${2 * reach} ${2 * reach}`);
  byId("head").toggleAttribute("hidden", !placed.length && unplaced.length > 0);
  byId("head").classList.toggle("dense", isDense);
  byId("unplaced").className = unplaced.length > MANY ? "many" : "";

  sensors = new Map();
  const nodesOf = (some, make) =>
    some.map((each) => {
      const { node } = sensors.set(each.label, make(each)).get(each.label);
      node.dataset.channel = each.label;
      node.addEventListener("click", () => choose(each.label));
      return node;
    });
  byId("placed").replaceChildren(...nodesOf(placed, (each) => onHead(each, radius, isDense)));
  byId("unplaced").replaceChildren(...nodesOf(unplaced, button));
  if (document.activeElement === document.body) sensors.get(focusedLabel)?.node.focus();
}

function onHead({ label, position: [x, y] }, radius, isDense) {
  const size = Math.max(7, 0.75 * radius);
  const name = shape("text", { class: "name", y: radius + 0.65 * size, "font-size": size }, label);
  const [title, sign] = [shape("title", {}), shape("text", {})];
  const node = shape(
    "g",
    { transform: `translate(${100 * x} ${-100 * y})`, role: "button", tabindex: 0 },
    ...[title, shape("circle", { r: radius }), sign, ...(isDense ? [] : [name])],
  );
  node.addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    node.dispatchEvent(new Event("click"));
  });
  const draw = (verdict) => {
    const [glyph, word] = VERDICTS[verdict];
    title.textContent = `${label}: ${word}`;
    // On a dense cap there is no room under an electrode, so a bad one holds its name.
    const text = isDense && isFault(verdict) ? label : glyph;
    sign.textContent = text;
    sign.setAttribute("font-size", Math.min(1.4, 2.6 / text.length, text[1] ? 1.1 : 2) * radius);
  };
  return { node, draw };
}

function button({ label }) {
  const node = element("button", "");
  return { node, draw: (verdict) => (node.textContent = `${VERDICTS[verdict][0]} ${label}`) };
}

function listFaults(channels, advice) {
  const labelsOf = (verdict) => channels.filter((c) => c.verdict === verdict).map((c) => c.label);
  const groups = Object.keys(VERDICTS).map((verdict) => [verdict, labelsOf(verdict)]);
  byId("faults").className = channels.filter((c) => isFault(c.verdict)).length > 8 ? "many" : "";
  fill("faults", groups.filter(([, labels]) => labels.length), ([verdict, labels]) => {
    const [glyph, word] = VERDICTS[verdict];
    const heading = element("b", "", `${glyph} ${word}: ${labels.length}`);
    const names = element("span", "", isFault(verdict) ? labels.join(", ") : "");
    const remedy = element("small", "", (isFault(verdict) && advice[verdict]) || "");
    return element("li", verdict, heading, names, remedy);
  });
  const [good, used] = [labelsOf("good").length, channels.length - labelsOf("marked").length];
  if (!used || labelsOf("unknown").length) say("good", "–", "");
  else say("good", `${good} of ${used}`, good === used ? "good" : "warn");
}
