# Experiment 4 of the Curiosity Cloning study (Healy et al. 2010, ESA Ariadna report 08/8201b).
# Pictures change more than three times a second: read what `flipmark check` says of flash risk.
version: 1
name: rsvp-learning
description: Each sequence five times running. Shows whether the P300 fades as it is learnt.
seed: 1                 # with the participant's id, fixes every random order
device: muse            # muse, lsl or simulated; --device overrides it
display: {background: "#808080"}

stimuli:
  # For pictures of your own, write {folder: PATH}, relative to this file.
  rocks: {generate: rocks, count: 450}
  spacecraft: {generate: spacecraft, count: 50}

steps:
  - instructions:
      text: |
        Count the pictures that show a spacecraft, silently.
        Each sequence is shown 5 times running. Then comes a new one.
        Keep your eyes on the cross, sit still, and blink as little as you can.
        After each sequence you type your count, and can take a break.
      examples: [spacecraft, rocks]

  - rsvp:
      sequences: 5
      repetitions: 5
      repetition_order: running   # A A A A A, rest, B B B B B, ...
      rest: 20 s        # our choice
      images: 100       # in a sequence, targets included
      standard: rocks
      targets: {spacecraft: 10}
      show: 100 ms
      blank: 100 ms
      countdown: 5 s
      fixation: always
      count_question: How many pictures showed a spacecraft?
