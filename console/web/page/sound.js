// The alarm's sound. A browser allows it only once the page has been clicked or typed in.

let context = null;

/** Tells whether a sound would be heard. */
export function wakeSound() {
  context ??= new AudioContext();
  if (context.state === "suspended") context.resume();
  return context.state === "running";
}

export function soundAlarm() {
  wakeSound();
  [880, 660, 880].forEach((frequency, index) => {
    const start = context.currentTime + 0.2 * index;
    const tone = new OscillatorNode(context, { frequency, type: "triangle" });
    tone.connect(new GainNode(context, { gain: 0.4 })).connect(context.destination);
    tone.start(start);
    tone.stop(start + 0.16);
  });
}
