# A teaching paradigm.
version: 1
name: go-nogo
description: A key for the frequent pictures, and none for the rare ones.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

stimuli:                # for your own pictures: {folder: PATH}
  rocks: {generate: rocks, count: 200}
  spacecraft: {generate: spacecraft, count: 50}

steps:
  - instructions:
      text: |
        Press Space for each picture of rocks, as quickly as you can.
        If there is a spacecraft in the picture, do not press.
      examples: [rocks, spacecraft]
  - trials: &task
      conditions:
        - {kind: go, set: rocks, answer: space, weight: 4}
        - {kind: no-go, set: spacecraft, answer: none, weight: 1}
      spacing: {of: {kind: no-go}, min_distance: 2, after: 2}
      screens:
        - {picture: $set, duration: 400 ms, label: $kind}
        - {fixation: true, duration: [800 ms, 1000 ms]}
      response: {keys: [space], correct: $answer, within: 1 s}
      repeat: 3
      practice: true
      criterion: 85 %
      feedback: true
  - instructions: Now the same, without feedback.
  - trials: {<<: *task, repeat: 12, blocks: 4, score: true, practice: false, criterion: null, feedback: false}

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [0.1 Hz, 30 Hz]
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    go: {label: go, correct: true}
    withheld: {label: no-go, correct: true}
    no-go: {label: no-go}
  contrasts:
    no-go - go: {withheld: 1, go: -1}
  measures:
    N2: {of: no-go - go, kind: mean, channels: [FCz], window: [210 ms, 290 ms]}
    P3: {of: no-go - go, kind: mean, channels: [Cz], window: [400 ms, 550 ms]}
    withheld: {of: no-go, kind: accuracy}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    N2: {of: no-go, size: -4 uV, time: 250 ms, width: 80 ms, place: FCz}
    P3: {of: no-go, size: 6 uV, time: 475 ms, width: 150 ms, place: Cz}
  responses:
    go: {of: go, reaction: 400 ms, errors: 2 %}
    no-go: {of: no-go, reaction: 360 ms, errors: 15 %}
