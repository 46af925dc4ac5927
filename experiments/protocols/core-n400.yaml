# ERP CORE: Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225, 117465.
version: 1
name: core-n400
description: Pairs of words, judged as related or not.
seed: 1                 # with the participant's id, fixes every random order
device: lsl             # muse, lsl or simulated; --device overrides it

assign:
  keys:
    - {related_key: F, unrelated_key: J}
    - {related_key: J, unrelated_key: F}

analysis:
  filter: [0.1 Hz, 30 Hz]
  reference: [P9, P10]
  eyes: ica
  reject: 100 uV
  epochs: {window: [-200 ms, 800 ms], baseline: [-200 ms, 0 ms]}
  conditions:
    related: {label: related, correct: true, reaction_s: {from: 200 ms, to: 1500 ms}}
    unrelated: {label: unrelated, correct: true, reaction_s: {from: 200 ms, to: 1500 ms}}
  contrasts:
    unrelated - related: {unrelated: 1, related: -1}
  measures:
    N400: {of: unrelated - related, kind: mean, channels: [CPz], window: [300 ms, 500 ms]}

expect:                 # what `flipmark simulate` plants; the sizes are assumptions
  waves:
    N400: {of: unrelated, size: -6 uV, time: 400 ms, width: 200 ms, place: CPz}
  responses:
    related: {of: related, reaction: 600 ms}
    unrelated: {of: unrelated, reaction: 700 ms}

