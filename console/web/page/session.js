// Sends the operator's orders without leaving the page, and makes an alarm heard.
import { byId } from "./dom.js";
import { refresh, request } from "./live.js";
import { soundAlarm, wakeSound } from "./sound.js";

const ALARM_EVERY_MS = 1500;

let isHushed = false;
let hasBeenTouched = navigator.userActivation?.hasBeenActive ?? false;
let lastOrder = { text: "", sentMs: -Infinity };

addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const fields = new URLSearchParams(new FormData(form, event.submitter));
  if (`${fields}` === lastOrder.text && performance.now() - lastOrder.sentMs < 700) return;
  lastOrder = { text: `${fields}`, sentMs: performance.now() };
  let trouble = "";
  try {
    const { status, response } = await request("POST", form.getAttribute("action"), fields);
    if (status !== 200) trouble = response.getElementById("error").textContent;
  } catch {
    trouble = "The console does not answer, so nothing was done. Escape on the participant's keyboard pauses the session.";
  }
  Object.assign(byId("refusal"), { textContent: trouble, hidden: !trouble });
  if (trouble) return;
  if (form.id === "noting") form.reset();
  setTimeout(() => refresh().catch(console.warn), 300);
});

const isAlarmed = () => byId("controls").className === "running" && byId("alarms").childElementCount > 0;

function watch() {
  isHushed &&= isAlarmed();
  const canSound = wakeSound();
  const label = isAlarmed() && !isHushed ? "Silence this alarm" : "Test the alarm's sound";
  const text = canSound || hasBeenTouched ? label : "! Alarms are silent: click here";
  if (byId("sound").textContent !== text) byId("sound").textContent = text;
  byId("sound").toggleAttribute("data-silent", text !== label);
}

byId("sound").addEventListener("click", ({ target }) => {
  if (target.textContent.startsWith("Silence")) isHushed = true;
  else soundAlarm();
  watch();
});
for (const name of ["click", "keydown"]) {
  addEventListener(name, () => {
    hasBeenTouched = true;
    watch();
  });
}
setInterval(() => {
  watch();
  if (isAlarmed() && !isHushed && wakeSound()) soundAlarm();
}, ALARM_EVERY_MS);
watch();
