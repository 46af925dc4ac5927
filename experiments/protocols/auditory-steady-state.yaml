# A teaching paradigm. Set the volume so that the tones are clear, and not loud.
version: 1
name: auditory-steady-state
description: Tones whose loudness rises and falls 40 or 45 times a second.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      You will hear buzzing tones, for three seconds at a time.

      Listen, keep your eyes on the cross, and relax your jaw.
  - trials:
      conditions: {cross: {rate: [40, 45]}}
      repeat: 15
      blocks: 3
      max_run: {rate: 3}
      screens:
        - {sound: {pitch: 900 Hz, modulation: "${rate} Hz"}, fixation: true, duration: 3 s,
           label: "${rate} Hz"}
        - {fixation: true, duration: [500 ms, 700 ms]}

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [1 Hz, none]
  reject: 200 uV
  epochs: {window: [-500 ms, 3 s], baseline: none}
  conditions:
    40 Hz: {label: 40 Hz}
    45 Hz: {label: 45 Hz}
  contrasts:
    both: {40 Hz: 1/2, 45 Hz: 1/2}
    40 - 45: {40 Hz: 1, 45 Hz: -1}
    45 - 40: {45 Hz: 1, 40 Hz: -1}
  measures:
    ASSR: {of: both, kind: snr, frequency: {40 Hz: 40 Hz, 45 Hz: 45 Hz}, channels: &where [FCz],
      window: [0 s, 3 s]}
    power at 40 Hz: {of: 40 - 45, kind: power, band: [39 Hz, 41 Hz], channels: *where, window: [0 s, 3 s]}
    power at 45 Hz: {of: 45 - 40, kind: power, band: [44 Hz, 46 Hz], channels: *where, window: [0 s, 3 s]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  rhythms:              # an amplitude of 1 µV has a power of 0.5 µV²
    40 Hz: {of: 40 Hz, frequency: 40 Hz, size: 1 uV, place: FCz}
    45 Hz: {of: 45 Hz, frequency: 45 Hz, size: 1 uV, place: FCz}