steps:
  - instructions: |
      You will see a red word, and then a green one.

      Press ${related_key} if their meanings are related, and ${unrelated_key} if they are not.
      Answer after the green word, quickly and accurately.
  - trials:
      blocks: {cross: {half: [1, 2]}}
      block_order: counterbalanced
      block_size: 20
      max_run: {relation: 4}
      screens:
        - {text: $prime, colour: darkred, bold: true, duration: 200 ms, label: prime}
        - {fixation: true, duration: [900 ms, 1100 ms]}
        - {text: $target, colour: lime, bold: true, duration: 200 ms, label: $relation}
        - {fixation: true, duration: [1400 ms, 1600 ms]}
      response: {keys: [f, j], correct: $answer}
      # These pairs were written for flipmark, and are NOT NORMED for relatedness or frequency.
      # Each word comes once in each half: once related, and once not.
      # For a list of your own, write `conditions: {table: pairs.csv}`.
      conditions:
        - {half: 1, prime: hammer, target: nail, <<: &related {relation: related, answer: $related_key}}
        - {half: 1, prime: pillow, target: bed, <<: *related}
        - {half: 1, prime: oven, target: bake, <<: *related}
        - {half: 1, prime: pencil, target: paper, <<: *related}
        - {half: 1, prime: spider, target: web, <<: *related}
        - {half: 1, prime: candle, target: flame, <<: *related}
        - {half: 1, prime: nurse, target: doctor, <<: *related}
        - {half: 1, prime: river, target: bridge, <<: *related}
        - {half: 1, prime: crown, target: king, <<: *related}
        - {half: 1, prime: winter, target: snow, <<: *related}
        - {half: 1, prime: clock, target: time, <<: *related}
        - {half: 1, prime: soap, target: wash, <<: *related}
        - {half: 1, prime: lion, target: tiger, <<: *related}
        - {half: 1, prime: desert, target: sand, <<: *related}
        - {half: 1, prime: onion, target: garlic, <<: *related}
        - {half: 1, prime: moon, target: star, <<: *related}
        - {half: 1, prime: needle, target: thread, <<: *related}
        - {half: 1, prime: coffee, target: cup, <<: *related}
        - {half: 1, prime: leaf, target: tree, <<: *related}
        - {half: 1, prime: wallet, target: money, <<: *related}
        - {half: 1, prime: lemon, target: sour, <<: *related}
        - {half: 1, prime: uncle, target: aunt, <<: *related}
        - {half: 1, prime: cloud, target: rain, <<: *related}
        - {half: 1, prime: mouse, target: cheese, <<: *related}
        - {half: 1, prime: pepper, target: salt, <<: *related}
        - {half: 1, prime: comb, target: hair, <<: *related}
        - {half: 1, prime: library, target: book, <<: *related}
        - {half: 1, prime: butter, target: bread, <<: *related}
        - {half: 1, prime: tulip, target: flower, <<: *related}
        - {half: 1, prime: silver, target: gold, <<: *related}
        - {half: 1, prime: anchor, target: honey, <<: &unrelated {relation: unrelated, answer: $unrelated_key}}
        - {half: 1, prime: piano, target: storm, <<: *unrelated}
        - {half: 1, prime: letter, target: wool, <<: *unrelated}
        - {half: 1, prime: knee, target: lock, <<: *unrelated}
        - {half: 1, prime: chair, target: climb, <<: *unrelated}
        - {half: 1, prime: saddle, target: station, <<: *unrelated}
        - {half: 1, prime: thief, target: sock, <<: *unrelated}
        - {half: 1, prime: pupil, target: milk, <<: *unrelated}
        - {half: 1, prime: glove, target: pear, <<: *unrelated}
        - {half: 1, prime: engine, target: spoon, <<: *unrelated}
        - {half: 1, prime: broom, target: bird, <<: *unrelated}
        - {half: 1, prime: camera, target: ship, <<: *unrelated}
        - {half: 1, prime: roof, target: music, <<: *unrelated}
        - {half: 1, prime: actor, target: stamp, <<: *unrelated}
        - {half: 1, prime: whale, target: elbow, <<: *unrelated}
        - {half: 1, prime: arrow, target: table, <<: *unrelated}
        - {half: 1, prime: pilot, target: horse, <<: *unrelated}
        - {half: 1, prime: dentist, target: steal, <<: *unrelated}
        - {half: 1, prime: frog, target: teacher, <<: *unrelated}
        - {half: 1, prime: bee, target: hand, <<: *unrelated}
        - {half: 1, prime: thunder, target: car, <<: *unrelated}
        - {half: 1, prime: sheep, target: sweep, <<: *unrelated}
        - {half: 1, prime: key, target: photo, <<: *unrelated}
        - {half: 1, prime: ladder, target: house, <<: *unrelated}
        - {half: 1, prime: train, target: stage, <<: *unrelated}
        - {half: 1, prime: shoe, target: ocean, <<: *unrelated}
        - {half: 1, prime: cow, target: bow, <<: *unrelated}
        - {half: 1, prime: apple, target: plane, <<: *unrelated}
        - {half: 1, prime: fork, target: tooth, <<: *unrelated}
        - {half: 1, prime: nest, target: pond, <<: *unrelated}
        - {half: 2, prime: bee, target: honey, <<: *related}
        - {half: 2, prime: thunder, target: storm, <<: *related}
        - {half: 2, prime: sheep, target: wool, <<: *related}
        - {half: 2, prime: key, target: lock, <<: *related}
        - {half: 2, prime: ladder, target: climb, <<: *related}
        - {half: 2, prime: train, target: station, <<: *related}
        - {half: 2, prime: shoe, target: sock, <<: *related}
        - {half: 2, prime: cow, target: milk, <<: *related}
        - {half: 2, prime: apple, target: pear, <<: *related}
        - {half: 2, prime: fork, target: spoon, <<: *related}
        - {half: 2, prime: nest, target: bird, <<: *related}
        - {half: 2, prime: anchor, target: ship, <<: *related}
        - {half: 2, prime: piano, target: music, <<: *related}
        - {half: 2, prime: letter, target: stamp, <<: *related}
        - {half: 2, prime: knee, target: elbow, <<: *related}
        - {half: 2, prime: chair, target: table, <<: *related}
        - {half: 2, prime: saddle, target: horse, <<: *related}
        - {half: 2, prime: thief, target: steal, <<: *related}
        - {half: 2, prime: pupil, target: teacher, <<: *related}
        - {half: 2, prime: glove, target: hand, <<: *related}
        - {half: 2, prime: engine, target: car, <<: *related}
        - {half: 2, prime: broom, target: sweep, <<: *related}
        - {half: 2, prime: camera, target: photo, <<: *related}
        - {half: 2, prime: roof, target: house, <<: *related}
        - {half: 2, prime: actor, target: stage, <<: *related}
        - {half: 2, prime: whale, target: ocean, <<: *related}
        - {half: 2, prime: arrow, target: bow, <<: *related}
        - {half: 2, prime: pilot, target: plane, <<: *related}
        - {half: 2, prime: dentist, target: tooth, <<: *related}
        - {half: 2, prime: frog, target: pond, <<: *related}
        - {half: 2, prime: soap, target: nail, <<: *unrelated}
        - {half: 2, prime: lion, target: bed, <<: *unrelated}
        - {half: 2, prime: desert, target: bake, <<: *unrelated}
        - {half: 2, prime: onion, target: paper, <<: *unrelated}
        - {half: 2, prime: moon, target: web, <<: *unrelated}
        - {half: 2, prime: needle, target: flame, <<: *unrelated}
        - {half: 2, prime: coffee, target: doctor, <<: *unrelated}
        - {half: 2, prime: leaf, target: bridge, <<: *unrelated}
        - {half: 2, prime: wallet, target: king, <<: *unrelated}
        - {half: 2, prime: lemon, target: snow, <<: *unrelated}
        - {half: 2, prime: uncle, target: time, <<: *unrelated}
        - {half: 2, prime: cloud, target: wash, <<: *unrelated}
        - {half: 2, prime: mouse, target: tiger, <<: *unrelated}
        - {half: 2, prime: pepper, target: sand, <<: *unrelated}
        - {half: 2, prime: comb, target: garlic, <<: *unrelated}
        - {half: 2, prime: library, target: star, <<: *unrelated}
        - {half: 2, prime: butter, target: thread, <<: *unrelated}
        - {half: 2, prime: tulip, target: cup, <<: *unrelated}
        - {half: 2, prime: silver, target: tree, <<: *unrelated}
        - {half: 2, prime: hammer, target: money, <<: *unrelated}
        - {half: 2, prime: pillow, target: sour, <<: *unrelated}
        - {half: 2, prime: oven, target: aunt, <<: *unrelated}
        - {half: 2, prime: pencil, target: rain, <<: *unrelated}
        - {half: 2, prime: spider, target: cheese, <<: *unrelated}
        - {half: 2, prime: candle, target: salt, <<: *unrelated}
        - {half: 2, prime: nurse, target: hair, <<: *unrelated}
        - {half: 2, prime: river, target: book, <<: *unrelated}
        - {half: 2, prime: crown, target: bread, <<: *unrelated}
        - {half: 2, prime: winter, target: flower, <<: *unrelated}
        - {half: 2, prime: clock, target: gold, <<: *unrelated}
