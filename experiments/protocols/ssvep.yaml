# A teaching paradigm. Flicker can cause a seizure: screen your participants for photosensitivity.
version: 1
name: ssvep
description: A grating that flickers at 20 or 30 Hz.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      A striped disc will flicker for three seconds at a time.

      Look at the cross in its middle, and blink in the pauses.
  - trials:
      conditions: {cross: {rate: [20, 30]}}    # each must divide the refresh rate: 60, 120 or 240 Hz
      repeat: 10
      blocks: 3
      max_run: {rate: 3}
      screens:
        - {shape: grating, size: 50 %, cycles: 6, flicker: "${rate} Hz", fixation: true,
           duration: 3 s, label: "${rate} Hz"}
        - {fixation: true, duration: [800 ms, 1200 ms]}

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [1 Hz, none]
  reject: 200 uV
  epochs: {window: [-500 ms, 3 s], baseline: none}
  conditions:
    20 Hz: {label: 20 Hz}
    30 Hz: {label: 30 Hz}
  contrasts:
    both: {20 Hz: 1/2, 30 Hz: 1/2}
    20 - 30: {20 Hz: 1, 30 Hz: -1}
    30 - 20: {30 Hz: 1, 20 Hz: -1}
  measures:
    SSVEP: {of: both, kind: snr, frequency: {20 Hz: 20 Hz, 30 Hz: 30 Hz}, channels: &where [Oz],
      window: [0 s, 3 s]}
    power at 20 Hz: {of: 20 - 30, kind: power, band: [19 Hz, 21 Hz], channels: *where, window: [0 s, 3 s]}
    power at 30 Hz: {of: 30 - 20, kind: power, band: [29 Hz, 31 Hz], channels: *where, window: [0 s, 3 s]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  rhythms:              # an amplitude of 2 µV has a power of 2 µV²
    20 Hz: {of: 20 Hz, frequency: 20 Hz, size: 2 uV, place: Oz}
    30 Hz: {of: 30 Hz, frequency: 30 Hz, size: 2 uV, place: Oz}
