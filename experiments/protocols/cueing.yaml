# A teaching paradigm, after Posner (1980), Quarterly Journal of Experimental Psychology 32, 3.
version: 1
name: cueing
description: An arrow, and then a target that is mostly where the arrow pointed.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      An arrow will point left or right, and then a dot appears, mostly on that side.

      Press F if the dot is on the left, and J if it is on the right.
      Keep your eyes on the middle of the screen.
  - trials:
      conditions:
        - {validity: valid, cue: left, turn: 180, side: left, answer: f, weight: 4}
        - {validity: valid, cue: right, turn: 0, side: right, answer: j, weight: 4}
        - {validity: invalid, cue: right, turn: 0, side: left, answer: f, weight: 1}
        - {validity: invalid, cue: left, turn: 180, side: right, answer: j, weight: 1}
      repeat: 5
      blocks: 5
      spacing: {of: {validity: invalid}, min_distance: 2, after: 2}
      screens:
        - {fixation: true, duration: [800 ms, 1000 ms]}
        - {shape: arrow, angle: $turn, size: 7 %, duration: 200 ms, label: cue}
        - {fixation: true, duration: [600 ms, 800 ms]}
        - {shape: circle, position: $side, size: 6 %, fixation: true, duration: 100 ms, label: $validity}
        - {fixation: true, until: response}
      response: {keys: [f, j], correct: $answer, within: 1500 ms}

analysis:               # on a Muse, name its channels instead: TP9 and TP10
  filter: [0.1 Hz, 30 Hz]
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    valid: {label: valid, correct: true}
    invalid: {label: invalid, correct: true}
  contrasts:
    invalid - valid: {invalid: 1, valid: -1}
    valid - invalid: {valid: 1, invalid: -1}
  measures:
    cueing effect: {of: invalid - valid, kind: reaction-time}
    P1: {of: valid - invalid, kind: mean, channels: [PO7, PO8], window: [90 ms, 140 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    P1: {of: valid, size: 2 uV, time: 115 ms, width: 50 ms, place: [PO7, PO8]}
  responses:
    valid: {of: valid, reaction: 330 ms, errors: 2 %}
    invalid: {of: invalid, reaction: 370 ms, errors: 5 %}
