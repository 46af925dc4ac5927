// Asks the server for its state a few times a second, and shows it. Text only ever becomes text nodes.
import { drawErp, drawTraces } from "./charts.js";

const POLL_MS = 200;
const LOST_AFTER_MS = 3000;
const STATES = {
  starting: ["Starting", ""],
  preflight: ["Checking the set-up", ""],
  running: ["Running", "good"],
  paused: ["Paused", "warn"],
  ended: ["Ended", ""],
  silent: ["Session silent", "fault"],
};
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

const byId = (id) => document.getElementById(id);
const shown = new Map();
let asked = null;
let last = null;
let heardMs = performance.now();

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(byId("head").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Draws only on a change: this spares the processor, and an alarm is not announced again. */
function onChange(key, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(key) !== text) draw(data);
  shown.set(key, text);
}

function fill(id, items, make) {
  onChange(id, items, () => byId(id).replaceChildren(...items.map(make)));
}

function say(id, text, className) {
  onChange(id, [text, className], () => {
    byId(id).textContent = text;
    if (className !== undefined) byId(id).className = className;
  });
}

function showHeadline(title, tone, alarms) {
  say("state", title, tone);
  fill("alarms", alarms, (text) => element("p", "", text));
  document.title = `${alarms.length ? "ALARM" : title} · flipmark monitor`;
}

function showSession({ session, eeg, alarms }) {
  let [title, tone] = session ? (STATES[session.state] ?? [session.state, ""]) : ["No session", ""];
  if (session?.completed === true) [title, tone] = ["Completed", "good"];
  if (session?.completed === false) [title, tone] = ["Ended early", "warn"];
  showHeadline(title, alarms.length && tone === "good" ? "warn" : tone, alarms);
  const who = [session?.participant && `Participant ${session.participant}`, session?.task];
  const isInAlarm = alarms.some((text) => session?.reason.includes(text));
  who.push(eeg?.simulated && "simulated EEG", !isInAlarm && session?.reason);
  say("who", session ? who.filter(Boolean).join(" · ") : "It will appear here when it starts");

  const { sequence, sequences, late_frames, answers = [], notes = [] } = session ?? {};
  say("sequence", sequences ? `${sequence ?? 0} of ${sequences}` : "–");
  say("late", String(late_frames ?? "–"), late_frames ? "warn" : "");
  byId("progress").value = session?.completed ? 1 : sequences ? (sequence - 0.5) / sequences : 0;

  const right = answers.filter(({ answer, true_count }) => answer === true_count);
  say("score", answers.length ? `${right.length} of ${answers.length} right` : "");
  fill("answers", answers.toReversed(), ({ sequence, answer, true_count }) => {
    const off = typeof answer === "number" && true_count !== null ? answer - true_count : null;
    const verdict = off === 0 ? "✓" : off ? `${off > 0 ? "+" : "−"}${Math.abs(off)}` : "";
    const cells = [sequence, answer, true_count].map((value) => element("td", "", value ?? "–"));
    return element("tr", "", ...cells, element("td", off ? "warn" : "good", verdict));
  });
  fill("notes", notes.toReversed(), (text) => element("li", "", text));
}

function choosing(node, { label, verdict }) {
  node.dataset.channel = label;
  node.setAttribute("aria-label", `${label}: ${VERDICTS[verdict][1]}`);
  // The node may be replaced between a press and its release.
  node.addEventListener("pointerdown", () => (asked = label));
  node.addEventListener("keydown", ({ key }) => ["Enter", " "].includes(key) && (asked = label));
  return node;
}

