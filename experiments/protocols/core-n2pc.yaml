# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-n2pc
description: A search for the pink or the blue square, left or right of fixation.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

steps:
  - instructions: |
      You will see squares left and right of a cross. One is pink, and one is blue.
      Before each block, you are told which of them counts.

      Press the up arrow if its gap is at the top, and the down arrow if it is at the bottom.
      Keep your eyes on the cross: do not look at the squares.
  - trials:
      conditions:
        cross:
          layout:
            - {side: left, x: -18 %, other_x: 18 %}
            - {side: right, x: 18 %, other_x: -18 %}
          opening:
            - {gap: top, answer: up}
            - {gap: bottom, answer: down}
          other_gap: [top, bottom]
      repeat: 5
      blocks:
        - {target: pink, ink: hotpink, other_ink: deepskyblue}
        - {target: blue, ink: deepskyblue, other_ink: hotpink}
      rounds: 4
      block_order: counterbalanced
      instructions: Where is the gap in the ${target} square?
      screens:
        - label: $side
          duration: 500 ms
          fixation: true
          size: 5 %
          outline: 0.6 %
          colour: black
          items:
            - {shape: square, position: [$x, 0], colour: $ink, gap: $gap}
            - {shape: square, position: [$other_x, 0], colour: $other_ink, gap: $other_gap}
            - {shape: square, position: [-11 %, 9 %], gap: left}
            - {shape: square, position: [-25 %, 9 %], gap: right}
            - {shape: square, position: [-11 %, -9 %], gap: right}
            - {shape: square, position: [-25 %, -9 %], gap: left}
            - {shape: square, position: [11 %, 9 %], gap: right}
            - {shape: square, position: [25 %, 9 %], gap: left}
            - {shape: square, position: [11 %, -9 %], gap: left}
            - {shape: square, position: [25 %, -9 %], gap: right}
        - {fixation: true, duration: [900 ms, 1100 ms]}
      response: {keys: [up, down], correct: $answer}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: [P9, P10]
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    left: {label: left, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
    right: {label: right, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
  lateralised:
    contra - ipsi: {left: left, right: right}
  measures:
    N2pc: {of: contra - ipsi, kind: mean, channels: [PO7, PO8], window: [200 ms, 275 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    N2pc left: {of: left, size: -1.5 uV, time: 237.5 ms, width: 75 ms, place: PO8, against: PO7}
    N2pc right: {of: right, size: -1.5 uV, time: 237.5 ms, width: 75 ms, place: PO7, against: PO8}
