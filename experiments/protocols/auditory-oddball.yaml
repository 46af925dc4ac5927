# A teaching paradigm. Set the volume so that the tones are clear, and not loud.
version: 1
name: auditory-oddball
description: Rare high tones among low ones, which are counted.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      You will hear low tones, and now and then a high one.

      Count the high ones silently, and keep your eyes on the cross.
  - trials: &tones
      conditions:
        - {kind: standard, pitch: 500 Hz, weight: $standards}
        - {kind: target, pitch: 1000 Hz, weight: $targets}
      blocks: [{standards: 82, targets: 18}]    # so that the count cannot be guessed
      spacing: {of: {kind: target}, min_distance: 2, after: 3}
      screens:
        - {sound: {pitch: $pitch, ramp: 10 ms}, fixation: true, duration: 100 ms, label: $kind}
        - {fixation: true, duration: [900 ms, 1100 ms]}
  - question: &count {text: "How many high tones were there?", range: [0, 100]}
  - trials: {<<: *tones, blocks: [{standards: 77, targets: 23}]}
  - question: *count
  - trials: {<<: *tones, blocks: [{standards: 81, targets: 19}]}
  - question: *count

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [0.1 Hz, 30 Hz]
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    rare: {label: target}
    frequent: {label: standard}
  contrasts:
    rare - frequent: {rare: 1, frequent: -1}
  measures:
    P3: {of: rare - frequent, kind: mean, channels: [Pz], window: [300 ms, 500 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    P3: {of: target, size: 6 uV, time: 400 ms, width: 200 ms, place: Pz}
