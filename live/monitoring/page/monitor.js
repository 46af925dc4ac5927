// Asks the server for its state a few times a second, and shows it.
import { drawErp, drawTraces } from "./charts.js";
import { showContact } from "./contact.js";
import { byId, element, fill, onChange, say } from "./dom.js";

const POLL_MS = 200;
const LOST_AFTER_MS = 3000;
const STATES = {
  starting: ["Starting", ""],
  preflight: ["Checking the set-up", ""],
  running: ["Running", "good"],
  paused: ["Paused", "warn"],
  ended: ["Ended", ""],
  failed: ["Failed to start", "fault"],
  silent: ["Session silent", "fault"],
};
const WAITING = "The participant sees a page of text. They press Space, or you go on for them.";
const STORED_AS = "flipmark-monitor";

const choices = { channel: null, scale: byId("scale").value, ...storedChoices() };
let last = null;
let heardMs = performance.now();

function storedChoices() {
  try {
    return JSON.parse(localStorage.getItem(STORED_AS));
  } catch {
    return null; // The browser may forbid storage.
  }
}

function choose(changes) {
  Object.assign(choices, changes);
  try {
    localStorage.setItem(STORED_AS, JSON.stringify(choices));
  } catch (error) {
    console.warn(error);
  }
}

const chooseChannel = (channel) => choose({ channel });
const paragraph = (text) => element("p", "", text);

const hasEnded = (session) => ["ended", "failed"].includes(session?.state);

function timeLeft(seconds) {
  return seconds < 60 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

function showHeadline(title, tone, alarms) {
  say("state", title, tone);
  fill("alarms", alarms, paragraph);
  document.title = `${alarms.length ? "ALARM" : title} · flipmark monitor`;
}

function showSession({ session, eeg, alarms, recoveries }) {
  let [title, tone] = session ? (STATES[session.state] ?? [session.state, ""]) : ["No session", ""];
  if (session?.completed === true) [title, tone] = ["Completed", "good"];
  if (session?.completed === false) [title, tone] = ["Ended early", "warn"];
  showHeadline(title, alarms.length && tone === "good" ? "warn" : tone, alarms);
  const hasFailed = session?.state === "failed";
  fill("failure", hasFailed ? [session.reason] : [], paragraph);
  const isWaiting = session?.state === "running" && session.awaits_key;
  fill("waiting", isWaiting ? [WAITING] : [], paragraph);
  fill("recoveries", recoveries, paragraph);
  const who = [session?.participant && `Participant ${session.participant}`, session?.task];
  const isShownBelow = hasFailed || alarms.some((text) => session?.reason.includes(text));
  who.push(eeg?.simulated && "simulated EEG", !isShownBelow && session?.reason);
  say("who", session ? who.filter(Boolean).join(" · ") : "It will appear here when it starts");

  const { sequence, sequences, progress, remaining_s, late_frames, answers = [], notes = [] } = session ?? {};
  say("sequence", sequences ? `${sequence ?? 0} of ${sequences}` : "–");
  say("left", remaining_s && !hasEnded(session) ? timeLeft(remaining_s) : "–");
  say("late", String((hasFailed ? null : late_frames) ?? "–"), late_frames ? "warn" : "");
  // A replay of an older recording states only its sequence.
  const share = progress ?? (sequences ? Math.max(0, sequence - 0.5) / sequences : 0);
  byId("progress").value = session?.completed ? 1 : share;

  const right = answers.filter(({ answer, true_count }) => answer === true_count);
  const { key_trials = 0, right_keys = 0 } = session ?? {};
  const [rightCount, asked] = key_trials ? [right_keys, key_trials] : [right.length, answers.length];
  byId("accuracy-figure").hidden = !asked;
  say("accuracy", `${Math.round((100 * rightCount) / asked)}%`);
  say("score", key_trials ? `${right_keys} of ${key_trials} trials right` : answers.length ? `${right.length} of ${answers.length} right` : "");
  fill("answers", answers.toReversed(), ({ sequence, answer, true_count }) => {
    const off = typeof answer === "number" && true_count !== null ? answer - true_count : null;
    const verdict = off === 0 ? "✓" : off ? `${off > 0 ? "+" : "−"}${Math.abs(off)}` : "";
    const cells = [sequence, answer, true_count].map((value) => element("td", "", value ?? "–"));
    return element("tr", "", ...cells, element("td", off ? "warn" : "good", verdict));
  });
  fill("notes", notes.toReversed(), (text) => element("li", "", text));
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
  const without = erp?.left_out.length ? `; not drawn: ${erp.left_out.join(", ")}` : "";
  say("erp-note", waves.length ? `mean ± SE of clean epochs${since}${without}` : "");
  const counts = waves.map(({ label, kept, shown }) => `${label} ${kept} of ${shown}`);
  fill("counts", counts, (text, index) => element("li", `wave-${index}`, text));
  const canvas = byId("erp");
  onChange("erp", [erp, canvas.clientWidth, canvas.clientHeight], () => drawErp(canvas, erp));
}

function showLoss() {
  // `run --monitor` ends its monitor with the session, which is no cause for alarm.
  const isExpected = hasEnded(last?.session);
  const notice = "The monitor has stopped. This page carries on when it is started again.";
  if (isExpected) {
    showSession({ ...last, alarms: [], recoveries: [] }); // Nobody watches the amplifier now.
    fill("notices", [notice], (text) => element("li", "", text));
  } else {
    showHeadline("No connection", "fault", ["The monitor does not answer. This page is stale."]);
    fill("recoveries", [], paragraph);
  }
  document.body.classList.toggle("stale", !isExpected);
  if (last) showContact({ ...last, eeg: last.eeg && withoutVerdicts(last.eeg) }, chooseChannel);
  if (last) showSignals(last); // The window may have been resized.
}

function withoutVerdicts(eeg) {
  return { ...eeg, channels: eeg.channels.map((each) => ({ ...each, verdict: "unknown" })) };
}

async function poll() {
  try {
    const { channel } = choices;
    const query = channel === null ? "" : `?${new URLSearchParams({ channel })}`;
    const response = await fetch(`state${query}`, { signal: AbortSignal.timeout(LOST_AFTER_MS) });
    last = await response.json();
    document.body.classList.remove("stale");
    fill("notices", last.notices, (text) => element("li", "", text));
    showSession(last);
    showContact(last, chooseChannel);
    showSignals(last);
    heardMs = performance.now();
  } catch (error) {
    console.warn(error);
    if (performance.now() - heardMs > LOST_AFTER_MS / 2) showLoss();
  }
  setTimeout(poll, POLL_MS);
}

if ([...byId("scale").options].some(({ value }) => value === choices.scale)) {
  byId("scale").value = choices.scale;
}
byId("scale").addEventListener("change", ({ target }) => choose({ scale: target.value }));
poll();
