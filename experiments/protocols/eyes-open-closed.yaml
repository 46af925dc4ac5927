# A teaching paradigm: the alpha rhythm grows when the eyes close.
version: 1
name: eyes-open-closed
description: Rests with closed and with open eyes, in turn.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      Rest, sit still, and let your thoughts wander.

      At a low tone, close your eyes.
      At a high tone, open them and look at the cross.
  - trials:
      conditions:
        - {eyes: closed, prompt: Close your eyes, pitch: 440 Hz}
        - {eyes: open, prompt: Open your eyes, pitch: 880 Hz}
      order: listed
      blocks: 4
      rest: 0
      screens:
        - {text: $prompt, size: 5 %, sound: {pitch: $pitch, duration: 500 ms, ramp: 30 ms}, duration: 3 s}
        - {fixation: true, duration: 30 s, label: $eyes}

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [1 Hz, 30 Hz]
  reject: none          # blinks come only with open eyes, and would cost that condition most of its data
  epochs: {window: [0 s, 2 s], baseline: none}
  conditions:
    closed: {label: closed}
    open: {label: open}
  contrasts:
    closed - open: {closed: 1, open: -1}
  measures:
    alpha: {of: closed - open, kind: power, band: [8 Hz, 13 Hz], channels: [O1, Oz, O2], window: [0 s, 30 s]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  rhythms:              # an amplitude of 10 µV has a power of 50 µV²
    alpha: {of: closed, frequency: 10 Hz, size: 10 uV, place: [O1, Oz, O2]}
