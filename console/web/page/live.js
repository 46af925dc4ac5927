// Keeps the parts of a page that are marked `data-live` as the server has them now.
import { soundAlarm } from "./sound.js";

const POLL_MS = 1000;
const LOST =
  "The console does not answer, so this page is stale. A session goes on without it. " +
  "Start 'flipmark console' again, and use its new address.";

const liveParts = (page) => [...page.querySelectorAll("[data-live]")];
const served = new Map(liveParts(document).map((part) => [part.id, part.outerHTML]));
const touched = new Set();
let pressed = false;

/** Resolves to the answer as a document, which needs no parsing of text by this script. */
export function request(method, address, form) {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open(method, address);
    Object.assign(call, { responseType: "document", timeout: 15000, onerror: reject, ontimeout: reject });
    call.onload = () => (call.response ? resolve(call) : reject(call));
    call.send(form);
  });
}

/** Puts a part in another's place, with what the operator has opened, chosen and focused. */
function replace(old, fresh) {
  const focused = old.contains(document.activeElement) ? document.activeElement.id : "";
  const kept = [...old.querySelectorAll("[id]")].map((node) => [node, node.scrollTop, node.scrollLeft]);
  old.replaceWith(document.importNode(fresh, true));
  for (const [was, scrollTop, scrollLeft] of kept) {
    const now = document.getElementById(was.id);
    if (!now) continue;
    if (was.open) now.open = true;
    if (touched.has(was.id) && ["radio", "checkbox"].includes(was.type)) now.checked = was.checked;
    else if (touched.has(was.id)) now.value = was.value;
    Object.assign(now, { scrollTop, scrollLeft });
  }
  document.getElementById(focused)?.focus({ preventScroll: true });
}

export async function refresh() {
  const { response, responseURL, status } = await request("GET", document.body.dataset.source);
  const parts = liveParts(response);
  const isSamePage = parts.map(({ id }) => id).join() === [...served.keys()].join();
  if (status !== 200) return show(response.getElementById("error")?.textContent ?? LOST);
  if (!isSamePage) return location.replace(responseURL);
  for (const part of parts) {
    // A part that is replaced between a press and its release would swallow the click.
    if (pressed || served.get(part.id) === part.outerHTML) continue;
    served.set(part.id, part.outerHTML);
    replace(document.getElementById(part.id), part);
  }
  show("");
}

function show(trouble) {
  const banner = document.getElementById("lost");
  if (banner.textContent !== trouble) banner.textContent = trouble;
  banner.hidden = !trouble;
}

async function poll() {
  if (!document.hidden || document.getElementById("controls")) await refresh().catch(() => show(LOST));
  setTimeout(poll, POLL_MS);
}

addEventListener("input", ({ target }) => touched.add(target.id));
addEventListener("pointerdown", () => (pressed = true));
for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => setTimeout(() => (pressed = false)));

// A double click must not send a form twice.
addEventListener("submit", (event) => {
  const form = event.target;
  if (form.hasAttribute("data-quiet")) return;
  if (performance.now() - (form.sentMs ?? -Infinity) < 3000) event.preventDefault();
  else form.sentMs = performance.now();
});

if (document.getElementById("sound-the-alarm")) {
  history.replaceState(null, "", document.body.dataset.source);
  for (const afterMs of [0, 1500, 3000]) setTimeout(soundAlarm, afterMs);
}
if (document.body.dataset.source) setTimeout(poll, POLL_MS);
