# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-n170
description: Faces, cars and their scrambled forms, told apart as objects or textures.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

stimuli:
  # Placeholders, for rehearsal. Name your own, 40 of each:
  #   face: {folder: pictures/faces, match: true}    # match evens out luminance and contrast
  face: {generate: placeholder, count: 40}
  car: {generate: placeholder, count: 40}
  scrambled-face: {generate: placeholder, count: 40}
  scrambled-car: {generate: placeholder, count: 40}

assign:
  keys:
    - {object_key: F, texture_key: J}
    - {object_key: J, texture_key: F}

steps:
  - instructions: |
      You will see faces, cars and textures, each for a moment.

      Press ${object_key} for a face or a car, and ${texture_key} for a texture.
      Keep your eyes on the middle of the screen.
  - trials:
      conditions:
        - {kind: face, answer: $object_key}
        - {kind: car, answer: $object_key}
        - {kind: scrambled-face, answer: $texture_key}
        - {kind: scrambled-car, answer: $texture_key}
      repeat: 10
      blocks: 8
      screens:
        - {picture: $kind, size: 30 %, duration: 300 ms, label: $kind}
        - {fixation: true, duration: [1100 ms, 1300 ms]}
      response: {keys: [f, j], correct: $answer}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: average
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    faces: {label: face, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
    cars: {label: car, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
  contrasts:
    faces - cars: {faces: 1, cars: -1}
  measures:
    N170: {of: faces - cars, kind: mean, channels: [PO8], window: [110 ms, 150 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    N170: {of: face, size: -3.5 uV, time: 130 ms, width: 40 ms, place: PO8}
