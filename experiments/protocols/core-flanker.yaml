# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-flanker
description: Five arrowheads, of which the middle one calls for the left or the right hand.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      You will see five arrowheads. Only the middle one counts.

      If it points left, press F with your left hand.
      If it points right, press J with your right hand.

      Be so quick that about one answer in ten is wrong.
  - trials:
      conditions:
        - {arrows: "<<<<<", kind: congruent, side: left, answer: f}
        - {arrows: ">>>>>", kind: congruent, side: right, answer: j}
        - {arrows: ">><>>", kind: incongruent, side: left, answer: f}
        - {arrows: "<<><<", kind: incongruent, side: right, answer: j}
      repeat: 10
      blocks: 10
      score: true
      screens:
        - {text: $arrows, size: 10 %, duration: 200 ms, label: $kind}
        - {fixation: true, duration: [1200 ms, 1400 ms]}
      response: {keys: [f, j], correct: $answer}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: [P9, P10]
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    errors: &around
      correct: false
      reaction_s: &timely {from: 200 ms, to: 1 s}
      lock: response
      window: [-600 ms, 400 ms]
      baseline: [-400 ms, -200 ms]
    correct: {<<: *around, correct: true}
    left hand: &before
      side: left
      correct: true
      reaction_s: *timely
      lock: response
      window: [-800 ms, 200 ms]
      baseline: [-800 ms, -600 ms]
    right hand: {<<: *before, side: right}
    congruent: {label: congruent, correct: true, reaction_s: *timely}
    incongruent: {label: incongruent, correct: true, reaction_s: *timely}
  lateralised:
    contra - ipsi: {left: left hand, right: right hand}
  contrasts:
    errors - correct: {errors: 1, correct: -1}
    incongruent - congruent: {incongruent: 1, congruent: -1}
  measures:
    ERN: {of: errors - correct, kind: mean, channels: [FCz], window: [0 ms, 100 ms]}
    LRP: {of: contra - ipsi, kind: mean, channels: [C3, C4], window: [-100 ms, 0 ms]}
    flanker effect: {of: incongruent - congruent, kind: reaction-time}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    ERN: {of: {correct: false}, lock: response, size: -8 uV, time: 50 ms, width: 100 ms, place: FCz}
    LRP left: &hand {of: {response: f}, lock: response, size: -2.5 uV, time: -50 ms, width: 100 ms,
      place: C4, against: C3}
    LRP right: {<<: *hand, of: {response: j}, place: C3, against: C4}
  responses:
    congruent: {of: congruent, reaction: 400 ms, errors: 4 %}
    incongruent: {of: incongruent, reaction: 470 ms, errors: 18 %}