function showContact({ eeg, channel }) {
  const channels = (eeg?.channels ?? []).map(({ label, position, verdict, marked_bad }) => {
    verdict = marked_bad ? "marked" : verdict;
    const className = `sensor ${verdict}${label === channel ? " chosen" : ""}`;
    return { label, position, verdict, className };
  });
  const placed = channels.filter(({ position }) => position);
  const unplaced = channels.filter(({ position }) => !position);
  const gaps = placed.flatMap(({ position: [x, y] }, index) =>
    placed.slice(index + 1).map(({ position: [u, v] }) => 100 * Math.hypot(x - u, y - v)),
  );
  const gap = gaps.reduce((least, each) => Math.min(least, each), 50);
  const isNamed = placed.length <= 32;
  const radius = Math.max(3.5, gap * (isNamed ? 0.32 : 0.48));
  // A dense cap reaches below the ears, which is outside the outline.
  const reach = Math.max(122, ...placed.flatMap((s) => s.position.map((p) => 100 * Math.abs(p) + 8)));
  byId("head").setAttribute("viewBox", `${-reach} ${-reach} ${2 * reach} ${2 * reach}`);
  byId("head").toggleAttribute("hidden", !placed.length && unplaced.length > 0);
  fill("placed", placed, (sensor) => {
    const [x, y] = sensor.position;
    const [glyph, word] = VERDICTS[sensor.verdict];
    const size = Math.max(7, 0.75 * radius);
    const name = shape("text", { class: "name", y: radius + 0.65 * size, "font-size": size }, sensor.label);
    const place = `translate(${100 * x} ${-100 * y})`;
    const group = shape(
      "g",
      { class: sensor.className, transform: place, role: "button", tabindex: 0 },
      shape("title", {}, `${sensor.label}: ${word}`),
      shape("circle", { r: radius }),
      shape("text", { "font-size": (glyph.length > 1 ? 1 : 1.4) * radius }, glyph),
      ...(isNamed ? [name] : []),
    );
    return choosing(group, sensor);
  });
  byId("unplaced").className = unplaced.length > 24 ? "many" : "";
  fill("unplaced", unplaced, (sensor) => {
    const text = `${VERDICTS[sensor.verdict][0]} ${sensor.label}`;
    return choosing(element("button", sensor.className, text), sensor);
  });

  const labelsOf = (verdict) => channels.filter((c) => c.verdict === verdict).map((c) => c.label);
  const groups = Object.keys(VERDICTS).map((verdict) => [verdict, labelsOf(verdict)]);
  fill("faults", groups.filter(([, labels]) => labels.length), ([verdict, labels]) => {
    const isFault = !["good", "unknown"].includes(verdict);
    const more = labels.length > 8 ? ` and ${labels.length - 8} more` : "";
    const names = isFault ? labels.slice(0, 8).join(", ") + more : "";
    const [glyph, word] = VERDICTS[verdict];
    const heading = element("b", "", `${glyph} ${word}: ${labels.length}`);
    const advice = element("small", "", (isFault && eeg.advice[verdict]) || "");
    return element("li", verdict, heading, element("span", "", names), advice);
  });
  const [good, used] = [labelsOf("good").length, channels.length - labelsOf("marked").length];
  if (!used || labelsOf("unknown").length) say("good", "–", "");
  else say("good", `${good} of ${used}`, good === used ? "good" : "warn");
}

function showSignals({ eeg, erp, channel }) {
  let about = "";
  if (eeg) {
    const [{ first, values_uv }, count] = [eeg.traces, eeg.channels.length];
    const part = count > values_uv.length ? `${first + 1}–${first + values_uv.length} of ` : "";
    const band = `filtered ${eeg.band_hz.join("–")} Hz`;
    about = `${part}${count} channels · ${eeg.rate_hz} Hz · ${band} · ${eeg.name}`;
  }
  say("stream", about);
  byId("stream").title = about;
  drawTraces(byId("traces"), eeg, channel, Number(byId("scale").value));

  const waves = erp?.waves ?? [];
  const since = erp?.joined_late ? ", since the monitor joined" : "";
  say("erp-title", channel ? `ERP at ${channel}` : "ERP");
  say("erp-note", waves.length ? `mean ± SE of clean epochs${since}` : "");
  const counts = waves.map(({ label, kept, shown }) => `${label} ${kept} of ${shown}`);
  fill("counts", counts, (text, index) => element("li", `wave-${index}`, text));
  const canvas = byId("erp");
  onChange("erp", [erp, canvas.clientWidth, canvas.clientHeight], () => drawErp(canvas, erp));
}

function showLoss() {
  // `run --monitor` ends its monitor with the session, which is no cause for alarm.
  const hasEnded = last?.session?.state === "ended";
  const notice = "The monitor has stopped. This page carries on when it is started again.";
  if (hasEnded) fill("notices", [notice], (text) => element("li", "", text));
  else showHeadline("No connection", "fault", ["The monitor does not answer. This page is stale."]);
  document.body.classList.toggle("stale", !hasEnded);
  if (last) showContact({ ...last, eeg: last.eeg && withoutVerdicts(last.eeg) });
  if (last) showSignals(last); // The window may have been resized.
}

function withoutVerdicts(eeg) {
  return { ...eeg, channels: eeg.channels.map((each) => ({ ...each, verdict: "unknown" })) };
}

async function poll() {
  try {
    const query = asked === null ? "" : `?${new URLSearchParams({ channel: asked })}`;
    const response = await fetch(`state${query}`, { signal: AbortSignal.timeout(LOST_AFTER_MS) });
    last = await response.json();
    document.body.classList.remove("stale");
    fill("notices", last.notices, (text) => element("li", "", text));
    showSession(last);
    showContact(last);
    showSignals(last);
    heardMs = performance.now();
  } catch (error) {
    console.warn(error);
    if (performance.now() - heardMs > LOST_AFTER_MS / 2) showLoss();
  }
  setTimeout(poll, POLL_MS);
}

poll();
