# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-mmn
description: Rare softer tones among louder ones, ignored during a silent film.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

# Measure a tone of `level: 0 dB` at the ear with a sound level meter, and put that here.
full_scale: 90 dB

stimuli:
  # A placeholder, for rehearsal. Name a calm film of 11 minutes or more: {video: PATH}
  film: {generate: placeholder-clip, duration: 11 min}

steps:
  - instructions: |
      Watch the film, and take no notice of the tones.

      Sit still, and relax your face.
  - trials:
      conditions:
        - {kind: standard, level: 80 dB, weight: 4}
        - {kind: deviant, level: 70 dB, weight: 1}
      repeat: 50
      blocks: 4
      rest: 0           # no break; the blocks only limit what a fault can cost
      spacing: {of: {kind: deviant}, min_distance: 2, after: 4}
      film: film
      screens:
        - {sound: {pitch: 1000 Hz, level: $level, ramp: 5 ms}, duration: 100 ms, label: $kind}
        - {duration: [450 ms, 550 ms]}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: [P9, P10]
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    deviants: {label: deviant}
    standards: {label: standard, previous: {label: standard}}
  contrasts:
    deviants - standards: {deviants: 1, standards: -1}
  measures:
    MMN: {of: deviants - standards, kind: mean, channels: [FCz], window: [125 ms, 225 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    MMN: {of: deviant, size: -2 uV, time: 175 ms, width: 100 ms, place: FCz}
