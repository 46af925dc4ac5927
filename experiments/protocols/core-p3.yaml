# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-p3
description: Letters A to E, of which each is the target of one block.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

assign:
  keys:
    - {target_key: F, other_key: J}
    - {target_key: J, other_key: F}

steps:
  - instructions: |
      You will see the letters A to E, one at a time.
      Before each block, you are told which of them is the target.

      Be quick and accurate.
  - trials:
      conditions:
        - {letter: $target, kind: rare, answer: $target_key}
        - {target: A, kind: frequent, answer: $other_key, cross: {letter: [B, C, D, E]}}
        - {target: B, kind: frequent, answer: $other_key, cross: {letter: [A, C, D, E]}}
        - {target: C, kind: frequent, answer: $other_key, cross: {letter: [A, B, D, E]}}
        - {target: D, kind: frequent, answer: $other_key, cross: {letter: [A, B, C, E]}}
        - {target: E, kind: frequent, answer: $other_key, cross: {letter: [A, B, C, D]}}
      repeat: 8
      blocks: {cross: {target: [A, B, C, D, E]}}    # a block takes the rows with its target, or none
      block_order: shuffled
      instructions: Press ${target_key} for the letter ${target}, and ${other_key} for any other.
      screens:
        - {text: $letter, size: 12 %, duration: 200 ms, label: $kind}
        - {fixation: true, duration: [1200 ms, 1400 ms]}
      response: {keys: [f, j], correct: $answer}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: [P9, P10]
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    rare: {label: rare, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
    frequent: {label: frequent, correct: true, reaction_s: {from: 200 ms, to: 1 s}}
  contrasts:
    rare - frequent: {rare: 1, frequent: -1}
  measures:
    P3: {of: rare - frequent, kind: mean, channels: [Pz], window: [300 ms, 600 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    P3: {of: rare, size: 6 uV, time: 450 ms, width: 300 ms, place: Pz}
  responses:
    frequent: {of: frequent, reaction: 420 ms, errors: 2 %}
    rare: {of: rare, reaction: 480 ms, errors: 10 %}
